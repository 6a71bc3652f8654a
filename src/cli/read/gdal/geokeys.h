/* GeoTIFF keys as LAS stores them, unpacked by libgeotiff. Its headers clash with GDAL's. */
#ifndef SCARP_CLI_READ_GDAL_GEOKEYS_H
#define SCARP_CLI_READ_GDAL_GEOKEYS_H

#include <stdbool.h>

#include "read/common/gdal_readers.h"

typedef struct geokeys_units {
    bool alone;    /* the keys name no system */
    double height; /* the metres in a unit of height; 0 if no key gives it */
} geokeys_units;

/* Returns what `to_wkt` makes of libgeotiff's GTIF and GTIFDefn, or NULL if the keys are corrupt
 * or give units alone. An EPSG code in `vertical_datum` takes the place of the vertical system. */
char *geokeys_describe(const geokeys *keys, int vertical_datum,
                       char *(*to_wkt)(void *keys, void *definition), geokeys_units *units);

#endif
