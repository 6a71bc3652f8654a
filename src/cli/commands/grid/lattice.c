#include "commands/grid/lattice.h"

#include <math.h>

#define ROUND_OFF 1e-6   /* of a cell: a point so near an edge is on it */
#define MARGIN_CELLS 1e6 /* a grid of one cell grows to no more than these */

static inline double index_on(const lattice *cells, int axis, double coord) {
    const double step = cells->grid.step[axis];
    coord = coord > cells->ceiling[axis] ? cells->ceiling[axis] : coord;
    return (coord - cells->grid.origin[axis]) / step + 0.5 + copysign(ROUND_OFF, step);
}

lattice lattice_round(const scarp_grid *grid, const extent *data) {
    lattice cells = {.grid = *grid};
    const double margin = round(pow(MARGIN_CELLS, 1.0 / grid->dimensions) / 2);
    for (int axis = 0; axis < grid->dimensions; axis++) {
        const double step = grid->step[axis], last = (double)grid->size[axis] - 1;
        const double top = grid->origin[axis] + (step > 0 ? last * step : 0);
        const bool beyond = data->high[axis] > top + (0.5 + ROUND_OFF) * fabs(step);
        cells.ceiling[axis] = beyond ? INFINITY : top;
        const double one = floor(index_on(&cells, axis, data->low[axis]));
        const double other = floor(index_on(&cells, axis, data->high[axis]));
        const double before = fmin(fmax(-fmin(one, other), 0), margin);
        const double after = fmin(fmax(fmax(one, other) - last, 0), margin);
        cells.grid.origin[axis] -= before * step;
        cells.grid.size[axis] += (int64_t)(before + after);
    }
    return cells;
}

double lattice_cell_count(const lattice *cells) {
    return grid_cell_count(&(grid_spec){.grid = cells->grid});
}

int64_t lattice_find(const lattice *cells, const double *point) {
    int64_t number = 0;
    for (int axis = cells->grid.dimensions - 1; axis >= 0; axis--) {
        const double index = index_on(cells, axis, point[axis]);
        if (!(index >= 0 && index < (double)cells->grid.size[axis])) {
            return -1;
        }
        number = number * cells->grid.size[axis] + (int64_t)index;
    }
    return number;
}

void lattice_centre(const lattice *cells, int64_t number, double *point) {
    const scarp_grid *grid = &cells->grid;
    for (int axis = 0; axis < grid->dimensions; number /= grid->size[axis++]) {
        point[axis] = grid->origin[axis] + (double)(number % grid->size[axis]) * grid->step[axis];
    }
}

bool lattice_serves(const lattice *guess, const lattice *wanted, const extent *data) {
    bool serves = true;
    for (int axis = 0; axis < wanted->grid.dimensions; axis++) {
        const double step = wanted->grid.step[axis], high = data->high[axis];
        const double offset = (wanted->grid.origin[axis] - guess->grid.origin[axis]) / step;
        const double first = round(offset);
        serves &= step == guess->grid.step[axis] && fabs(offset - first) < ROUND_OFF / 10 &&
                  first >= 0 &&
                  (int64_t)first + wanted->grid.size[axis] <= guess->grid.size[axis] &&
                  floor(index_on(guess, axis, high)) == first + floor(index_on(wanted, axis, high));
    }
    return serves;
}
