#ifndef SCARP_CLI_GEO_LIKE_H
#define SCARP_CLI_GEO_LIKE_H

#include "geo/crs.h"
#include "geo/grid_spec.h"
#include "system/message.h"

/* Reads a raster's size, transform, registration and reference system, for --like. */
outcome like_read(const char *path, grid_spec *cells, crs *system);

#endif
