#include "geo/choose_grid.h"

#include <float.h>
#include <math.h>

#include "rules/longitudes.h"
#include "scarp.h"

#define CELLS_PER_POINT 2
#define FEWEST_CELLS 256
#define FEWEST_LAYERS 4
#define MOST_CELLS_BEYOND_DATA 4e6 /* when --bounds is far larger than the data */
#define MAX_SIDE 2147483647.0

outcome grid_check_size(const grid_request *request, const double *size) {
    phrase shape = {""};
    double values = request->layers, longest = 0;
    for (int axis = 0; axis < request->dimensions; axis++) {
        values *= size[axis];
        longest = fmax(longest, size[axis]);
        phrase_add(&shape, "%s%.15g", axis ? " x " : "", size[axis]);
    }
    if (values <= MAX_OUTPUT_VALUES && longest <= MAX_SIDE) {
        return DONE;
    }
    const bool single = request->asked->library.precision == SCARP_PRECISION_SINGLE;
    return MISUSE("the raster would be %s cells, %.3g values or %s; the limit is %g values, and "
                  "%.0f cells on a side. Choose larger cells or smaller --bounds",
                  shape.text, values, phrase_of_bytes(values * (single ? 4 : 8)).text,
                  MAX_OUTPUT_VALUES, MAX_SIDE);
}

static outcome take_bounds(const grid_request *request, extent *box) {
    const number_list *bounds = &request->asked->bounds;
    const int dimensions = request->dimensions;
    if (bounds->count != 2 * dimensions) {
        return MISUSE("--bounds takes %d numbers for %d coordinates, all minima and then all "
                      "maxima, not %d",
                      2 * dimensions, dimensions, bounds->count);
    }
    for (int axis = 0; axis < dimensions; axis++) {
        const double low = box->low[axis] = bounds->at[axis];
        const double high = box->high[axis] = bounds->at[dimensions + axis];
        if (low > high && axis == 0 && request->degrees) {
            box->high[0] = longitudes_east_bound(low, high);
        } else if (low > high) {
            return MISUSE("--bounds takes all minima and then all maxima, as in "
                          "xmin,ymin,xmax,ymax, but axis %d would run from %.15g to %.15g",
                          axis + 1, low, high);
        }
    }
    return DONE;
}

/* The side of a cube, in scaled units, of which `count` fill the box. */
static double side_for(const grid_request *request, const extent *box, double count) {
    double bounds[2 * SCARP_MAX_DIMENSIONS];
    for (int axis = 0; axis < request->dimensions; axis++) {
        bounds[axis] = 0;
        bounds[request->dimensions + axis] =
            (box->high[axis] - box->low[axis]) * request->scale[axis];
    }
    scarp_grid grid;
    return scarp_grid_from_bounds(request->dimensions, bounds, NULL, NULL, (int64_t)count,
                                  SCARP_REGISTRATION_CELL, &grid, NULL) == SCARP_OK
               ? grid.step[0]
               : 1;
}

/* The largest of 1, 2, 2.5 and 5 times a power of ten that is no larger. */
static double round_down(double length) {
    const double exponent = floor(log10(length)), power = pow(10, fabs(exponent));
    const double lead = (exponent < 0 ? length * power : length / power) + 1e-9;
    const double digit = lead >= 5 ? 5 : lead >= 2.5 ? 2.5 : lead >= 2 ? 2 : 1;
    return exponent < 0 ? digit / power : digit * power;
}

static void choose_resolution(const grid_request *request, const extent *box, double *res) {
    const double count = fmax(CELLS_PER_POINT * request->points, FEWEST_CELLS);
    double side = side_for(request, &request->data, count);
    side = fmax(side, side_for(request, box, fmax(count, MOST_CELLS_BEYOND_DATA)));
    side = fmin(side, side_for(request, box, FEWEST_CELLS));
    const double *scale = request->scale;
    if (request->side_drawn) {
        const double width = (box->high[0] - box->low[0]) * scale[0];
        const double height = (box->high[1] - box->low[1]) * scale[1];
        side = width + height > 0 ? fmax(width, height) / (double)request->side_drawn : 1;
    }
    for (int axis = 0; axis < request->dimensions; axis++) {
        res[axis] = side / scale[axis];
        const double length = box->high[axis] - box->low[axis];
        if (request->dimensions == 3 && length > 0) { /* seas and soils are wide and shallow */
            res[axis] = fmin(res[axis], length / FEWEST_LAYERS);
        }
        /* Rounding each of many axes would multiply the cells. */
        if (!request->side_drawn && request->dimensions <= 3) {
            res[axis] = round_down(request->degrees && axis < 2 ? fmin(res[axis], 10) : res[axis]);
        }
        /* The user's bounds are kept exactly, as nothing else was asked for. */
        const double steps = length / res[axis];
        if (request->asked->bounds.count && !request->asked->align && length > 0 &&
            fabs(steps - round(steps)) > 1e-6) {
            res[axis] = length / ceil(steps);
        }
    }
}

