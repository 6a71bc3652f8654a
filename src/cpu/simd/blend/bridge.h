/* Bridges gaps for a packet of queries. */
#ifndef SCARP_CPU_SIMD_BLEND_BRIDGE_H
#define SCARP_CPU_SIMD_BLEND_BRIDGE_H

#include "cpu/simd/axes.h"
#include "cpu/simd/blend/cell_lists.h"
#include "math/bridge.h"

/* In a level's radii: queries that are farther apart would lose the digits of their offsets. */
enum { WIDEST_GROUP = 2 };

/* A packet's queries, as the bridge needs them. */
typedef struct gap_queries {
    double at[SCARP_AXES][LANES];
    scarp_sharp_frame frame;
    double nearest[LANES]; /* no node is nearer than this */
    double radius[LANES];  /* of the support */
} gap_queries;

/* The first `wanted` lane, and those near it. */
SCARP_MATH lane_group group_of(const gap_queries *asking, double per_radius, unsigned wanted) {
    const int space = space_of(asking->frame.space);
    lane_group group = {0};
    lanes apart2 = lanes_of(0);
    FOR_EACH_AXIS (a, space) {
        doubles apart[HALVES];
        group.first[a] = asking->at[a][__builtin_ctz(wanted)];
        FOR_EACH_UNROLLED (half, HALVES) {
            apart[half] = (LOAD(doubles, asking->at[a] + (size_t)half * DOUBLES) - group.first[a]) *
                          per_radius;
        }
        group.offset[a] = lanes_from_doubles(apart);
        apart2 += group.offset[a] * group.offset[a];
    }
    group.bits =
        wanted & ((wanted & -wanted) | lanes_below(apart2, lanes_of(WIDEST_GROUP * WIDEST_GROUP)));
    FOR_EACH_AXIS (a, space) {
        group.offset[a] = lanes_select(lanes_of_bits(group.bits), group.offset[a], lanes_of(0));
    }
    return group;
}

/* Writes the places in the list of the cells that may have weight, and returns how many. */
SCARP_MATH size_t cull_cells(const cell_list *list, int space, const lane_group *group,
                             double per_radius, uint32_t *restrict places) {
    lanes low[SCARP_AXES], high[SCARP_AXES];
    FOR_EACH_AXIS (a, space) {
        lanes least = group->offset[a] + (real)((group->first[a] - list->centre[a]) * per_radius);
        lanes greatest = least;
        FOLD_LANES(least, lanes_min);
        FOLD_LANES(greatest, lanes_max);
        low[a] = least;
        high[a] = greatest;
    }
    size_t count = 0;
    for (int first = 0, size = list->size; first < size; first += LANES) {
        lanes distance2 = lanes_of(0);
        FOR_EACH_AXIS (a, space) {
            const lanes at = LOAD(lanes, list->rough[a] + first);
            const lanes apart = at - lanes_min(lanes_max(at, low[a]), high[a]);
            distance2 += apart * apart;
        }
        const size_t bits = lanes_below(distance2, lanes_of((real)1.002));
        COMPRESS_NUMBERS(places + count, (node_lanes){0} + (uint32_t)first, bits);
        count += count_bits(bits);
    }
    return count;
}

/* A cell in one channel, from a group's first lane and in the level's radii. */
typedef struct taken_cell {
    real at[SCARP_AXES], base, rest;
} taken_cell;

SCARP_MATH size_t take_cells(const pyramid *tree, const cell_list *list, const lane_group *group,
                             double per_radius, taken_cell *restrict cells) {
    const int space = space_of(tree->space);
    uint32_t places[CELL_LIST_LIMIT + LANES];
    const size_t count = cull_cells(list, space, group, per_radius, places);
    for (size_t i = 0; i < count; i++) {
        const struct listed_cell *cell = &list->cell[places[i]];
        FOR_EACH_AXIS (a, space) {
            cells[i].at[a] =
                (real)(((cell->node[a] - group->first[a]) + cell->centre[a]) * per_radius);
        }
        cells[i].base = cell->base;
        cells[i].rest = cell->rest;
    }
    for (size_t i = 0; list->values_from != tree->cells && i < count; i++) {
        const scarp_pyramid_cell own = cell_at(tree, list->cell[places[i]].at);
        cells[i].base = own.base;
        cells[i].rest = own.rest;
    }
    return count;
}

/* Writes the cell's offset from each lane. */
SCARP_MATH lanes taper_of(const taken_cell *cell, int space, const lanes *query, lanes *offset) {
    FOR_EACH_AXIS (a, space) {
        offset[a] = cell->at[a] - query[a];
    }
    return scarp_cell_taper(space, offset);
}

