#include "geo/extent.h"

#include <math.h>

#include "rules/longitudes.h"

extent extent_of(const point_set *points) {
    extent box = {{0}, {0}};
    for (int axis = 0; axis < points->dimensions; axis++) {
        double low = INFINITY, high = -INFINITY;
        for (int64_t row = 0; row < points->rows; row++) {
            const double coord = points->coords[row * points->dimensions + axis];
            low = coord < low ? coord : low;
            high = coord > high ? coord : high;
        }
        box.low[axis] = low;
        box.high[axis] = high;
    }
    return box;
}

bool extent_fits_degrees(const extent *box) {
    return box->low[0] >= -720 && box->high[0] <= 720 && box->low[1] >= -90 && box->high[1] <= 90;
}

void extent_cross_seam(extent *box, const point_set *points) {
    longitude_sectors sectors;
    double range[] = {box->low[0], box->high[0]};
    longitudes_survey(points->coords, points->rows, points->dimensions, &sectors);
    longitudes_shorten(&sectors, range);
    box->low[0] = range[0];
    box->high[0] = range[1];
}

extent extent_of_grid(const grid_spec *cells) {
    extent box = {{0}, {0}};
    for (int axis = 0; axis < cells->grid.dimensions; axis++) {
        const double first = grid_coordinate(cells, axis, -0.5);
        const double last = grid_coordinate(cells, axis, (double)cells->grid.size[axis] - 0.5);
        /* What rotation adds, along the other axis. */
        const double shear =
            axis < 2 ? cells->transform[2 + 2 * axis] * (double)cells->grid.size[!axis] : 0;
        box.low[axis] = fmin(first, last) + fmin(shear, 0);
        box.high[axis] = fmax(first, last) + fmax(shear, 0);
    }
    return box;
}
