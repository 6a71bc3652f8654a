#include "cpu/blocks.h"

#include <string.h>

#include "math/place.h"

/* The axis on which a block is shortest and can still grow, or -1. */
static int axis_to_double(const cpu_grid_blocks *grid_blocks, const scarp_setup *setup) {
    int chosen = -1;
    double shortest = INFINITY;
    for (int axis = 0; axis < grid_blocks->grid.dimensions; axis++) {
        double step = fabs(grid_blocks->grid.step[axis]) * scarp_axis_length(setup, axis);
        /* A near tie goes to the earlier axis, whose samples are adjacent in memory. */
        double length = step * grid_blocks->side[axis] * (1 + 0.01 * axis);
        if (grid_blocks->side[axis] < grid_blocks->grid.size[axis] &&
            (chosen < 0 || length < shortest)) {
            chosen = axis;
            shortest = length;
        }
    }
    return chosen;
}

void cpu_grid_blocks_init(cpu_grid_blocks *grid_blocks, const scarp_setup *setup,
                          const scarp_grid *grid) {
    int64_t row_stride[SCARP_MAX_DIMENSIONS] = {0};
    grid_blocks->grid = *grid;
    grid_blocks->samples = 1;
    grid_blocks->row[0] = 0;
    for (int axis = 0; axis < grid->dimensions; axis++) {
        grid_blocks->side[axis] = 1;
        grid_blocks->offset[axis][0] = 0;
        row_stride[axis] = axis ? row_stride[axis - 1] * grid->size[axis - 1] : 1;
    }
    for (int grown;
         grid_blocks->samples < CPU_BLOCK && (grown = axis_to_double(grid_blocks, setup)) >= 0;) {
        for (int i = 0, copy = grid_blocks->samples; i < grid_blocks->samples; i++, copy++) {
            for (int axis = 0; axis < grid->dimensions; axis++) {
                grid_blocks->offset[axis][copy] = grid_blocks->offset[axis][i];
            }
            grid_blocks->offset[grown][copy] += grid_blocks->side[grown];
            grid_blocks->row[copy] =
                grid_blocks->row[i] + grid_blocks->side[grown] * row_stride[grown];
        }
        grid_blocks->side[grown] *= 2;
        grid_blocks->samples *= 2;
    }
    grid_blocks->count = 1;
    for (int axis = 0; axis < grid->dimensions; axis++) {
        grid_blocks->across[axis] = cpu_div_up(grid->size[axis], grid_blocks->side[axis]);
        grid_blocks->count *= grid_blocks->across[axis];
    }
}

/* Where a block lies on one axis of its grid. */
typedef struct block_axis {
    double coord[CPU_BLOCK]; /* of each offset; NaN where that is no place */
    int length;              /* offsets that are within the grid */
    bool whole;              /* every offset is within the grid, and a place */
} block_axis;

static void locate(block_axis *along, const scarp_setup *setup, const cpu_grid_blocks *grid_blocks,
                   int axis, int64_t first) {
    const scarp_grid *grid = &grid_blocks->grid;
    double limit = !setup->options.lonlat ? SCARP_MAX_COORDINATE : axis == 1 ? 90 : INFINITY;
    along->length = (int)cpu_min(grid_blocks->side[axis], grid->size[axis] - first);
    along->whole = along->length == grid_blocks->side[axis];
    for (int i = 0; i < grid_blocks->side[axis]; i++) {
        double coord = (grid->origin[axis] + (double)(first + i) * grid->step[axis]) *
                       setup->options.scale[axis];
        /* A grid that ends on a pole may pass it by round-off. */
        bool at_pole = setup->options.lonlat && fabs(fabs(coord) - limit) < 1e-12;
        coord = at_pole ? copysign(limit, coord) : coord;
        along->coord[i] = fabs(coord) <= limit ? coord : NAN;
        along->whole = along->whole && !isnan(along->coord[i]);
    }
}

/* Longitudes and latitudes repeat within a block, so each one's angle is taken once. */
static void wrap_on_sphere(cpu_block *block, const cpu_grid_blocks *grid_blocks,
                           const block_axis *along) {
    scarp_angle angles[2][CPU_BLOCK];
    for (int axis = 0; axis < 2; axis++) {
        for (int i = 0; i < grid_blocks->side[axis]; i++) {
            double degrees = along[axis].coord[i];
            angles[axis][i] = isnan(degrees) ? (scarp_angle){NAN, NAN} : scarp_angle_of(degrees);
        }
    }
    for (int i = 0; i < grid_blocks->samples; i++) {
        double point[3];
        scarp_on_sphere(angles[0][grid_blocks->offset[0][i]], angles[1][grid_blocks->offset[1][i]],
                        point);
        for (int axis = 0; axis < 3; axis++) {
            block->coord[axis][i] = point[axis];
        }
    }
}

