/* The neighbours that were found with a node's radius, which spare sharp's fit two searches. They
 * are kept in the node's record, after the value, until the fit's last stage writes the record.
 *
 * They are stored as differences of node numbers, bit after bit. A list that would not fit starts
 * with 0, and that node is searched for. */
#ifndef SCARP_CPU_SIMD_FIT_NEIGHBOUR_CACHE_H
#define SCARP_CPU_SIMD_FIT_NEIGHBOUR_CACHE_H

#include "cpu/simd/fit/record_layout.h"
#include "cpu/simd/fit/stencil.h"
#include "cpu/simd/search/select_kth.h"

enum {
    STENCIL_RANK = SCARP_SHARP_STENCIL_RANK(FITTED_AXES),
    CACHED_NEIGHBOURS = STENCIL_RANK - 2, /* neither the node itself, nor the one on the rim */
    CACHE_STRIDE = SHARP_RECORD(SCARP_AXES),
    CACHE_WORDS = CACHE_STRIDE - 1,
    WORD_BITS = 8 * sizeof(real),
    ENTRY_ROOM = CACHE_WORDS * WORD_BITS / CACHED_NEIGHBOURS,
    ENTRY_BITS = SCARP_DOUBLE      ? 32
                 : ENTRY_ROOM < 30 ? ENTRY_ROOM
                                   : 30
};

SCARP_MATH bool has_cached_neighbours(const real *records, int64_t node) {
    return LOAD(real_word, records + node * CACHE_STRIDE + 1) != 0;
}

SCARP_MATH lane_words words_from_nodes(const uint32_t *nodes) {
    return __builtin_convertvector(LOAD(node_lanes, nodes), lane_words);
}

/* `nodes` has the nodes themselves, and then their neighbours. Lanes that are not `wanted` get
 * none.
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
    lanes made[CACHE_WORDS];
    memcpy(made, words, sizeof made);
    store_after_values(p, records, CACHE_STRIDE, made);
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
        const int first = (int)cpu_min((int64_t)quad * QUAD, CACHE_WORDS - QUAD);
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

static void load_from_cache(stencils *st, const cpu_job *job) {
    const cpu_points *points = job->node_set->bvh.points;
    st->radius = packet_own(st->p, job->node_set->node_radius, 1);
    st->in_pieces = false;
    st->count = 1 + CACHED_NEIGHBOURS;
    load_neighbours(st->p, job->leader->records, st->node);
    doubles per_radius[HALVES];
    doubles_from_lanes(st->radius, per_radius);
    FOR_EACH_UNROLLED (half, HALVES) {
        per_radius[half] = 1 / per_radius[half];
    }
    const positions own = positions_of(points, st->node[0], 1);
    lanes offset[SCARP_AXES] = {0};
    settle_slot(st, SCARP_AXES, 0, offset);
    for (int i = 1; i <= CACHED_NEIGHBOURS; i++) {
        positions other = positions_of(points, st->node[i], 1);
        FOR_EACH_AXIS (a, SCARP_AXES) {
            FOR_EACH_UNROLLED (half, HALVES) {
                other.at[a][half] = (other.at[a][half] - own.at[a][half]) * per_radius[half];
            }
            offset[a] = lanes_from_doubles(other.at[a]);
        }
        settle_slot(st, SCARP_AXES, i, offset);
    }
}

/* Takes the nodes with cached neighbours out of a block, and visits them unless `visit` is NULL. */
static void visit_cached(cpu_block *block, const cpu_job *job, stencils_visitor *visit) {
    const real *records = job->leader->records;
    int64_t cached[CPU_NODE_BLOCK];
    int count = 0;
    int others = 0;
    for (int i = 0, all = block->count; i < all; i++) {
        if (has_cached_neighbours(records, block->row[i])) {
            cached[count++] = block->row[i];
            continue;
        }
        FOR_EACH_AXIS (a, SCARP_AXES) {
            block->coord[a][others] = block->coord[a][i];
        }
        block->row[others++] = block->row[i];
    }
    block->count = others;
    cpu_count_route(CPU_ROUTE_NEIGHBOUR_CACHE, visit ? count : 0);
    packet p = {.space = SCARP_AXES};
    stencils st;
    st.p = &p;
    st.layout = SLOTS_PER_LANE;
    st.may_finish = true;
    for (int first = 0; visit && first < count; first += LANES) {
        p.row = cached + first;
        p.count = (int)cpu_min(count - first, LANES);
        load_from_cache(&st, job);
        visit(&st, job);
    }
}

#endif
