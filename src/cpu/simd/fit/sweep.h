/* The driver of every sweep over the nodes' stencils:
 *
 *     sweeper sw = sweeper_of(st, SLOTS_PER_LANE, job);
 *     sweep_values(&sw, bases, values, stride, own);
 *     FOR_EACH_NEIGHBOUR (&sw, pair) { ... }
 *
 * A long loop runs out of registers, so a sweep may instead make several FOR_EACH_PAIR loops within
 * a FOR_EACH_PIECE, with an array of SLOT_ROOM between them. */
#ifndef SCARP_CPU_SIMD_FIT_SWEEP_H
#define SCARP_CPU_SIMD_FIT_SWEEP_H

#include "cpu/simd/fit/stencil_from_list.h"
#include "cpu/simd/vec/exp_log.h"
#include "math/plane.h"

/* A local variable, so that the compiler sees through all of it. */
typedef struct sweeper {
    stencils *st;
    slot_layout layout;
    scarp_sharp_frame frame;
    const real *values, *bases; /* the latter NULL unless the frame is split */
    int stride;
    lanes own, own_base, limit2;
    bool is_loaded; /* the slots have these values' rises, unless they are in pieces */
} sweeper;

SCARP_MATH sweeper sweeper_of(stencils *st, slot_layout layout, const cpu_job *job) {
    assert(layout == st->layout && st->p->form == FORM_NEAR);
    sweeper sw = {.st = st, .layout = layout, .limit2 = scarp_stencil_limit(st->p->radius2)};
    set_packet_axes(&sw.frame, st->p, job->node_set->bvh.points);
    return sw;
}

/* Rises in the next sweeps are of `values[node * stride]` over `own`, with the bases'. */
SCARP_MATH void sweep_values(sweeper *sw, const real *bases, const real *values, int stride,
                             lanes own) {
    sw->values = values;
    sw->stride = stride;
    sw->own = own;
    sw->bases = bases;
    sw->own_base = sw->bases ? packet_own(sw->st->p, sw->bases, 1) : lanes_of(0);
    sw->is_loaded = false;
}

/* To the nodes of a slot that each lane has for itself. */
SCARP_MATH lanes rise_to(const sweeper *sw, size_t i, lanes value) {
    const lanes rise = value - sw->own;
    return sw->bases ? rise + (gather_field(sw->bases, 1, sw->st->node[i], 1) - sw->own_base)
                     : rise;
}

SCARP_MATH void load_slot(const sweeper *sw, size_t i) {
    stencils *st = sw->st;
    if (sw->layout == SLOTS_PER_LANE) {
        st->rise[i] = rise_to(sw, i, gather_field(sw->values, sw->stride, st->node[i], 1));
        return;
    }
    lanes offset[SCARP_AXES];
    const lane_bits inside = packet_offset(st->p, st->place[i], false, offset) < sw->limit2;
    const size_t node = st->p->node[st->place[i]];
    lanes rise = sw->values[node * sw->stride] - sw->own;
    if (sw->bases) {
        rise += sw->bases[node] - sw->own_base;
    }
    FOR_EACH_AXIS (a, sw->frame.space) {
        st->offset[a][i] = lanes_select(inside, offset[a], lanes_of(0));
    }
    st->taper[i] = lanes_select(inside, lanes_of(1), lanes_of(0));
    st->rise[i] = lanes_select(inside, rise, lanes_of(0));
}

#define FOR_EACH_SLOT(st, i)                                                                       \
    for (size_t i = 0, slot_count = (size_t)(st)->count; (i) < slot_count; (i)++)

/* A first sweep loads shared slots as it goes, and the others in a loop of their own. */
SCARP_MATH bool enter_piece(sweeper *sw, bool first) {
    if (sw->st->in_pieces ? !next_piece(sw->st, first) : !first) {
        sw->is_loaded = true;
        return false;
    }
    if (sw->is_loaded ? sw->st->in_pieces : sw->layout == SLOTS_PER_LANE) {
        FOR_EACH_SLOT (sw->st, i) {
            load_slot(sw, i);
        }
    }
    return true;
}

SCARP_MATH scarp_sharp_pair pair_at(const sweeper *sw, size_t i) {
    if (sw->layout == SLOTS_SHARED && !sw->is_loaded) {
        load_slot(sw, i);
    }
    lanes offset[SCARP_AXES];
    FOR_EACH_AXIS (a, sw->frame.space) {
        offset[a] = sw->st->offset[a][i];
    }
    scarp_sharp_pair pair =
        scarp_sharp_pair_within(&sw->frame, offset, sw->st->r2[i], sw->st->rise[i]);
    if (sw->layout == SLOTS_SHARED) {
        pair.taper = sw->st->taper[i];
        pair.r2 = (real)1 - pair.taper;
    }
    return pair;
}

#define FOR_EACH_PIECE(sw) for (bool is_first = true; enter_piece((sw), is_first); is_first = false)

#define FOR_EACH_PAIR(sw, i, pair)                                                                 \
    FOR_EACH_SLOT ((sw)->st, i)                                                                    \
        for (scarp_sharp_pair pair = pair_at((sw), (i)), *once = &(pair); once; once = NULL)

#define FOR_EACH_NEIGHBOUR(sw, pair)                                                               \
    FOR_EACH_PIECE (sw)                                                                            \
        FOR_EACH_PAIR (sw, slot, pair)

#endif
