#include "cpu/blocks.h"

#include <string.h>

#include "math/place.h"

/* The axis on which a brick is shortest and can still grow, or -1. */
static int axis_to_double(const cpu_bricks *bricks, const scarp_setup *setup) {
    int chosen = -1;
    double shortest = INFINITY;
    for (int axis = 0; axis < bricks->grid.dimensions; axis++) {
        double step = fabs(bricks->grid.step[axis]) * setup->options.scale[axis];
        /* A near tie goes to the earlier axis, whose samples are adjacent in memory. */
        double length = step * bricks->side[axis] * (1 + 0.01 * axis);
        if (bricks->side[axis] < bricks->grid.size[axis] && (chosen < 0 || length < shortest)) {
            chosen = axis;
            shortest = length;
        }
    }
    return chosen;
}

void cpu_bricks_lay(cpu_bricks *bricks, const scarp_setup *setup, const scarp_grid *grid) {
    int64_t row_stride[SCARP_MAX_DIMENSIONS] = {0};
    bricks->grid = *grid;
    bricks->samples = 1;
    bricks->row[0] = 0;
    for (int axis = 0; axis < grid->dimensions; axis++) {
        bricks->side[axis] = 1;
        bricks->offset[axis][0] = 0;
        row_stride[axis] = axis ? row_stride[axis - 1] * grid->size[axis - 1] : 1;
    }
    for (int grown; bricks->samples < CPU_BLOCK && (grown = axis_to_double(bricks, setup)) >= 0;) {
        for (int i = 0, copy = bricks->samples; i < bricks->samples; i++, copy++) {
            for (int axis = 0; axis < grid->dimensions; axis++) {
                bricks->offset[axis][copy] = bricks->offset[axis][i];
            }
            bricks->offset[grown][copy] += bricks->side[grown];
            bricks->row[copy] = bricks->row[i] + bricks->side[grown] * row_stride[grown];
        }
        bricks->side[grown] *= 2;
        bricks->samples *= 2;
    }
    bricks->count = 1;
    for (int axis = 0; axis < grid->dimensions; axis++) {
        bricks->across[axis] = cpu_pieces(grid->size[axis], bricks->side[axis]);
        bricks->count *= bricks->across[axis];
    }
}

/* Where a brick lies on one axis of its grid. */
typedef struct brick_axis {
    double coord[CPU_BLOCK]; /* of each offset; NaN where that is no place */
    int length;              /* offsets that are within the grid */
    bool whole;              /* every offset is within the grid, and a place */
} brick_axis;

static void locate(brick_axis *along, const scarp_setup *setup, const cpu_bricks *bricks, int axis,
                   int64_t first) {
    const scarp_grid *grid = &bricks->grid;
    double limit = !setup->options.lonlat ? SCARP_MAX_COORDINATE : axis == 1 ? 90 : INFINITY;
    along->length = (int)cpu_least(bricks->side[axis], grid->size[axis] - first);
    along->whole = along->length == bricks->side[axis];
    for (int i = 0; i < bricks->side[axis]; i++) {
        double coord = (grid->origin[axis] + (double)(first + i) * grid->step[axis]) *
                       setup->options.scale[axis];
        /* A grid that ends on a pole may pass it by round-off. */
        bool at_pole = setup->options.lonlat && fabs(fabs(coord) - limit) < 1e-12;
        coord = at_pole ? copysign(limit, coord) : coord;
        along->coord[i] = fabs(coord) <= limit ? coord : NAN;
        along->whole = along->whole && !isnan(along->coord[i]);
    }
}

/* Longitudes and latitudes repeat within a brick, so each one's angle is taken once. */
static void wrap_on_sphere(cpu_block *block, const cpu_bricks *bricks, const brick_axis *along) {
    scarp_angle angles[2][CPU_BLOCK];
    for (int axis = 0; axis < 2; axis++) {
        for (int i = 0; i < bricks->side[axis]; i++) {
            double degrees = along[axis].coord[i];
            angles[axis][i] = isnan(degrees) ? (scarp_angle){NAN, NAN} : scarp_angle_of(degrees);
        }
    }
    for (int i = 0; i < bricks->samples; i++) {
        double point[3];
        scarp_on_sphere(angles[0][bricks->offset[0][i]], angles[1][bricks->offset[1][i]], point);
        for (int axis = 0; axis < 3; axis++) {
            block->coord[axis][i] = point[axis];
        }
    }
}

