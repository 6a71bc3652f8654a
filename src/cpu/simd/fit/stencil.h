/* The stencils of a packet of nodes, in slots: a slot holds one neighbour for each lane. */
#ifndef SCARP_CPU_SIMD_FIT_STENCIL_H
#define SCARP_CPU_SIMD_FIT_STENCIL_H

#include "cpu/simd/fit/node_packet.h"

enum { SLOT_LIMIT = 256, SLOT_ROOM = SLOT_LIMIT + LANES + QUAD };

/* The node that sets a radius is on the rim, and must not come in by round-off. */
#define WITHIN_RIM (1 - 8 * REAL_EPSILON)

typedef enum slot_layout {
    /* Slot i is the i-th neighbour of each node. Offsets are in radii. That takes longer to load,
     * and has several times fewer slots to sweep. */
    SLOTS_PER_LANE,
    /* Slot i is the packet's i-th candidate. Offsets are local, and the taper is 1 all over the
     * stencil.
     */
    SLOTS_SHARED
} slot_layout;

typedef struct stencils {
    packet *p;
    slot_layout layout;
    lanes radius;            /* in the caller's unit, for SLOTS_PER_LANE */
    const cpu_points *exact; /* unless NULL, its offsets are taken from these */
    bool may_finish;         /* every lane's slots are right, so its record may be written */
    bool in_pieces;          /* the slots cannot hold them all at once */
    int first;               /* the candidate that the present piece starts at */
    int count;               /* of slots */

    /* Outside a lane's stencil the offset and the taper are 0, and r2 is 1. */
    lanes offset[SCARP_AXES][SLOT_ROOM], rise[SLOT_ROOM];
    union {
        lanes r2[SLOT_ROOM];    /* SLOTS_PER_LANE */
        lanes taper[SLOT_ROOM]; /* SLOTS_SHARED */
    };
    uint32_t node[SLOT_ROOM][LANES]; /* for SLOTS_PER_LANE */
    const uint32_t *place;           /* for SLOTS_SHARED: of each slot in the packet's list */
    uint32_t in_order[SLOT_LIMIT];   /* those, if it has no index */
} stencils;

typedef void stencils_visitor(stencils *st, const cpu_job *job);

/* `offset` is in radii. */
SCARP_MATH void settle_slot(stencils *st, int space, int i, const lanes *offset) {
    const lanes r2 = scarp_sharp_dot(space, offset, offset);
    const lane_bits inside = r2 < lanes_of(WITHIN_RIM);
    FOR_EACH_AXIS (a, space) {
        st->offset[a][i] = lanes_select(inside, offset[a], lanes_of(0));
    }
    st->r2[i] = lanes_select(inside, r2, lanes_of(1));
}

/* Makes the offsets of the slots in use again, from the positions. */
__attribute__((cold, noinline)) static void settle_exactly(stencils *st) {
    const int space = space_of(st->exact->setup->space);
    uint32_t nodes[LANES];
    STORE(nodes, __builtin_convertvector(packet_nodes(st->p), node_lanes));
    const positions own = positions_of(st->exact, nodes, 1);
    doubles radius[HALVES];
    doubles_from_lanes(st->radius, radius);
    for (int i = 0; i < st->count; i++) {
        positions other = positions_of(st->exact, st->node[i], 1);
        lanes offset[SCARP_AXES] = {0};
        FOR_EACH_AXIS (a, space) {
            FOR_EACH_UNROLLED (half, HALVES) {
                other.at[a][half] = (other.at[a][half] - own.at[a][half]) / radius[half];
            }
            offset[a] =
                lanes_select(st->r2[i] < lanes_of(1), lanes_from_doubles(other.at[a]), lanes_of(1));
        }
        settle_slot(st, space, i, offset);
    }
}

#endif
