/* Bridges gaps for a packet of queries. */
#ifndef SCARP_CPU_SIMD_BLEND_BRIDGE_H
#define SCARP_CPU_SIMD_BLEND_BRIDGE_H

#include "cpu/simd/axes.h"
#include "cpu/simd/blend/cell_lists.h"
#include "math/bridge.h"

/* In a level's radii: queries that are farther apart would lose the digits of their offsets. */
enum { WIDEST_PACKET = 2 };

/* A packet's queries, as the bridge needs them. */
typedef struct gap_queries {
    double at[SCARP_AXES][LANES];
    scarp_sharp_frame frame;
    double nearest[LANES]; /* no node is nearer than this */
    double radius[LANES];  /* of the support */
} gap_queries;

/* The lanes that take a list's cells together. Lengths are in the level's radii. */
typedef struct served_lanes {
    unsigned bits;
    double origin[SCARP_AXES]; /* the first lane, from the list's centre */
    lanes offset[SCARP_AXES];  /* from that; in the other lanes, one that no cell is near */
    lanes low[SCARP_AXES], high[SCARP_AXES]; /* their box, from the list's centre */
} served_lanes;

/* The list serves `first`, which is the place of the first `wanted` lane. */
SCARP_MATH served_lanes serve_lanes(const gap_queries *asking, const cell_list *list,
                                    const double *first, double per_radius, unsigned wanted) {
    const int space = space_of(asking->frame.space);
    served_lanes served;
    lanes apart2 = lanes_of(0), from_centre2 = lanes_of(0);
    FOR_EACH_AXIS (a, space) {
        doubles apart[HALVES];
        FOR_EACH_UNROLLED (half, HALVES) {
            apart[half] =
                (LOAD(doubles, asking->at[a] + (size_t)half * DOUBLES) - first[a]) * per_radius;
        }
        served.origin[a] = (first[a] - list->centre[a]) * per_radius;
        served.offset[a] = lanes_from_doubles(apart);
        const lanes from_centre = served.offset[a] + (real)served.origin[a];
        apart2 += served.offset[a] * served.offset[a];
        from_centre2 += from_centre * from_centre;
    }
    served.bits =
        wanted & ((wanted & -wanted) |
                  (lanes_below(apart2, lanes_of(WIDEST_PACKET * WIDEST_PACKET)) &
                   lanes_below(from_centre2, lanes_of((real)(list->slack * list->slack)))));
    const lane_bits is_served = lanes_of_bits(served.bits);
    FOR_EACH_AXIS (a, space) {
        lanes low = lanes_select(is_served, served.offset[a], lanes_of(0)), high = low;
        FOLD_LANES(low, lanes_min);
        FOLD_LANES(high, lanes_max);
        served.low[a] = low + (real)served.origin[a];
        served.high[a] = high + (real)served.origin[a];
        served.offset[a] = lanes_select(is_served, served.offset[a], lanes_of(4 * WIDEST_PACKET));
    }
    return served;
}

/* Writes the places in the list of the cells that may have weight, and returns how many. */
SCARP_MATH size_t cull_cells(const cell_list *list, int space, const served_lanes *served,
                             uint32_t *restrict places) {
    size_t count = 0;
    for (int first = 0, size = list->size; first < size; first += LANES) {
        lanes distance2 = lanes_of(0);
        FOR_EACH_AXIS (a, space) {
            const lanes at = LOAD(lanes, list->rough[a] + first);
            const lanes apart = at - lanes_min(lanes_max(at, served->low[a]), served->high[a]);
            distance2 += apart * apart;
        }
        const size_t bits = lanes_below(distance2, lanes_of((real)1.002));
        COMPRESS_NUMBERS(places + count, (node_lanes){0} + (uint32_t)first, bits);
        count += count_bits(bits);
    }
    return count;
}

/* Writes the cell's offset from each lane. */
SCARP_MATH lanes taper_of(const struct listed_cell *cell, int space, const served_lanes *served,
                          lanes *offset) {
    FOR_EACH_AXIS (a, space) {
        offset[a] = (real)(cell->at[a] - served->origin[a]) - served->offset[a];
    }
    return scarp_cell_taper(space, offset);
}

SCARP_MATH void add_listed(scarp_bridge *bridge, scarp_bridge_level *sums,
                           const scarp_sharp_frame *frame, const cell_list *list,
                           const served_lanes *served) {
    uint32_t places[CELL_LIST_LIMIT + LANES];
    const size_t count = cull_cells(list, frame->space, served, places);
    lanes offset[SCARP_AXES];
    if (lanes_at_most(bridge->range.mass, lanes_of(0)) & served->bits) {
        lanes greatest = lanes_of(0), value = lanes_of(0);
        for (size_t i = 0; i < count; i++) {
            const struct listed_cell *cell = &list->cell[places[i]];
            const lanes taper = taper_of(cell, frame->space, served, offset);
            value = lanes_select(taper > greatest, lanes_of(cell->base + cell->rest), value);
            greatest = lanes_later(greatest, taper);
        }
        scarp_bridge_rebase(frame->n, bridge, sums, greatest, value);
    }
    for (size_t i = 0; i < count; i++) {
        const struct listed_cell *cell = &list->cell[places[i]];
        const lanes taper = taper_of(cell, frame->space, served, offset);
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
            double first[SCARP_AXES] = {0};
            FOR_EACH_AXIS (a, space) {
                first[a] = asking->at[a][__builtin_ctz(open)];
            }
            scarp_pyramid_cursor rest = {.first = tree.count};
            if (list->channel != channel || list->level != level ||
                !list_serves(list, space, first, per_radius)) {
                list->level = level;
                rest = begin_list(block, &tree, first, per_radius, list);
                list->channel = rest.first < tree.count ? NULL : channel;
            }
            const served_lanes served = serve_lanes(asking, list, first, per_radius, open);
            for (;; rest = list_cells(&tree, per_radius, list, rest)) {
                add_listed(&bridge, &sums, &frame, list, &served);
                if (rest.first >= tree.count) {
                    break;
                }
            }
            open &= ~served.bits;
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