SCARP_MATH void add_cells(scarp_bridge *bridge, scarp_bridge_level *sums,
                          const scarp_sharp_frame *frame, const lane_group *group,
                          const taken_cell *cells, size_t count) {
    lanes query[SCARP_AXES], offset[SCARP_AXES];
    FOR_EACH_AXIS (a, frame->space) { /* the other lanes are where no cell is near */
        query[a] =
            lanes_select(lanes_of_bits(group->bits), group->offset[a], lanes_of(4 * WIDEST_GROUP));
    }
    if (lanes_at_most(bridge->range.mass, lanes_of(0)) & group->bits) {
        lanes greatest = lanes_of(0), value = lanes_of(0);
        for (const taken_cell *cell = cells; cell < cells + count; cell++) {
            const lanes taper = taper_of(cell, frame->space, query, offset);
            value = lanes_select(taper > greatest, lanes_of(cell->base + cell->rest), value);
            greatest = lanes_later(greatest, taper);
        }
        scarp_bridge_rebase(frame->n, bridge, sums, greatest, value);
    }
    for (const taken_cell *cell = cells; cell < cells + count; cell++) {
        const lanes taper = taper_of(cell, frame->space, query, offset);
        scarp_bridge_add(bridge, sums, frame, offset, taper, cell->base, cell->rest);
    }
}

SCARP_MATH scarp_pyramid_cell root_of(const pyramid *tree) {
    for (scarp_pyramid_cursor at = scarp_pyramid_from(tree->cells, tree->count, 0);;) {
        const scarp_pyramid_cell cell = cell_at(tree, at);
        if (scarp_pyramid_is_root(tree->cells, tree->count, &cell, &at)) {
            return cell;
        }
    }
}

/* `asked` is SCARP_ASK_VALUE, or an axis. */
__attribute__((noinline)) static scarp_bridge
run_bridge(blending *block, const cpu_channel *channel, const gap_queries *asking,
           const scarp_gap *gap, const answers *vote, int asked) {
    const pyramid tree = pyramid_of(block->job, channel);
    const scarp_sharp_frame frame = constant_axes(&asking->frame);
    const int n = frame.n, space = frame.space;
    const unsigned asks = lanes_below(lanes_of(0), scarp_bridge_is_asked(n, gap, asked));
    const scarp_pyramid_cell root = root_of(&tree);
    count_bridged(block, (int)count_bits(asks));
    int level = SCARP_HIGHEST_LEVEL;
    lanes first_level = lanes_of(0), radii = lanes_of(0);
    for (unsigned left = asks; left; left &= left - 1) {
        const int lane = __builtin_ctz(left);
        const int first =
            scarp_bridge_first_level(n, space,
                                     scarp_bridge_nearest(asked, asking->nearest[lane],
                                                          asking->radius[lane], gap->share[lane]));
        first_level[lane] = (real)first;
        radii[lane] = (real)(asking->radius[lane] * scarp_bridge_per_radius(n, first));
        level = first < level ? first : level;
    }
    scarp_bridge bridge = scarp_bridge_begin(n, gap, asked, radii, vote->base, vote->value);
    for (unsigned open; level < root.level &&
                        (open = lanes_below(lanes_of(0), scarp_bridge_goes_on(n, &bridge, asked)));
         level++) {
        const double per_radius = scarp_bridge_per_radius(n, level);
        const lane_bits has_begun = first_level <= lanes_of((real)level);
        open &= lanes_where(has_begun);
        cell_list *list = &block->lists[level & (CELL_LISTS - 1)];
        scarp_bridge_level sums;
        scarp_bridge_level_begin(&bridge, &sums, n);
        while (open) {
            const lane_group group = group_of(asking, per_radius, open);
            scarp_pyramid_cursor rest = {.first = tree.count};
            if (list->level != level || !list_serves(list, space, &group, per_radius)) {
                rest = begin_list(block, &tree, &group, level, per_radius, list);
            }
            for (;; rest = list_cells(&tree, level, per_radius, list, rest)) {
                taken_cell cells[CELL_LIST_LIMIT];
                const size_t count = take_cells(&tree, list, &group, per_radius, cells);
                add_cells(&bridge, &sums, &frame, &group, cells, count);
                if (rest.first >= tree.count) {
                    break;
                }
            }
            open &= ~group.bits;
        }
        const scarp_bridge before = bridge;
        if (lanes_below(lanes_of(0), sums.weight)) {
            scarp_bridge_level_end(&bridge, &sums, n, asked);
        }
        scarp_bridge_climb(n, &bridge, &before, gap, asked);
        bridge.radii = lanes_select(has_begun, bridge.radii, before.radii);
        FOR_EACH_AXIS (a, n) {
            bridge.slope[a] = lanes_select(has_begun, bridge.slope[a], before.slope[a]);
        }
    }
    scarp_bridge_end(n, &bridge, root.base, root.rest);
    return bridge;
}

#endif
