/* Coordinate reference systems, mostly through GDAL. x is always east and y north. */
#ifndef SCARP_CLI_GEO_CRS_H
#define SCARP_CLI_GEO_CRS_H

#include <stdbool.h>
#include <stdint.h>

#include "system/message.h"

#define CRS_OF_LONLAT "EPSG:4326" /* taken for longitudes and latitudes that name no other */

typedef struct crs {
    char *wkt;            /* NULL: not known */
    char *definition;     /* as given: the WKT of a compound system drops the codes of its parts */
    phrase name;          /* EPSG:n where it has a code */
    char unit[48];        /* of a projection's axes: m, or PROJ's name for it */
    char height_unit[48]; /* the same of its vertical part; empty if it has none */
    double radius;        /* in metres, of a body that is not the Earth; else 0 */
    int epsg;             /* above 0 if that code is known to be all there is to it */
    bool degrees;         /* longitude and latitude */
} crs;

/* Takes EPSG:n or n, WKT, a PROJ string, or a file of one. If GDAL does not know `definition`,
 * this succeeds with no `wkt`. */
outcome crs_look_up(const char *definition, crs *found);

/* Gives `system` the vertical part of the definition `from` in place of its own; with NULL, or
 * if that has none, it has none. */
outcome crs_take_vertical(crs *system, const char *from);

void crs_free(crs *system);

/* An OGRSpatialReferenceH to destroy, or NULL. GDAL must be loaded. */
void *crs_for_gdal(const crs *system);

/* The text of a .prj file, to be freed; NULL if that dialect cannot express the system. */
char *crs_as_prj(const crs *system);

/* Of two definitions. False if either is unknown. GDAL must be loaded. */
bool crs_is_same(const char *one, const char *other);

/* Moves the first two of each row's `columns` coordinates, unless their horizontal systems are the
 * same. A point that has no place in the target becomes NaN. */
outcome crs_reproject(const char *from, const char *to, double *coords, int64_t rows, int columns,
                      bool *moved);

#endif
