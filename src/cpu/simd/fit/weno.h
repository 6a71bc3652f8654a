/* The paper's indicator, for weno's fit and for the caller. */
#ifndef SCARP_CPU_SIMD_FIT_WENO_H
#define SCARP_CPU_SIMD_FIT_WENO_H

#include "cpu/simd/fit/sweep.h"
#include "cpu/simd/output.h"
#include "math/blend.h"

SCARP_MATH lanes roughness_of(sweeper *sw, const cpu_channel *channel, const real *bases,
                              int stride, bool local) {
    const int n = sw->frame.n;
    sweep_values(sw, bases, channel->records, stride,
                 packet_own(sw->st->p, channel->records, stride));
    scarp_plane_sums sums;
    scarp_plane_begin(&sums, n);
    FOR_EACH_PIECE (sw) {
#pragma GCC unroll 2
        FOR_EACH_PAIR (sw, i, pair) {
            scarp_plane_add(&sums, n, pair.along, pair.rise);
            sums.count += pair.taper;
        }
    }
    scarp_plane plane = scarp_plane_solve(&sums, n);
    lanes misfit = lanes_of(0);
    lanes other = lanes_of(0); /* two sums in turn, so that neither waits for itself */
    FOR_EACH_PIECE (sw) {
#pragma GCC unroll 2
        FOR_EACH_PAIR (sw, i, pair) {
            const lanes next =
                other + pair.taper * scarp_plane_misfit(&plane, n, pair.along, pair.rise);
            other = misfit;
            misfit = next;
        }
    }
    return scarp_roughness(&plane, misfit + other, (real)channel->frame.stored_spread, local);
}

static void make_factors(stencils *st, const cpu_job *job) {
    sweeper sw = sweeper_of(st, SLOTS_SHARED, job);
    const bool local = scarp_has_local_epsilon(job->setup);
    prefetch_next_block(st->p, job, CPU_CONSTANT_RECORD, 1);
    for (const cpu_channel *channel = job->leader; channel; channel = channel->next) {
        const real *bases = bases_of(channel);
        const lanes roughness = bases
                                    ? roughness_of(&sw, channel, bases, CPU_CONSTANT_RECORD, local)
                                    : roughness_of(&sw, channel, NULL, CPU_CONSTANT_RECORD, local);
        packet_store(st->p, channel->drafts, 1, roughness);
        packet_store(st->p, (real *)channel->records + CPU_FACTOR, CPU_CONSTANT_RECORD,
                     scarp_plain_factor(roughness, &channel->frame, &job->setup->options, local));
    }
}

static void write_indicators(stencils *st, const cpu_job *job) {
    sweeper sw = sweeper_of(st, SLOTS_SHARED, job);
    for (const cpu_channel *channel = job->leader; channel; channel = channel->next) {
        const lanes indicator =
            roughness_of(&sw, channel, bases_of(channel), channel->record_reals, false);
        for (int lane = 0; lane < st->p->count; lane++) {
            write_for_node(job, st->p->row[lane], channel->column,
                           indicator[lane] * channel->frame.unscale);
        }
    }
}

#endif
