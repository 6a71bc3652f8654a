/* When a grid is better filled node by node, a square tile at a time: see simd/blend/splat.h. */
#ifndef SCARP_CPU_SPLAT_TILES_H
#define SCARP_CPU_SPLAT_TILES_H

#include "cpu/state.h"

enum { CPU_TILE_SIDE = 128, CPU_WIDEST_SPLAT = 16 /* the radius, in cells */ };

/* The number of tiles, or 0 if the targets are to be searched for. */
static inline int64_t cpu_tile_count(const scarp_backend_targets *targets,
                                     const cpu_channel *leader) {
    const scarp_setup *setup = targets->nodes->setup;
    const scarp_options *options = &setup->options;
    if (!targets->grid_blocks || leader->next || setup->support != SCARP_SUPPORT_FIXED ||
        options->method == SCARP_METHOD_SHARP || options->weight != SCARP_WEIGHT_WENDLAND2 ||
        options->max_distance < options->radius) {
        return 0;
    }
    const scarp_grid *grid = &targets->grid_blocks->grid;
    int64_t tiles = 1;
    for (int axis = 0; axis < 2; axis++) {
        double step = fabs(grid->step[axis]) * options->scale[axis];
        double farthest =
            fabs(grid->origin[axis]) * options->scale[axis] + step * (double)grid->size[axis];
        /* Past 1e9 steps, round-off leaves the samples unevenly spaced. */
        if (!(step <= options->radius && options->radius <= CPU_WIDEST_SPLAT * step &&
              farthest < fmin(1e9 * step, SCARP_MAX_COORDINATE))) {
            return 0;
        }
        tiles *= cpu_div_up(grid->size[axis], CPU_TILE_SIDE);
    }
    return tiles;
}

#endif
