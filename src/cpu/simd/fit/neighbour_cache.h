/* A node's roster names the neighbours in its stencil, which spares sharp's fit two searches. It is
 * kept in the node's record, after the value, until the fit's last stage writes the record.
 *
 * Neighbours are stored as differences of node numbers, bit after bit. A roster that would not fit
 * starts with 0, and that node is searched for. */
#ifndef SCARP_CPU_SIMD_FIT_NEIGHBOUR_CACHE_H
#define SCARP_CPU_SIMD_FIT_NEIGHBOUR_CACHE_H

#include "cpu/simd/fit/record_layout.h"
#include "cpu/simd/search/select_kth.h"

enum {
    STENCIL_RANK = SCARP_SHARP_STENCIL_RANK(FITTED_AXES),
    CACHED_NEIGHBOURS = STENCIL_RANK - 2, /* neither the node itself, nor the one on the rim */
    CACHE_STRIDE = SHARP_RECORD(SCARP_AXES),
    CACHE_WORDS = CACHE_STRIDE - 1,
    WORD_BITS = 8 * sizeof(real),
    ENTRY_BITS = SCARP_DOUBLE ? 32 : CACHE_WORDS * WORD_BITS / CACHED_NEIGHBOURS
};
#define HAS_NEIGHBOUR_CACHE (SCARP_AXES <= 3)

/* The last quad steps back, so that none touches a value. */
SCARP_MATH int first_word_of(int quad) { return quad * QUAD - (quad * QUAD + QUAD > CACHE_WORDS); }

SCARP_MATH bool has_cached_neighbours(const real *records, int64_t node) {
    return LOAD(real_word, records + node * CACHE_STRIDE + 1) != 0;
}

SCARP_MATH void store_no_neighbours(const packet *p, real *records) {
    packet_store(p, records + 1, CACHE_STRIDE, lanes_of(0));
}

SCARP_MATH lane_words words_from_nodes(const uint32_t *nodes) {
    return __builtin_convertvector(LOAD(node_lanes, nodes), lane_words);
}

SCARP_MATH lane_words packet_nodes(const packet *p) {
    lane_words nodes = {0};
    FOR_EACH_UNROLLED (lane, LANES) {
        nodes[lane] = (real_word)packet_row(p, lane);
    }
    return nodes;
}

/* `nodes` has the nodes themselves, and then their rosters. Lanes that are not `wanted` get none.
 */
SCARP_MATH void store_neighbours(const packet *p, const uint32_t nodes[][LANES], lane_bits wanted,
                                 real *records) {
    const real_word half = (real_word)1 << (ENTRY_BITS - 1);
    const lane_words own = words_from_nodes(nodes[0]);
    lane_words trouble = {0};
    lane_words words[CACHE_WORDS] = {0};
    FOR_EACH_UNROLLED (i, CACHED_NEIGHBOURS) {
        const int word = i * ENTRY_BITS / WORD_BITS;
        const int bit = i * ENTRY_BITS % WORD_BITS;
        lane_words entry = words_from_nodes(nodes[i + 1]) - own + half;
        trouble |= entry >> ENTRY_BITS;
        words[word] |= entry << bit;
        if (bit + ENTRY_BITS > WORD_BITS) {
            words[word + 1] = entry >> (WORD_BITS - bit);
        }
    }
    words[0] &= (lane_words)(wanted & (trouble == 0));
    FOR_EACH_UNROLLED (quad, CACHE_STRIDE / QUAD) {
        const int first = first_word_of(quad);
        lanes made[QUAD];
        memcpy(made, words + first, sizeof made);
        scatter_quad(records + 1 + first, CACHE_STRIDE, p->row, p->count, made);
    }
}

SCARP_MATH void load_neighbours(const packet *p, const real *records, uint32_t nodes[][LANES]) {
    const real_word half = (real_word)1 << (ENTRY_BITS - 1);
    const lane_words own = packet_nodes(p);
    const real *rows[LANES];
    FOR_EACH_UNROLLED (lane, LANES) {
        rows[lane] = records + packet_row(p, lane) * CACHE_STRIDE + 1;
    }
    lanes words[CACHE_WORDS];
    FOR_EACH_UNROLLED (quad, CACHE_STRIDE / QUAD) {
        const int first = first_word_of(quad);
        transpose_quad(rows, first, words + first);
    }
    STORE(nodes[0], __builtin_convertvector(own, node_lanes));
    FOR_EACH_UNROLLED (i, CACHED_NEIGHBOURS) {
        const int word = i * ENTRY_BITS / WORD_BITS;
        const int bit = i * ENTRY_BITS % WORD_BITS;
        lane_words entry = (lane_words)words[word] >> bit;
        if (bit + ENTRY_BITS > WORD_BITS) {
            entry |= (lane_words)words[word + 1] << (WORD_BITS - bit);
        }
        entry &= 2 * half - 1;
        STORE(nodes[i + 1], __builtin_convertvector(entry - half + own, node_lanes));
    }
}

#endif
