/* The commonest reference systems, straight from PROJ's database. Loading GDAL to ask it would
 * take as long as gridding a hundred thousand points. */
#ifndef SCARP_CLI_GEO_EPSG_H
#define SCARP_CLI_GEO_EPSG_H

#include <stdbool.h>

#include "geo/crs.h"

/* False, with `found` untouched, unless the code is of a 2-D system in metres or degrees. */
bool epsg_look_up(int code, crs *found);

#endif
