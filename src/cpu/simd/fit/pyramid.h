/* Builds a channel's pyramid: first the cells within each run of nodes, and then those across. */
#ifndef SCARP_CPU_SIMD_FIT_PYRAMID_H
#define SCARP_CPU_SIMD_FIT_PYRAMID_H

#include "cpu/simd/fit/record_layout.h"
#include "cpu/simd/output.h"
#include "math/pyramid.h"

enum { CELL_REALS = sizeof(scarp_pyramid_cell) / sizeof(real) };

/* One channel's pyramid. Its cells take the place of the drafts, which the fit is done with. */
typedef struct pyramid {
    scarp_pyramid_cell *cells;
    const real *records, *bases;
    const cpu_bvh *bvh;
    uint32_t count;
    int space;
} pyramid;

SCARP_MATH pyramid pyramid_of(const cpu_job *job, const cpu_channel *channel) {
    const cpu_bvh *bvh = &job->node_set->bvh;
    return (pyramid){
        channel->drafts,  channel->records, bases_of(channel), bvh, (uint32_t)bvh->points->count,
        job->setup->space};
}

SCARP_MATH scarp_pyramid_cell leaf_of(const pyramid *tree, uint32_t node) {
    const int space = space_of(tree->space);
    const real *record = tree->records + (size_t)node * SHARP_RECORD(space);
    if (!cpu_bvh_has(tree->bvh, node)) {
        return scarp_pyramid_leaf(node, false, 0, 0, 0);
    }
    const real value = record[SCARP_RECORD_VALUE];
    return scarp_pyramid_leaf(node, true, tree->bases ? tree->bases[node] : value,
                              tree->bases ? value : 0,
                              1 - scarp_level_above(record[SHARP_PER_RADIUS(space)]));
}

SCARP_MATH scarp_pyramid_cell cell_at(const pyramid *tree, scarp_pyramid_cursor at) {
    return at.is_leaf ? leaf_of(tree, at.first) : tree->cells[at.slot];
}

static int common_level_of(const cpu_points *points, int64_t i, int64_t j) {
    const int space = space_of(points->setup->space);
    double one[SCARP_AXES], other[SCARP_AXES];
    FOR_EACH_AXIS (a, space) {
        one[a] = points->coord[a][i];
        other[a] = points->coord[a][j];
    }
    return scarp_common_level(space, one, other);
}

/* Most neighbours' common level shows in their cubes' numbers within the cube of a whole batch. */
static void find_common_levels(const void *context, int64_t run) {
    enum { BATCH = 256, BITS = 30 };
    const scarp_backend_nodes *nodes = context;
    const cpu_points *points = &nodes->points;
    const int space = space_of(nodes->setup->space);
    const int64_t end = cpu_min((run + 1) * CPU_PYRAMID_RUN, points->count - 1);
    for (int64_t first = run * CPU_PYRAMID_RUN; first < end; first += BATCH) {
        const int count = (int)cpu_min(end - first, BATCH);
        const int top = common_level_of(points, first, first + count);
        const double per_length = scarp_power_of_two(BITS - top);
        uint32_t differing[BATCH] = {0};
        FOR_EACH_AXIS (a, space) {
            const double *coord = points->coord[a] + first;
            const double origin = coord[0], sides = origin * scarp_power_of_two(-top);
            const double inset =
                (sides - scarp_cube_number(origin, top) - scarp_cube_phase(top)) * (1 << BITS);
            int32_t number[BATCH + 1];
            for (int i = 0; i <= count; i++) {
                const double steps = (coord[i] - origin) * per_length + inset;
                number[i] = (int32_t)(fabs(steps) < INT32_MAX ? steps : 0);
            }
            for (int i = 0; i < count; i++) {
                differing[i] |= (uint32_t)(number[i] ^ number[i + 1]);
            }
        }
        for (int i = 0; i < count; i++) {
            const int level = top - BITS + 32 - __builtin_clz(differing[i] | 1);
            const bool shows = differing[i] && level >= SCARP_LOWEST_LEVEL && level <= top;
            nodes->levels[first + i] =
                (int8_t)(shows ? level : common_level_of(points, first + i, first + i + 1));
        }
    }
}

/* The first nodes of left children that wait for their siblings. Their levels fall, so there is
 * room. */
typedef struct pending_cells {
    uint32_t first[UINT8_MAX];
    int count;
} pending_cells;

/* Joins a cell to all that wait for it. Where a cell stays without its parent, the slot of its
 * first node has its `last`. */
SCARP_MATH void join_pending(const pyramid *tree, const int8_t *levels, pending_cells *pending,
                             uint32_t first, scarp_pyramid_cell cell) {
    const int space = space_of(tree->space);
    while (!scarp_is_left_child(levels, tree->count, first, cell.last)) {
        tree->cells[first] = cell;
        if (pending->count == 0) {
            return;
        }
        const int left = --pending->count;
        real apart[SCARP_AXES];
        FOR_EACH_AXIS (a, space) {
            const double *coord = tree->bvh->points->coord[a];
            apart[a] = (real)(coord[first] - coord[pending->first[left]]);
        }
        cell = scarp_pyramid_join(space, levels[first - 1], &tree->cells[first - 1], &cell, apart);
        first = pending->first[left];
    }
    tree->cells[first].last = cell.last;
    tree->cells[cell.last] = cell;
    pending->first[pending->count++] = first;
}

static void build_pyramid_runs(const void *context, int64_t run) {
    const cpu_job *job = context;
    pending_cells pending;
    for (const cpu_channel *channel = job->leader; channel; channel = channel->next) {
        const pyramid tree = pyramid_of(job, channel);
        const int64_t end = cpu_min((run + 1) * CPU_PYRAMID_RUN, tree.count);
        pending.count = 0;
        for (uint32_t node = (uint32_t)(run * CPU_PYRAMID_RUN); node < end; node++) {
            join_pending(&tree, job->nodes->levels, &pending, node, leaf_of(&tree, node));
        }
    }
}

static void join_pyramid_runs(const cpu_job *job) {
    const int8_t *levels = job->nodes->levels;
    pending_cells pending;
    for (const cpu_channel *channel = job->leader; channel; channel = channel->next) {
        const pyramid tree = pyramid_of(job, channel);
        pending.count = 0;
        for (uint32_t first = 0, last = 0; first < tree.count; first = last + 1) {
            last = tree.cells[first].last;
            const bool is_left = scarp_is_left_child(levels, tree.count, first, last);
            join_pending(&tree, levels, &pending, first, tree.cells[is_left ? last : first]);
        }
    }
}

#endif
