/* Fills slots with the neighbours that k-NN has just found, from their tagged keys. */
#ifndef SCARP_CPU_SIMD_FIT_STENCIL_FROM_KNN_H
#define SCARP_CPU_SIMD_FIT_STENCIL_FROM_KNN_H

#include "cpu/simd/fit/neighbour_cache.h"
#include "cpu/simd/search/packet_keys.h"

_Static_assert(SCARP_AXES < QUAD, "a quad holds a candidate's coordinates and its node");

/* A packet's candidates a row each, so that one read fetches all of one. */
typedef struct candidate_rows {
    real row[TAG_LIMIT + LANES][QUAD];
} candidate_rows;

SCARP_MATH void write_candidate_rows(candidate_rows *out, const packet *p) {
    int64_t in_order[LANES];
    FOR_EACH_UNROLLED (lane, LANES) {
        in_order[lane] = lane;
    }
    for (int j = 0; j < p->size; j += LANES) {
        lanes columns[QUAD] = {0};
        FOR_EACH_AXIS (a, SCARP_AXES) {
            columns[a] = LOAD(lanes, p->at[a] + j);
        }
        columns[SCARP_AXES] = (lanes)words_from_nodes(p->node + j);
        scatter_quad(out->row[j], QUAD, in_order, LANES, columns);
    }
}

/* Writes the offsets of the candidates that the keys name, and returns their nodes. */
SCARP_MATH lane_words read_candidate_rows(const candidate_rows *r, const packet *p,
                                          const real_word *tag, lanes *offset) {
    const real *rows[LANES];
    FOR_EACH_UNROLLED (lane, LANES) {
        rows[lane] = r->row[0] + tag[lane];
    }
    lanes columns[QUAD];
    transpose_quad(rows, 0, columns);
    FOR_EACH_AXIS (a, SCARP_AXES) {
        offset[a] = lanes_from_coords(coords_difference((coords)columns[a], p->query[a]));
    }
    return (lane_words)columns[SCARP_AXES];
}

/* Returns the lanes whose slots are right: those that start with the node itself. */
SCARP_MATH lane_bits load_from_knn(stencils *st, packet *p) {
    lanes keys[STENCIL_RANK];
    FOR_EACH_UNROLLED (i, STENCIL_RANK) {
        keys[i] = p->nearest[i];
    }
    bitonic_merge(keys, STENCIL_RANK);
    real_word tags[STENCIL_RANK][LANES];
    FOR_EACH_UNROLLED (i, STENCIL_RANK) {
        STORE(tags[i], tag_of(keys[i]) * QUAD);
    }
    candidate_rows r;
    const packet here = *p;
    write_candidate_rows(&r, &here);
    lanes offset[SCARP_AXES];
    read_candidate_rows(&r, &here, tags[STENCIL_RANK - 1], offset);
    p->radius2 = scarp_sharp_dot(SCARP_AXES, offset, offset);
    const lanes per_radius = (real)1 / lanes_sqrt(p->radius2);
    st->p = p;
    st->layout = SLOTS_PER_LANE;
    st->in_pieces = false;
    st->count = 1 + CACHED_NEIGHBOURS;
    for (int i = 0; i <= CACHED_NEIGHBOURS; i++) {
        lane_words nodes = read_candidate_rows(&r, &here, tags[i], offset);
        STORE(st->node[i], __builtin_convertvector(nodes, node_lanes));
        FOR_EACH_AXIS (a, SCARP_AXES) {
            offset[a] *= per_radius;
        }
        settle_slot(st, SCARP_AXES, i, offset);
    }
    return words_from_nodes(st->node[0]) == packet_nodes(p);
}

#endif
