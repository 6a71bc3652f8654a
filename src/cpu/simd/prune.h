/* Drops the candidates that no lane of a tile has within its radius: worth it before long sweeps.
 */
#ifndef SCARP_CPU_SIMD_PRUNE_H
#define SCARP_CPU_SIMD_PRUNE_H

#include "cpu/simd/tile.h"
#include "cpu/simd/transpose.h"

typedef struct pruned_list {
    coord at[SCARP_AXES][LIST_LIMIT + LANES];
    uint32_t node[LIST_LIMIT + LANES];
} pruned_list;

SCARP_MATH lane_words either(lane_words a, lane_words b) { return a | b; }

/* A bit for each of `count` vectors that has a lane below its limit. It reads whole quads of them,
 * up to 32. */
SCARP_MATH unsigned any_below(const lanes *vectors, int count, lanes limit) {
    lane_words wanted = {0};
    unsigned bits = 0;
    for (int64_t first = WHOLE_QUADS(count) - QUAD; first >= 0; first -= QUAD) {
        FOR_EACH_UNROLLED (i, QUAD) {
            const lane_bits below = vectors[first + QUAD - 1 - i] < limit;
            if (LANES > 2) {
                wanted = wanted + wanted - (lane_words)below;
            } else { /* see sse2_select */
                bits = bits << 1 | (lanes_where(below) != 0);
            }
        }
    }
    FOLD_LANES(wanted, either);
    return (bits | (unsigned)wanted[0]) & (unsigned)(((uint64_t)1 << count) - 1);
}

/* A bit for each of LANES candidates that some lane wants. */
SCARP_MATH unsigned wanted_of(const tile *t, int first) {
    if (t->distance2) {
        return any_below(t->distance2 + first, LANES, t->radius2);
    }
    lanes distance2[WHOLE_QUADS(LANES)] = {0};
#pragma GCC unroll 16
    for (int i = 0; i < LANES; i++) {
        distance2[i] = tile_distance2(t, first + i);
    }
    return any_below(distance2, LANES, t->radius2);
}

/* The same for a far tile, whose excesses are packed from `size` on. */
SCARP_MATH unsigned wanted_from_afar(const tile *t, int first, int count, size_t size) {
    unsigned bits = 0;
    for (int i = 0; i < count; i++) {
        lanes excess = t->excess[first + i];
        unsigned wanted = lanes_below(excess, t->gap) != 0;
        t->far->excess[size] = excess;
        size += wanted;
        bits |= wanted << i;
    }
    return bits;
}

SCARP_MATH size_t copy_picks(const tile *t, pruned_list *restrict kept) {
    for (int i = 0; i < t->size; i++) {
        FOR_EACH_AXIS (a, space_of(t->space)) {
            kept->at[a][i] = t->at[a][t->pick[i]];
        }
        kept->node[i] = t->node[t->pick[i]];
    }
    return (size_t)t->size;
}

SCARP_MATH size_t copy_wanted(const tile *t, pruned_list *restrict kept) {
    size_t size = 0;
    for (int first = 0; first < t->size; first += LANES) {
        int count = t->size - first < LANES ? t->size - first : LANES;
        size_t bits = t->excess ? wanted_from_afar(t, first, count, size) : wanted_of(t, first);
        bits &= first_bits(count);
        const packing order = packing_of(bits);
        FOR_EACH_AXIS (a, space_of(t->space)) {
            coords at = LOAD(coords, t->at[a] + first);
            PACK_LANES(kept->at[a] + size, at, order);
        }
        node_lanes node = LOAD(node_lanes, t->node + first);
        PACK_LANES(kept->node + size, node, order);
        size += count_bits(bits);
    }
    return size;
}

/* The tile with a shorter list in `kept`, and no picks. A support's picks are pruned already. */
SCARP_MATH tile pruned(const tile *whole, pruned_list *restrict kept) {
    tile t = *whole;
    if (t.crowd || t.is_pruned || t.own) {
        return t;
    }
    t.size = (int)(t.pick ? copy_picks(&t, kept) : copy_wanted(&t, kept));
    FOR_EACH_AXIS (a, space_of(t.space)) {
        t.at[a] = kept->at[a];
    }
    t.node = kept->node;
    t.pick = NULL;
    return t;
}

#endif
