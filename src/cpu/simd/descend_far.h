/* Cuts a far run into tiles, narrowing its list on the way. Any k candidates bound the radii of a
 * box of queries, so each part anchors on its own nearest, and needs no walk of the tree. */
#ifndef SCARP_CPU_SIMD_DESCEND_FAR_H
#define SCARP_CPU_SIMD_DESCEND_FAR_H

#include "cpu/simd/run.h"

/* Candidates times queries, beyond the k that each needs, that repay narrowing them. */
enum { NARROWING_COST = 1000 };

/* A part of the run. The region's limit is in local units. */
typedef struct far_part {
    int first, end;
    stretch from;
    region region;
} far_part;

/* The least and the greatest keys that the candidates take in a region; the latter with margins. */
typedef struct key_ranges {
    lanes least[LIST_LIMIT / LANES], greatest[LIST_LIMIT / LANES];
    int vectors;
} key_ranges;

/* Moves the anchor to the candidate nearest to the region's centre. */
SCARP_MATH void anchor_on_nearest(region *r, int space, const positions *at, int vectors) {
    doubles keys[LIST_LIMIT / LANES][HALVES];
    doubles nearest = doubles_of(DBL_MAX);
    const region box = *r;
    for (int v = 0; v < vectors; v++) {
        FOR_EACH_UNROLLED (half, HALVES) {
            doubles key = doubles_of(0);
            FOR_EACH_AXIS (a, space) {
                doubles u = at[v].at[a][half] - box.anchor[a];
                key += u * (u - ((box.low[a] - box.anchor[a]) + (box.high[a] - box.anchor[a])));
            }
            keys[v][half] = key;
            nearest = doubles_min(nearest, key);
        }
    }
    const double least = doubles_least(nearest);
    for (int v = 0; v < vectors; v++) {
        const unsigned bits = bits_at_most(keys[v], HALVES, least);
        if (bits) {
            const int lane = __builtin_ctz(bits);
            FOR_EACH_AXIS (a, space) {
                r->anchor[a] = at[v].at[a][lane / DOUBLES][lane % DOUBLES];
            }
            return;
        }
    }
}

SCARP_MATH void find_key_ranges(key_ranges *out, search *s, far_part *part) {
    const int space = space_of(s->tile.space);
    uint32_t *node = s->gatherer.list.node + part->from.begin;
    const int vectors = out->vectors = (int)cpu_pieces(part->from.size, LANES);
    positions at[LIST_LIMIT / LANES];
    STORE(node + part->from.size, (node_lanes){0} + node[0]);
    for (int v = 0; v < vectors; v++) {
        at[v] = positions_of(s->gatherer.tree->points, node + (size_t)v * LANES, 1);
    }
    anchor_on_nearest(&part->region, space, at, vectors);
    const region r = part->region;
    const double unit2 = s->tile.unit * s->tile.unit;
    const real per_length = tile_per_length(&s->tile);
    for (int v = 0; v < vectors; v++) {
        doubles least[HALVES];
        doubles greatest[HALVES];
        FOR_EACH_UNROLLED (half, HALVES) {
            doubles middle = doubles_of(0);
            doubles swing = doubles_of(0);
            FOR_EACH_AXIS (a, space) {
                const double twice = (r.low[a] - r.anchor[a]) + (r.high[a] - r.anchor[a]);
                const double width = r.high[a] - r.low[a] + 16 * DBL_EPSILON * fabs(twice);
                const doubles u = at[v].at[a][half] - r.anchor[a];
                middle += u * (u - twice);
                swing += doubles_abs(u) * width;
            }
            least[half] = (middle - swing) * unit2;
            greatest[half] = (middle + swing) * unit2;
        }
        lanes reach = gather_field(s->ranking.reach, 1, node + (size_t)v * LANES, 1);
        out->least[v] = lanes_from_doubles(least);
        out->greatest[v] = lanes_from_doubles(greatest) + local_margin(reach, per_length);
    }
    const lanes number = __builtin_convertvector(lane_numbers(), lanes);
    const lane_bits listed = number < lanes_of((real)(part->from.size - (vectors - 1) * LANES));
    out->least[vectors - 1] = lanes_select(listed, out->least[vectors - 1], lanes_of(INFINITY));
    out->greatest[vectors - 1] =
        lanes_select(listed, out->greatest[vectors - 1], lanes_of(INFINITY));
}

