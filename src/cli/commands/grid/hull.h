/* The convex hull of points in a plane. GDAL finds it, among the few that may be its corners. */
#ifndef SCARP_CLI_COMMANDS_GRID_HULL_H
#define SCARP_CLI_COMMANDS_GRID_HULL_H

#include "read/common/point_set.h"
#include "text/buffer.h"

enum { HULL_DIRECTIONS = 8 };

/* Start with zero. */
typedef struct hull {
    double extremes[HULL_DIRECTIONS][2];
    buffer candidates; /* x and y of the points that were not among them */
} hull;

void hull_add(hull *outline, const point_set *points);

/* An OGRGeometryH to destroy, wider all round by `margin`; or NULL. GDAL must be loaded. */
void *hull_polygon(const hull *outline, double margin);

#endif
