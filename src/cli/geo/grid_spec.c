#include "geo/grid_spec.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <string.h>

double grid_coordinate(const grid_spec *cells, int axis, double index) {
    const scarp_grid *grid = &cells->grid;
    const double coord = grid->origin[axis] + index * grid->step[axis];
    const double largest = fabs(grid->origin[axis]) + fabs(grid->step[axis]) * (fabs(index) + 1);
    const double digits = 13 - ceil(log10(largest));
    if (!(digits >= 0 && digits <= 22)) { /* the power of ten would not be exact */
        return coord;
    }
    const double power = pow(10, digits), decimal = round(coord * power) / power;
    return fabs(decimal - coord) <= 2 * DBL_EPSILON * largest ? decimal + 0.0 : coord;
}

grid_spec grid_from_samples(const scarp_grid *grid, bool at_nodes) {
    grid_spec cells = {.grid = *grid, .at_nodes = at_nodes};
    cells.transform[0] = grid_coordinate(&cells, 0, -0.5);
    cells.transform[1] = grid->step[0];
    if (grid->dimensions > 1) {
        cells.transform[3] = grid_coordinate(&cells, 1, -0.5);
        cells.transform[5] = grid->step[1];
    }
    return cells;
}

grid_spec grid_from_transform(const double transform[6], int64_t width, int64_t height) {
    const double *t = transform;
    grid_spec cells = {.grid = {.dimensions = 2,
                                .size = {width, height},
                                .origin = {t[0] + t[1] / 2, t[3] + t[5] / 2},
                                .step = {t[1], t[5]}}};
    memcpy(cells.transform, transform, sizeof cells.transform);
    return cells;
}

double grid_cell_count(const grid_spec *cells) {
    double count = 1;
    for (int axis = 0; axis < cells->grid.dimensions; axis++) {
        count *= (double)cells->grid.size[axis];
    }
    return count;
}

void grid_turn(grid_spec *cells, row_order rows) {
    scarp_grid grid = cells->grid;
    for (int axis = 0; axis < 2 && rows != ROWS_EITHER_WAY && !cells->unplaced; axis++) {
        if ((grid.step[axis] < 0) != (axis == 1 && rows == ROWS_FROM_NORTH)) {
            grid.origin[axis] += (double)(grid.size[axis] - 1) * grid.step[axis];
            grid.step[axis] = -grid.step[axis];
            *cells = grid_from_samples(&grid, cells->at_nodes);
        }
    }
}

void grid_coarsen(grid_spec *cells, int64_t longest) {
    const int64_t *size = cells->grid.size;
    const double share = (double)longest / fmax((double)size[0], (double)size[1]);
    if (share < 1) {
        const double width = fmax(round((double)size[0] * share), 1);
        const double height = fmax(round((double)size[1] * share), 1);
        cells->transform[1] *= (double)size[0] / width;
        cells->transform[5] *= (double)size[1] / height;
        cells->grid = grid_from_transform(cells->transform, (int64_t)width, (int64_t)height).grid;
        cells->at_nodes = false;
    }
}

phrase grid_describe(const grid_spec *cells) {
    const scarp_grid *grid = &cells->grid;
    phrase text = {""};
    bool square = true;
    for (int axis = 0; axis < grid->dimensions; axis++) {
        phrase_add(&text, "%s%" PRId64, axis ? " x " : "", grid->size[axis]);
        square &= fabs(fabs(grid->step[axis] / grid->step[0]) - 1) < 1e-6;
    }
    phrase_add(&text, " cells");
    const int steps = grid_is_rotated(cells) ? 0 : square ? 1 : grid->dimensions;
    for (int axis = 0; axis < steps; axis++) {
        phrase_add(&text, "%s%.6g", axis ? " x " : " of ", fabs(grid->step[axis]));
    }
    return text;
}

block block_of_all(const grid_spec *cells) {
    block all = {.cells = (int64_t)grid_cell_count(cells)};
    memcpy(all.size, cells->grid.size, sizeof all.size);
    return all;
}

scarp_grid block_grid(const grid_spec *cells, const block *part) {
    scarp_grid grid = cells->grid;
    for (int axis = 0; axis < grid.dimensions; axis++) {
        grid.origin[axis] += (double)part->start[axis] * grid.step[axis];
        grid.size[axis] = part->size[axis];
    }
    return grid;
}

void block_positions(const grid_spec *cells, const block *part, double *positions) {
    const double *t = cells->transform;
    for (int64_t j = 0; j < part->size[1]; j++) {
        for (int64_t i = 0; i < part->size[0]; i++) {
            const double column = (double)(part->start[0] + i) + 0.5;
            const double row = (double)(part->start[1] + j) + 0.5;
            *positions++ = t[0] + column * t[1] + row * t[2];
            *positions++ = t[3] + column * t[4] + row * t[5];
        }
    }
}

void block_position_of(const grid_spec *cells, const block *part, int64_t index, double *position) {
    block one = {.size = {1, 1}};
    for (int axis = 0; axis < cells->grid.dimensions; axis++) {
        one.start[axis] = part->start[axis] + index % part->size[axis];
        index /= part->size[axis];
        position[axis] =
            cells->grid.origin[axis] + (double)one.start[axis] * cells->grid.step[axis];
    }
    if (grid_is_rotated(cells)) {
        block_positions(cells, &one, position);
    }
}
