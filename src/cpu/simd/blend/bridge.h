/* Bridges gaps for a packet of queries. Nearby queries share a list of each level's cells. */
#ifndef SCARP_CPU_SIMD_BLEND_BRIDGE_H
#define SCARP_CPU_SIMD_BLEND_BRIDGE_H

#include "cpu/simd/axes.h"
#include "cpu/simd/fit/pyramid.h"
#include "math/bridge.h"

enum { CELL_LISTS = 16, LEVELS_ASKED = 8, CELL_LIST_LIMIT = SCARP_AXES == 2 ? 160 : 320 };
/* In a level's radii: how far from its centre a list serves. */
#define LIST_SLACK (SCARP_AXES == 2 ? 0.5 : 0.25)

/* What a traversal has yet to visit. */
typedef struct node_range {
    scarp_pyramid_cursor at;
    uint32_t end;
} node_range;

typedef struct cell_list {
    const cpu_channel *channel; /* NULL unless it is whole */
    int level, size;
    double centre[SCARP_AXES];
    node_range touched; /* holds every cell that comes within the list's reach */
    struct listed_cell {
        real at[SCARP_AXES], base, rest; /* from the centre, in radii */
    } cell[CELL_LIST_LIMIT];
} cell_list;

/* What a block's packets share while they are blended. */
typedef struct blending {
    const cpu_job *job;
    cell_list lists[CELL_LISTS];
} blending;

SCARP_MATH void blending_begin(blending *block, const cpu_job *job) {
    block->job = job;
    for (int i = 0; i < CELL_LISTS; i++) {
        block->lists[i].channel = NULL;
    }
}

/* The squared distance from a place to the cube round a cell's nodes. Writes the offset of its
 * centre. */
SCARP_MATH double gap2_to_cell(const pyramid *tree, uint32_t first, const scarp_pyramid_cell *cell,
                               const double *place, double *offset) {
    double gap2 = 0;
    FOR_EACH_AXIS (a, space_of(tree->space)) {
        offset[a] = (tree->bvh->points->coord[a][first] - place[a]) + cell->centre[a];
        const double gap = fabs(offset[a]) - cell->half_side;
        gap2 += gap > 0 ? gap * gap : 0;
    }
    return gap2;
}

/* Lists cells of the range until the list is full, and returns the rest of the range. */
static node_range list_cells(const pyramid *tree, double per_radius, cell_list *list,
                             node_range range) {
    scarp_pyramid_cursor at = range.at;
    const double reach = (1 + LIST_SLACK) / per_radius, reach2 = reach * reach;
    int size = 0;
    while (at.first < range.end && size < CELL_LIST_LIMIT) {
        const scarp_pyramid_cell cell = cell_at(tree, at);
        double offset[SCARP_AXES];
        if (gap2_to_cell(tree, at.first, &cell, list->centre, offset) < reach2 && cell.parts > 0) {
            if (cell.level > list->level) {
                at = scarp_pyramid_into(&cell, at.first);
                continue;
            }
            list->touched.at = list->touched.end ? list->touched.at : at;
            list->touched.end = cell.last + 1;
            double distance2 = 0;
            FOR_EACH_AXIS (a, space_of(tree->space)) {
                list->cell[size].at[a] = (real)(offset[a] * per_radius);
                distance2 += offset[a] * offset[a];
            }
            list->cell[size].base = cell.base;
            list->cell[size].rest = cell.rest;
            size += distance2 < reach2;
        }
        at = scarp_pyramid_from(tree->cells, tree->count, cell.last + 1);
    }
    list->size = size;
    return (node_range){at, range.end};
}

/* Starts a list anew. Returns where its cells can be, which the list of a coarser level may tell.
 */