SCARP_MATH lane_bits added(lane_bits a, lane_bits b) { return a + b; }

SCARP_MATH bool has_witnesses(const key_ranges *keys, real limit, int k) {
    lane_bits count = {0};
    for (int v = 0; v < keys->vectors; v++) {
        count -= keys->greatest[v] <= lanes_of(limit);
    }
    FOLD_LANES(count, added);
    return count[0] >= k;
}

/* A little over the k-th of the greatest keys, which is mostly a little under `hint`. */
SCARP_MATH real limit_of(const key_ranges *keys, real hint, int k) {
    enum { MOST_HALVINGS = 12 };
    real limit = hint;
    for (int i = 0; i < MOST_HALVINGS && has_witnesses(keys, limit / 2, k); i++) {
        limit /= 2;
    }
    if (limit == hint && !has_witnesses(keys, limit, k)) {
        return REAL_MAX;
    }
    limit *= has_witnesses(keys, limit * (real)0.71, k) ? (real)0.71 : 1;
    limit *= has_witnesses(keys, limit * (real)0.84, k) ? (real)0.84 : 1;
    return limit * (real)1.001;
}

/* Replaces the part's list by a shorter one at `room`. */
__attribute__((noinline)) static void narrow_far(search *s, far_part *part, int room) {
    const int space = space_of(s->tile.space);
    candidates *list = &s->gatherer.list;
    key_ranges keys;
    bound_block(&s->block, space, s->current.begin + part->first, s->current.begin + part->end,
                &part->region);
    find_key_ranges(&keys, s, part);
    const real limit = limit_of(&keys, (real)(2 * part->region.limit) + REAL_MIN, s->ranking.k);
    size_t next = (size_t)room;
    for (int v = 0; v < keys.vectors; v++) {
        next = keep_vector(list, space, (size_t)part->from.begin + (size_t)v * LANES,
                           lanes_at_most(keys.least[v], lanes_of(limit)), next);
    }
    part->from = (stretch){room, (int)next - room};
    part->region.limit = limit < REAL_MAX ? limit : 4 * part->region.limit;
}

/* Ranks and visits queries [first, end) of the run, with the tile's list and the region's anchor.
 */
static void visit_far_tiles(search *s, int first, int end) {
    for (; first < end; first += LANES) {
        double position[SCARP_AXES][LANES];
        FOR_EACH_AXIS (a, space_of(s->tile.space)) {
            for (int lane = 0; lane < LANES; lane++) {
                int query = first + lane < end ? first + lane : end - 1;
                position[a][lane] = s->block.coord[a][s->current.begin + query];
            }
        }
        aim_tile(s, first);
        rank_from_afar(&s->ranking, &s->tile, &s->gatherer, position);
        visit_ranked(s, first);
    }
}

SCARP_MATH bool repays_narrowing(const search *s, const far_part *part) {
    return (part->from.size - 2 * s->ranking.k) * (part->end - part->first) > NARROWING_COST;
}

/* The list is free from `room`. */
static void descend_far(search *s, const far_part *whole, int room) {
    const int length = whole->end - whole->first;
    if (length <= LANES || !repays_narrowing(s, whole) ||
        room + whole->from.size + 2 * LANES > LIST_ROOM) {
        tile_use_list(&s->tile, &s->gatherer.list, whole->from.begin, whole->from.size);
        memcpy(s->gatherer.region.anchor, whole->region.anchor, sizeof whole->region.anchor);
        visit_far_tiles(s, whole->first, whole->end);
        return;
    }
    const int step = (int)cpu_pieces(length, 4L * LANES) * LANES;
    for (int first = whole->first; first < whole->end; first += step) {
        far_part part = *whole;
        part.first = first;
        part.end = (int)cpu_least(first + step, whole->end);
        narrow_far(s, &part, room);
        descend_far(s, &part, room_after(part.from));
    }
}

#endif
