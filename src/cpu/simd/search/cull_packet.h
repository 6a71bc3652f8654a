/* Culls the candidates that are no lane's neighbour, which is worth it before long sweeps. */
#ifndef SCARP_CPU_SIMD_SEARCH_CULL_PACKET_H
#define SCARP_CPU_SIMD_SEARCH_CULL_PACKET_H

#include "cpu/simd/search/packet.h"

typedef struct culled_list {
    coord at[SCARP_AXES][LIST_LIMIT + LANES];
    uint32_t node[LIST_LIMIT + LANES];
} culled_list;

SCARP_MATH lane_words either(lane_words a, lane_words b) { return a | b; }

/* A bit for each of `count` vectors that has a lane below its limit. It reads whole quads of them,
 * up to 32. */
SCARP_MATH unsigned any_below(const lanes *vectors, int count, lanes limit) {
    lane_words wanted = {0};
    unsigned bits = 0;
    for (int64_t first = WHOLE_QUADS(count) - QUAD; first >= 0; first -= QUAD) {
        lane_words of_quad = {0};
        FOR_EACH_UNROLLED (i, QUAD) {
            const lane_bits below = lanes_order(limit) > lanes_order(vectors[first + i]);
            if (LANES > 2) {
                of_quad |= (lane_words)below & 1U << i;
            } else { /* see sse2_select */
                bits |= (unsigned)(lanes_where(below) != 0) << (first + i);
            }
        }
        wanted = wanted << QUAD | of_quad;
    }
    FOLD_LANES(wanted, either);
    return (bits | (unsigned)wanted[0]) & (unsigned)(((uint64_t)1 << count) - 1);
}

/* A bit for each of LANES candidates that some lane wants. */
SCARP_MATH unsigned wanted_of(const packet *p, int first) {
    lanes distance2[WHOLE_QUADS(LANES)] = {0};
#pragma GCC unroll 16
    for (int i = 0; i < LANES; i++) {
        distance2[i] = packet_distance2(p, first + i);
    }
    return any_below(distance2, LANES, p->radius2);
}

/* The same for a far packet, whose excesses are packed from `size` on. */
SCARP_MATH unsigned wanted_far(const packet *p, int first, int count, size_t size) {
    unsigned bits = 0;
    for (int i = 0; i < count; i++) {
        lanes excess = p->excess[first + i];
        unsigned wanted = lanes_below(excess, p->gap) != 0;
        p->far->excess[size] = excess;
        size += wanted;
        bits |= wanted << i;
    }
    return bits;
}

SCARP_MATH size_t copy_indexed(const packet *p, culled_list *restrict kept) {
    for (int i = 0; i < p->size; i++) {
        FOR_EACH_AXIS (a, space_of(p->space)) {
            kept->at[a][i] = p->at[a][p->index[i]];
        }
        kept->node[i] = p->node[p->index[i]];
    }
    return (size_t)p->size;
}

SCARP_MATH size_t copy_wanted(const packet *p, culled_list *restrict kept) {
    size_t size = 0;
    for (int first = 0; first < p->size; first += LANES) {
        int count = p->size - first < LANES ? p->size - first : LANES;
        size_t bits = p->form == FORM_FAR ? wanted_far(p, first, count, size) : wanted_of(p, first);
        bits &= first_bits(count);
        const compression order = compression_of(bits);
        FOR_EACH_AXIS (a, space_of(p->space)) {
            coords at = LOAD(coords, p->at[a] + first);
            COMPRESS_LANES(kept->at[a] + size, at, order);
        }
        node_lanes node = LOAD(node_lanes, p->node + first);
        COMPRESS_LANES(kept->node + size, node, order);
        size += count_bits(bits);
    }
    return size;
}

/* The packet with a list that is culled and has no index, in `kept`. Chunks stay as they are. */
SCARP_MATH packet culled(const packet *whole, culled_list *restrict kept) {
    packet p = *whole;
    if (p.list == LIST_CHUNKED || p.list == LIST_CULLED) {
        return p;
    }
    p.size = (int)(p.list == LIST_INDEXED ? copy_indexed(&p, kept) : copy_wanted(&p, kept));
    FOR_EACH_AXIS (a, space_of(p.space)) {
        p.at[a] = kept->at[a];
    }
    p.node = kept->node;
    p.list = LIST_CULLED;
    return p;
}

#endif
