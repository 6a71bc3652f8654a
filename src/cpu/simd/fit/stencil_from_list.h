/* Gives each lane of a packet a list of its own, holding just its neighbours; slot i is the i-th of
 * every list. Nodes are a spacing apart, so most of what their packet shares is of no use to any
 * one of them, and sweeps of slots are several times shorter. */
#ifndef SCARP_CPU_SIMD_FIT_STENCIL_FROM_LIST_H
#define SCARP_CPU_SIMD_FIT_STENCIL_FROM_LIST_H

#include "cpu/simd/search/packet.h"
#include "cpu/simd/vec/transpose.h"

enum { SLOT_LIMIT = 256, SLOT_ROOM = SLOT_LIMIT + LANES + QUAD };

/* The node that sets a reach is on the rim, and must not come in by round-off. */
#define WITHIN_RIM (1 - 8 * REAL_EPSILON)

typedef struct slots {
    int count;
    lanes offset[SCARP_AXES][SLOT_ROOM]; /* outside the radius where a lane's list has ended */
    uint32_t node[SLOT_ROOM][LANES];
} slots;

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

/* From at most SLOT_LIMIT candidates of a packet of nodes, starting at `first`. */
static void fill_slots(slots *out, const packet *whole, int first) {
    const packet p = *whole;
    const int space = space_of(p.space);
    const int size = p.size - first < SLOT_LIMIT ? p.size - first : SLOT_LIMIT;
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
    for (size_t i = 0; i < longest; i++) {
        FOR_EACH_UNROLLED (lane, LANES) {
            out->node[i][lane] = rows.node[lane][i];
        }
    }
    out->count = (int)longest;
}

#endif