static node_range begin_list(const blending *block, const pyramid *tree, const cpu_channel *channel,
                             double per_radius, cell_list *list) {
    list->touched = (node_range){0};
    for (int above = 1; above <= LEVELS_ASKED; above++) {
        const cell_list *wider = &block->lists[(list->level + above) & (CELL_LISTS - 1)];
        if (wider->channel != channel || wider->level != list->level + above) {
            continue;
        }
        const double room = (1 + LIST_SLACK) * ((1 << above) - 1) / per_radius;
        double apart2 = 0;
        FOR_EACH_AXIS (a, space_of(tree->space)) {
            apart2 += (wider->centre[a] - list->centre[a]) * (wider->centre[a] - list->centre[a]);
        }
        if (apart2 < room * room) {
            return wider->touched;
        }
    }
    return (node_range){scarp_pyramid_from(tree->cells, tree->count, 0), tree->count};
}

/* A packet's queries, as the bridge needs them. */
typedef struct gap_queries {
    double at[SCARP_AXES][LANES];
    scarp_sharp_frame frame;
    double nearest[LANES]; /* no node is nearer than this */
    double radius[LANES];  /* of the support */
} gap_queries;

/* Writes the offsets from the list's centre of the `wanted` lanes that it serves, and for the
 * others one that no cell is near. Returns the lanes served. */
SCARP_MATH unsigned place_in_list(const gap_queries *asking, const cell_list *list,
                                  double per_radius, lane_bits wanted, lanes *offset) {
    lanes distance2 = lanes_of(0);
    FOR_EACH_AXIS (a, space_of(asking->frame.space)) {
        doubles apart[HALVES];
        FOR_EACH_UNROLLED (half, HALVES) {
            apart[half] =
                (LOAD(doubles, asking->at[a] + (size_t)half * DOUBLES) - list->centre[a]) *
                per_radius;
        }
        offset[a] = lanes_from_doubles(apart);
        distance2 += offset[a] * offset[a];
    }
    const lane_bits served = wanted & (distance2 < lanes_of((real)(LIST_SLACK * LIST_SLACK)));
    FOR_EACH_AXIS (a, space_of(asking->frame.space)) {
        offset[a] = lanes_select(served, offset[a], lanes_of(4));
    }
    return lanes_where(served);
}

SCARP_MATH lane_bits lanes_in(unsigned bits) {
    const lane_words one = (lane_words){0} + 1;
    return ((one * bits) >> NUMBERS_FOR(one) & 1) != 0;
}

SCARP_MATH void add_listed(scarp_bridge *bridge, scarp_bridge_level *sums,
                           const scarp_sharp_frame *frame, const cell_list *list,
                           const lanes *query) {
    const bool may_rebase = lanes_at_most(bridge->range.mass, lanes_of(0));
    for (const struct listed_cell *cell = list->cell; cell < list->cell + list->size; cell++) {
        lanes offset[SCARP_AXES];
        FOR_EACH_AXIS (a, frame->space) {
            offset[a] = cell->at[a] - query[a];
        }
        const lanes taper = scarp_cell_taper(frame->space, offset);
        if (!lanes_below(lanes_of(0), taper)) {
            continue;
        }
        if (may_rebase && lanes_below(lanes_of(0), scarp_bridge_wants_base(bridge, sums, taper))) {
            scarp_bridge_rebase(frame->n, bridge, sums, taper, cell->base + cell->rest);
        }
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
            lanes query[SCARP_AXES];
            node_range rest = {0};
            unsigned served = list->channel == channel && list->level == level
                                  ? place_in_list(asking, list, per_radius, lanes_in(open), query)
                                  : 0;
            if (!served) {
                FOR_EACH_AXIS (a, space) {
                    list->centre[a] = asking->at[a][__builtin_ctz(open)];
                }
                list->level = level;
                rest = list_cells(&tree, per_radius, list,
                                  begin_list(block, &tree, channel, per_radius, list));
                list->channel = rest.at.first < rest.end ? NULL : channel;
                served = place_in_list(asking, list, per_radius, lanes_in(open), query);
            }
            for (;; rest = list_cells(&tree, per_radius, list, rest)) {
                add_listed(&bridge, &sums, &frame, list, query);
                if (rest.at.first >= rest.end) {
                    break;
                }
            }
            open &= ~served;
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