/* Drops the samples past the grid's edge, and moves those that are nowhere to the end. */
static void trim(cpu_block *block, const scarp_setup *setup, const cpu_grid_blocks *grid_blocks,
                 const block_axis *along) {
    int64_t unplaced[CPU_BLOCK];
    block->count = 0;
    for (int i = 0; i < grid_blocks->samples; i++) {
        bool inside = true;
        bool placed = true;
        for (int axis = 0; axis < setup->dimensions; axis++) {
            inside = inside && grid_blocks->offset[axis][i] < along[axis].length;
            placed = placed && !isnan(along[axis].coord[grid_blocks->offset[axis][i]]);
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

/* Samples that it takes out of range join those that are nowhere. */
SCARP_MATH void stretch(cpu_block *block, scarp_stretch by, int space) {
    int64_t unplaced[CPU_BLOCK];
    int count = 0, lost = 0;
    for (int i = 0; i < block->count; i++) {
        double point[SCARP_MAX_DIMENSIONS];
        for (int axis = 0; axis < space; axis++) {
            point[axis] = block->coord[axis][i];
        }
        if (!scarp_stretch_point(&by, space, point)) {
            unplaced[lost++] = block->row[i];
            continue;
        }
        for (int axis = 0; axis < space; axis++) {
            block->coord[axis][count] = point[axis];
        }
        block->row[count++] = block->row[i];
    }
    memcpy(block->row + count, unplaced, (size_t)lost * sizeof *unplaced);
    block->count = count;
    block->unplaced += lost;
}

static void spread_coords(double *restrict to, const double *coord, const int32_t *offset,
                          int count) {
#pragma GCC unroll 8
    for (int i = 0; i < count; i++) {
        to[i] = coord[offset[i]];
    }
}

/* Blocks are taken down a few rows of them and then across, so that more of one's nodes are still
 * in the cache from the last ones. Returns the block's number with whole rows first. */
static int64_t block_in_turn(const cpu_grid_blocks *grid_blocks, int64_t turn) {
    enum { ROWS_AT_ONCE = 8 };
    if (grid_blocks->grid.dimensions < 2) {
        return turn;
    }
    const int64_t across = grid_blocks->across[0];
    const int64_t row = turn / across % grid_blocks->across[1];
    const int64_t rows = cpu_min(grid_blocks->across[1] - row + row % ROWS_AT_ONCE, ROWS_AT_ONCE);
    const int64_t within = row % ROWS_AT_ONCE * across + turn % across;
    return turn - within + within % rows * across + within / rows;
}

void cpu_block_from_grid(cpu_block *block, const scarp_setup *setup,
                         const cpu_grid_blocks *grid_blocks, int64_t index) {
    block_axis along[SCARP_MAX_DIMENSIONS];
    const int axes = setup->options.lonlat ? 2 : setup->dimensions;
    int samples = grid_blocks->samples;
    int64_t first_row = 0;
    int64_t row_stride = 1;
    bool whole = true;
    index = block_in_turn(grid_blocks, index);
    for (int axis = 0; axis < axes; axis++) {
        int64_t first = index % grid_blocks->across[axis] * grid_blocks->side[axis];
        index /= grid_blocks->across[axis];
        first_row += first * row_stride;
        row_stride *= grid_blocks->grid.size[axis];
        locate(&along[axis], setup, grid_blocks, axis, first);
        whole = whole && along[axis].whole;
        spread_coords(block->coord[axis], along[axis].coord, grid_blocks->offset[axis], samples);
    }
#pragma GCC unroll 8
    for (int i = 0; i < samples; i++) {
        block->row[i] = first_row + grid_blocks->row[i];
    }
    if (setup->options.lonlat) {
        wrap_on_sphere(block, grid_blocks, along);
    }
    block->count = samples;
    block->unplaced = 0;
    if (!whole) {
        trim(block, setup, grid_blocks, along);
    }
    if (setup->stretch.applies && setup->space == 2) { /* so that it is unrolled */
        stretch(block, setup->stretch, 2);
    } else if (setup->stretch.applies) {
        stretch(block, setup->stretch, setup->space);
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
    int rows = (int)cpu_min(points->rows - first, CPU_BLOCK);
    block->count = first < points->count ? (int)cpu_min(points->count - first, rows) : 0;
    block->unplaced = rows - block->count;
    for (int i = 0; i < rows; i++) {
        block->row[i] = points->order[first + i];
    }
    copy_coords(block, points, first);
}

void cpu_block_from_nodes(cpu_block *block, const cpu_points *points, const uint16_t *members,
                          int64_t index) {
    const int64_t start = index * CPU_NODE_BLOCK,
                  end = cpu_min(start + CPU_NODE_BLOCK, points->count);
    unsigned in_every_leaf = UINT16_MAX;
    for (int64_t first = start; first < end; first += CPU_LEAF) {
        in_every_leaf &= members[first / CPU_LEAF];
    }
    block->unplaced = 0;
    if (in_every_leaf == UINT16_MAX) {
        block->count = (int)(end - start);
        for (int i = 0; i < CPU_NODE_BLOCK; i++) {
            block->row[i] = start + i;
        }
        copy_coords(block, points, start);
        return;
    }
    int count = 0;
    for (int64_t first = start; first < end; first += CPU_LEAF) {
        for (unsigned left = members[first / CPU_LEAF]; left; left &= left - 1) {
            block->row[count++] = first + __builtin_ctz(left);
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
