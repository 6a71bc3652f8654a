/* GeoTIFF keys as LAS stores them, unpacked by libgeotiff. Its headers clash with GDAL's. */
#ifndef SCARP_CLI_READ_GDAL_GEOKEYS_H
#define SCARP_CLI_READ_GDAL_GEOKEYS_H

#include <stdbool.h>

#include "read/common/gdal_readers.h"

/* Returns what `to_wkt` makes of libgeotiff's GTIF and GTIFDefn, or NULL if the keys are corrupt
 * or, as `units_alone` then says, name no system. */
char *geokeys_describe(const geokeys *keys, char *(*to_wkt)(void *keys, void *definition),
                       bool *units_alone);

#endif
