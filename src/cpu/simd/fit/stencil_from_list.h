/* Fills slots from a packet's candidates, a piece of at most SLOT_LIMIT at a time. */
#ifndef SCARP_CPU_SIMD_FIT_STENCIL_FROM_LIST_H
#define SCARP_CPU_SIMD_FIT_STENCIL_FROM_LIST_H

#include "cpu/simd/fit/stencil.h"

typedef struct slot_rows {
    real offset[SCARP_AXES][LANES][SLOT_ROOM];
    uint32_t node[LANES][SLOT_ROOM];
} slot_rows;

/* Appends those of a vector of candidates that are within a lane's limit. */
SCARP_MATH size_t append_to_lane(const packet *p, int lane, real limit2, int j, unsigned listed,
                                 slot_rows *rows, size_t next) {
    const int space = space_of(p->space);
    lanes offset[SCARP_AXES];
    lanes distance2 = lanes_of(0);
    FOR_EACH_AXIS (a, space) {
        offset[a] = lanes_from_coords(
            coords_difference(LOAD(coords, p->at[a] + j), coords_of(p->query[a][lane])));
        distance2 = a == 0 ? offset[a] * offset[a] : distance2 + offset[a] * offset[a];
    }
    size_t bits = lanes_below(distance2, lanes_of(limit2)) & listed;
    const compression order = compression_of(bits);
    node_lanes node = LOAD(node_lanes, p->node + j);
    FOR_EACH_AXIS (a, space) {
        COMPRESS_LANES(rows->offset[a][lane] + next, offset[a], order);
    }
    COMPRESS_LANES(rows->node[lane] + next, node, order);
    return next + count_bits(bits);
}

static void fill_per_lane(stencils *out, int size) {
    const packet p = *out->p;
    const int first = out->first;
    const int space = space_of(p.space);
    const int last = first + size / LANES * LANES;
    const lanes limit2 = p.radius2 * WITHIN_RIM;
    slot_rows rows;
    size_t length[LANES];
    size_t longest = 0;
    for (int lane = 0; lane < LANES; lane++) {
        size_t next = 0;
        for (int j = first; j < last; j += LANES) {
            next = append_to_lane(&p, lane, limit2[lane], j, ~0U, &rows, next);
        }
        length[lane] =
            append_to_lane(&p, lane, limit2[lane], last, first_bits(size % LANES), &rows, next);
        longest = length[lane] > longest ? length[lane] : longest;
    }
    for (int lane = 0; lane < LANES; lane++) {
        for (size_t i = length[lane]; i < WHOLE_QUADS(longest); i += LANES) {
            FOR_EACH_AXIS (a, space) {
                STORE(rows.offset[a][lane] + i, lanes_of((real)(COORD_ONE * COORD_ONE)));
            }
            STORE(rows.node[lane] + i, (node_lanes){0} + (uint32_t)p.row[0]);
        }
    }
    FOR_EACH_AXIS (a, space) {
        const real *row[LANES];
        for (int lane = 0; lane < LANES; lane++) {
            row[lane] = rows.offset[a][lane];
        }
        for (size_t i = 0; i < longest; i += QUAD) {
            transpose_quad(row, i, out->offset[a] + i);
        }
    }
    const lanes per_radius = (real)1 / lanes_sqrt(p.radius2);
    for (size_t i = 0; i < longest; i++) {
        lanes offset[SCARP_AXES];
        FOR_EACH_AXIS (a, space) {
            offset[a] = out->offset[a][i] * per_radius;
        }
        settle_slot(out, space, (int)i, offset);
        FOR_EACH_UNROLLED (lane, LANES) {
            out->node[i][lane] = rows.node[lane][i];
        }
    }
    out->count = (int)longest;
}

/* Returns false after the last. Shared slots are filled as they are swept. */
__attribute__((noinline)) static bool next_piece(stencils *st, bool first) {
    packet *p = st->p;
    st->first = first ? 0 : st->first + SLOT_LIMIT;
    if (p->list == LIST_CHUNKED && (first || (st->first >= p->size && !p->last_chunk))) {
        load_chunk(p, first);
        st->first = 0;
    } else if (!first && st->first >= p->size) {
        return false;
    }
    st->count = (int)cpu_min(p->size - st->first, SLOT_LIMIT);
    if (st->layout == SLOTS_PER_LANE) {
        assert(p->list != LIST_INDEXED);
        fill_per_lane(st, st->count);
        if (st->exact) {
            settle_exactly(st);
        }
        return true;
    }
    st->place = p->list == LIST_INDEXED ? p->index + st->first : st->in_order;
    for (int i = 0; p->list != LIST_INDEXED && i < st->count; i++) {
        st->in_order[i] = (uint32_t)(st->first + i);
    }
    return true;
}

#endif