static outcome spread_over_axes(const char *option, const number_list *list, int dimensions,
                                double *each) {
    if (list->count != 1 && list->count != dimensions) {
        return MISUSE("--%s takes one number, or one for each of the %d coordinates, not %d",
                      option, dimensions, list->count);
    }
    for (int axis = 0; axis < dimensions; axis++) {
        each[axis] = list->at[list->count == 1 ? 0 : axis];
    }
    return DONE;
}

/* Widens an axis to multiples of the cell size. One that is within round-off stays. */
static void align_axis(double *low, double *high, double res, bool at_nodes) {
    const double slack = 1e-6 + 4 * DBL_EPSILON * fmax(fabs(*low), fabs(*high)) / res;
    const double first = floor(*low / res + slack);
    *high = fmax(ceil(*high / res - slack), first + !at_nodes) * res;
    *low = first * res;
}

/* A grid grows past the data to fit whole cells, but there is nothing beyond a pole. */
static outcome keep_within_poles(const grid_request *request, scarp_grid *grid) {
    const double step = -grid->step[1], last = (double)(grid->size[1] - 1) * step;
    const double margin = request->asked->registration == SCARP_REGISTRATION_CELL ? step / 2 : 0;
    if (!request->asked->bounds.count && grid->origin[1] + margin > 90) {
        grid->origin[1] = 90 - margin;
    }
    if (request->asked->bounds.count && fmax(grid->origin[1], last - grid->origin[1]) > 90 + step) {
        return MISUSE("--bounds reaches past a pole: for longitude and latitude it is "
                      "west,south,east,north in degrees");
    }
    return DONE;
}

outcome choose_grid(const grid_request *request, grid_spec *cells) {
    const settings *asked = request->asked;
    const int dimensions = request->dimensions;
    const bool by_size = asked->size.count, at_nodes = asked->registration;
    extent box = request->data;
    double res[SCARP_MAX_DIMENSIONS] = {0}, size[SCARP_MAX_DIMENSIONS] = {0};
    if (asked->bounds.count) {
        TRY(take_bounds(request, &box));
    }
    if (by_size) {
        TRY(spread_over_axes("size", &asked->size, dimensions, size));
    } else if (asked->res.count) {
        TRY(spread_over_axes("res", &asked->res, dimensions, res));
    } else {
        choose_resolution(request, &box, res);
    }
    for (int axis = 0; axis < dimensions && !by_size; axis++) {
        if (asked->align) {
            align_axis(&box.low[axis], &box.high[axis], res[axis], at_nodes);
        }
        size[axis] = fmax(ceil((box.high[axis] - box.low[axis]) / res[axis] - 1e-6) + at_nodes, 1);
    }
    TRY(grid_check_size(request, size));

    double bounds[2 * SCARP_MAX_DIMENSIONS];
    int64_t whole[SCARP_MAX_DIMENSIONS];
    for (int axis = 0; axis < dimensions; axis++) {
        bounds[axis] = box.low[axis];
        bounds[dimensions + axis] = box.high[axis];
        whole[axis] = (int64_t)size[axis];
    }
    scarp_grid grid;
    scarp_error error;
    if (scarp_grid_from_bounds(dimensions, bounds, by_size ? whole : NULL, by_size ? NULL : res, 0,
                               asked->registration, &grid, &error) != SCARP_OK) {
        return MISUSE("cannot lay the grid: %s; see --bounds, --res and --size", error.message);
    }
    if (request->degrees) {
        TRY(keep_within_poles(request, &grid));
    }
    *cells = grid_from_samples(&grid, at_nodes);
    return DONE;
}
