/* Narrows sharp's stencils where they hold far strays. */
#ifndef SCARP_CPU_SIMD_FIT_STRAYS_H
#define SCARP_CPU_SIMD_FIT_STRAYS_H

#include "cpu/simd/fit/stencil_from_list.h"
#include "math/sharp_strays.h"

/* Local coordinates are too coarse for nodes that are so close in so wide a stencil. */
__attribute__((cold, noinline)) static void narrow_stencils(stencils *st, const cpu_job *job,
                                                            lanes radius) {
    st->radius = radius;
    st->exact = job->node_set->bvh.points;
    if (!st->in_pieces) {
        settle_exactly(st);
    }
}

/* For a stage after the one that left out the strays. */
SCARP_MATH void narrow_as_drafted(stencils *st, const cpu_job *job, lanes per_radius) {
    const lanes narrowing = st->radius * per_radius;
    if (lanes_where(narrowing > lanes_of(1 + 4 * REAL_EPSILON))) {
        narrow_stencils(st, job, st->radius / narrowing);
    }
}

/* Returns whether any stencil was narrowed. */
__attribute__((cold, noinline)) static bool leave_out_strays(stencils *st, const cpu_job *job,
                                                             int rank) {
    if (rank < 2 || job->setup->options.stencil_radius > 0) {
        return false;
    }
    lanes close = lanes_of(0);
    for (int i = 0; !st->in_pieces && i < st->count; i++) {
        close += lanes_select(st->r2[i] * (SCARP_SHARP_STRAY * SCARP_SHARP_STRAY) < lanes_of(1),
                              lanes_of(1), lanes_of(0));
    }
    if (!st->in_pieces && !lanes_where(close >= lanes_of((real)rank))) {
        return false;
    }
    narrow_stencils(st, job, st->radius);
    scarp_sharp_median median = scarp_sharp_median_begin();
    for (int sweep = 0; sweep < rank; sweep++) {
        for (bool first = true; st->in_pieces ? next_piece(st, first) : first; first = false) {
            for (int i = 0; i < st->count; i++) {
                scarp_sharp_median_add(&median, st->r2[i]);
            }
        }
        scarp_sharp_median_advance(&median, rank);
    }
    narrow_stencils(st, job, scarp_sharp_radius_without_strays(&median, st->radius));
    return true;
}

#endif
