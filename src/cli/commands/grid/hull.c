#include "commands/grid/hull.h"

#include <limits.h>
#include <math.h>
#include <string.h>

#include "system/gdal_api.h"

static const double directions[HULL_DIRECTIONS][2] = {{1, 0},  {1, 1},   {0, 1},  {-1, 1},
                                                      {-1, 0}, {-1, -1}, {0, -1}, {1, -1}};

/* Strictly within the polygon of the extremes, which run anticlockwise (Akl and Toussaint, 1978).
 */
static bool is_inner(const hull *outline, const double *point) {
    int sides = 0;
    for (int i = 0; i < HULL_DIRECTIONS; i++) {
        const double *from = outline->extremes[i],
                     *to = outline->extremes[(i + 1) % HULL_DIRECTIONS];
        const double dx = to[0] - from[0], dy = to[1] - from[1];
        if (dx || dy) {
            if (dx * (point[1] - from[1]) <= dy * (point[0] - from[0])) {
                return false;
            }
            sides++;
        }
    }
    return sides > 2;
}

void hull_add(hull *outline, const point_set *points) {
    const double *end = points->coords + 2 * points->rows;
    bool started = outline->candidates.size;
    for (const double *point = points->coords; point < end; point += 2) {
        for (int i = 0; i < HULL_DIRECTIONS && !isnan(point[0]); i++) {
            double *best = outline->extremes[i];
            if (!started ||
                directions[i][0] * (point[0] - best[0]) + directions[i][1] * (point[1] - best[1]) >
                    0) {
                memcpy(best, point, sizeof outline->extremes[i]);
            }
        }
        started |= !isnan(point[0]);
    }
    if (started) { /* a line needs two points */
        buffer_append(&outline->candidates, outline->extremes, sizeof outline->extremes);
    }
    for (const double *point = points->coords; point < end; point += 2) {
        if (!isnan(point[0]) && !is_inner(outline, point)) {
            buffer_append(&outline->candidates, point, 2 * sizeof *point);
        }
    }
}

void *hull_polygon(const hull *outline, double margin) {
    const buffer *points = &outline->candidates;
    const int stride = 2 * sizeof(double);
    if (points->failed || points->size / stride > INT_MAX) {
        return NULL;
    }
    OGRGeometryH line = gdal.OGR_G_CreateGeometry(wkbLineString);
    gdal.OGR_G_SetPoints(line, (int)(points->size / stride), points->data, stride,
                         points->data + sizeof(double), stride, NULL, 0);
    OGRGeometryH exact = gdal.OGR_G_ConvexHull(line);
    OGRGeometryH wider = exact ? gdal.OGR_G_Buffer(exact, margin, 1) : NULL;
    gdal.OGR_G_DestroyGeometry(exact);
    gdal.OGR_G_DestroyGeometry(line);
    return wider;
}