/* Drops the samples past the grid's edge, and moves those that are nowhere to the end. */
static void trim(cpu_block *block, const scarp_setup *setup, const cpu_bricks *bricks,
                 const brick_axis *along) {
    int64_t unplaced[CPU_BLOCK];
    block->count = 0;
    for (int i = 0; i < bricks->samples; i++) {
        bool inside = true;
        bool placed = true;
        for (int axis = 0; axis < setup->dimensions; axis++) {
            inside = inside && bricks->offset[axis][i] < along[axis].length;
            placed = placed && !isnan(along[axis].coord[bricks->offset[axis][i]]);
        }
        if (inside && placed) {
            for (int axis = 0; axis < setup->space; axis++) {
                block->coord[axis][block->count] = block->coord[axis][i];
            }
            block->row[block->count++] = block->row[i];
        } else if (inside) {
            unplaced[block->unplaced++] = block->row[i];
        }
    }
    memcpy(block->row + block->count, unplaced, (size_t)block->unplaced * sizeof *unplaced);
}

static void spread_coords(double *restrict to, const double *coord, const int32_t *offset,
                          int count) {
#pragma GCC unroll 8
    for (int i = 0; i < count; i++) {
        to[i] = coord[offset[i]];
    }
}

/* Bricks are taken down a few rows of them and then across, so that more of one's nodes are still
 * in the cache from the last ones. Returns the brick's number with whole rows first. */
static int64_t brick_in_turn(const cpu_bricks *bricks, int64_t turn) {
    enum { ROWS_AT_ONCE = 8 };
    if (bricks->grid.dimensions < 2) {
        return turn;
    }
    const int64_t across = bricks->across[0];
    const int64_t row = turn / across % bricks->across[1];
    const int64_t rows = cpu_least(bricks->across[1] - row + row % ROWS_AT_ONCE, ROWS_AT_ONCE);
    const int64_t within = row % ROWS_AT_ONCE * across + turn % across;
    return turn - within + within % rows * across + within / rows;
}

void cpu_block_from_bricks(cpu_block *block, const scarp_setup *setup, const cpu_bricks *bricks,
                           int64_t index) {
    brick_axis along[SCARP_MAX_DIMENSIONS];
    const int axes = setup->options.lonlat ? 2 : setup->dimensions;
    int samples = bricks->samples;
    int64_t first_row = 0;
    int64_t row_stride = 1;
    bool whole = true;
    index = brick_in_turn(bricks, index);
    for (int axis = 0; axis < axes; axis++) {
        int64_t first = index % bricks->across[axis] * bricks->side[axis];
        index /= bricks->across[axis];
        first_row += first * row_stride;
        row_stride *= bricks->grid.size[axis];
        locate(&along[axis], setup, bricks, axis, first);
        whole = whole && along[axis].whole;
        spread_coords(block->coord[axis], along[axis].coord, bricks->offset[axis], samples);
    }
#pragma GCC unroll 8
    for (int i = 0; i < samples; i++) {
        block->row[i] = first_row + bricks->row[i];
    }
    if (setup->options.lonlat) {
        wrap_on_sphere(block, bricks, along);
    }
    block->count = samples;
    block->unplaced = 0;
    if (!whole) {
        trim(block, setup, bricks, along);
    }
}

static void copy_coords(cpu_block *block, const cpu_points *points, int64_t first) {
    for (int axis = 0; axis < points->setup->space; axis++) {
        memcpy(block->coord[axis], points->coord[axis] + first,
               (size_t)block->count * sizeof(double));
    }
}

void cpu_block_from_points(cpu_block *block, const cpu_points *points, int64_t index) {
    int64_t first = index * CPU_BLOCK;
    int rows = (int)cpu_least(points->rows - first, CPU_BLOCK);
    block->count = first < points->count ? (int)cpu_least(points->count - first, rows) : 0;
    block->unplaced = rows - block->count;
    for (int i = 0; i < rows; i++) {
        block->row[i] = points->order[first + i];
    }
    copy_coords(block, points, first);
}

void cpu_block_from_tree(cpu_block *block, const cpu_tree *tree, int64_t index) {
    const cpu_points *points = tree->points;
    int64_t end = cpu_least((index + 1) * CPU_NODE_BLOCK, points->count);
    int count = 0;
    block->unplaced = 0;
    if (tree->present == points->count) {
        int64_t first = index * CPU_NODE_BLOCK;
        block->count = (int)(end - first);
        for (int i = 0; i < CPU_NODE_BLOCK; i++) {
            block->row[i] = first + i;
        }
        copy_coords(block, points, first);
        return;
    }
    for (int64_t first = index * CPU_NODE_BLOCK; first < end; first += CPU_LEAF) {
        for (unsigned members = tree->members[first / CPU_LEAF]; members; members &= members - 1) {
            block->row[count++] = first + __builtin_ctz(members);
        }
    }
    for (int axis = 0; axis < points->setup->space; axis++) {
        const double *coord = points->coord[axis];
        for (int i = 0; i < count; i++) {
            block->coord[axis][i] = coord[block->row[i]];
        }
    }
    block->count = count;
}
