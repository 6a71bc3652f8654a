/* Sharp's two stages: every node makes an offer, and then a record from its neighbours' offers. */
#ifndef SCARP_CPU_SIMD_FIT_SHARP_H
#define SCARP_CPU_SIMD_FIT_SHARP_H

#include "cpu/simd/fit/stencil.h"
#include "cpu/simd/fit/tangent_frame.h"
#include "math/sharp_plane.h"
#include "math/sharp_refine.h"
#if HAS_NEIGHBOUR_CACHE
#include "cpu/simd/fit/stencil_from_knn.h"
#endif

/* The sweeps are cut into short loops: a long one runs out of registers, and waits on itself. */

SCARP_MATH void find_rises(stencils *st, const real *values, int stride, lanes own) {
    FOR_EACH_SLOT (st, i) {
        st->rise[i] = gather_field(values, stride, st->near.node[i], 1) - own;
    }
}

static void make_offers_packet(stencils *st, const cpu_job *job) {
    const packet *p = st->p;
    scarp_sharp_frame frame;
    set_packet_axes(&frame, p, job->node_set->bvh.points);
    const int n = frame.n;
    const int size = SHARP_RECORD(frame.space);
    prefetch_next_block(p, job, size, SHARP_DRAFT(frame.space));
    for (const cpu_channel *channel = job->leader; channel; channel = channel->next) {
        const real *records = channel->records;
        const lanes own = packet_own(p, records, size);
        scarp_sharp_plane_sums sums;
        scarp_sharp_plane_begin(&sums, n);
        FOR_EACH_PIECE (st) {
            find_rises(st, records, size, own);
            FOR_EACH_SLOT (st, i) {
                scarp_sharp_pair pair = pair_in(st, &frame, i);
                scarp_sharp_plane_add(&sums, n, &pair);
            }
        }
        scarp_sharp_plane plane = scarp_sharp_plane_solve(&sums, n, stored_spread(&channel->frame));
        FOR_EACH_PIECE (st) {
            if (st->in_pieces) {
                find_rises(st, records, size, own);
            }
            FOR_EACH_SLOT (st, i) {
                scarp_sharp_pair pair = pair_in(st, &frame, i);
                scarp_sharp_plane_judge(&plane, n, &pair);
            }
        }
        lanes draft[MOST_DRAFT] = {0};
        scarp_sharp_plane_offer(&plane, &frame, draft);
        draft[DRAFT_PER_RADIUS(frame.space)] = (real)1 / st->radius;
        draft[DRAFT_VALUE(frame.space)] = own;
        scatter_records(channel->drafts, SHARP_DRAFT(frame.space), p->row, p->count, draft);
    }
}

SCARP_MATH scarp_sharp_fit choose_side(stencils *st, const scarp_sharp_frame *frame,
                                       const real *drafts, const lanes *own, real spread) {
    const int space = frame->space;
    scarp_sharp_side side;
    scarp_sharp_side_begin(&side, space, own[SCARP_OFFER_INDICATOR], own[SCARP_OFFER_LEVEL],
                           spread);
    FOR_EACH_PIECE (st) {
        scarp_sharp_bid bids[SLOT_ROOM];
        FOR_EACH_SLOT (st, i) {
            lanes draft[MOST_DRAFT];
            gather_records(drafts, SHARP_DRAFT(space), st->near.node[i], 1, draft);
            st->rise[i] = draft[DRAFT_VALUE(space)] - own[DRAFT_VALUE(space)];
            bids[i] = scarp_sharp_bid_of(space, st->rise[i], draft,
                                         st->radius * draft[DRAFT_PER_RADIUS(space)]);
        }
        FOR_EACH_SLOT (st, i) {
            scarp_sharp_pair pair = pair_in(st, frame, i);
            scarp_sharp_side_add(&side, space, &pair, &bids[i]);
        }
    }
    return scarp_sharp_fit_of(&side, frame);
}

enum {
    REFINE_SUMS = sizeof(scarp_sharp_refine_sums) / sizeof(lanes),
    SUMS_IN_REGISTERS = SCARP_AXES > 3 || VECTOR_BYTES == 64 ? REFINE_SUMS : 11
};

/* Each loop keeps a few of the sums, and the compiler drops the work for the others. */
SCARP_MATH void add_claims(scarp_sharp_refine_sums *sums, const stencils *st,
                           const scarp_sharp_frame *frame, const scarp_sharp_claim *claims) {
    SCARP_UNROLL
    for (int first = 0; first < REFINE_SUMS; first += SUMS_IN_REGISTERS) {
        scarp_sharp_refine_sums some = *sums;
        FOR_EACH_SLOT (st, i) {
            scarp_sharp_pair pair = pair_in(st, frame, i);
            scarp_sharp_refine_add(&some, frame->n, &pair, claims[i]);
        }
        FOR_EACH_UNROLLED (i, SUMS_IN_REGISTERS) {
            if (first + i < REFINE_SUMS) {
                ((lanes *)sums)[first + i] = ((const lanes *)&some)[first + i];
            }
        }
    }
}

static void make_records_packet(stencils *st, const cpu_job *job) {
    const packet *p = st->p;
    scarp_sharp_frame frame;
    set_packet_axes(&frame, p, job->node_set->bvh.points);
    const int space = frame.space;
    prefetch_next_block(p, job, SHARP_RECORD(space), SHARP_DRAFT(space));
    uint32_t nodes[LANES];
    STORE(nodes, __builtin_convertvector(packet_nodes(p), node_lanes));
    for (const cpu_channel *channel = job->leader; channel; channel = channel->next) {
        const real *drafts = channel->drafts;
        const real spread = stored_spread(&channel->frame);
        lanes own[MOST_DRAFT];
        gather_records(drafts, SHARP_DRAFT(space), nodes, 1, own);
        const lanes value = own[DRAFT_VALUE(space)];
        scarp_sharp_fit fit = choose_side(st, &frame, drafts, own, spread);
        scarp_sharp_refine_sums sums;
        scarp_sharp_refine_begin(&sums, frame.n);
        FOR_EACH_PIECE (st) {
            if (st->in_pieces) {
                find_rises(st, drafts + DRAFT_VALUE(space), SHARP_DRAFT(space), value);
            }
            scarp_sharp_claim claims[SLOT_ROOM];
            FOR_EACH_SLOT (st, i) {
                scarp_sharp_pair pair = pair_in(st, &frame, i);
                claims[i] = scarp_sharp_claim_of(frame.n, &fit, &pair);
            }
            add_claims(&sums, st, &frame, claims);
        }
        lanes record[MOST_RECORD] = {0};
        scarp_sharp_refine_finish(&sums, &frame, &fit, value, spread, record);
        record[SHARP_PER_RADIUS(space)] = own[DRAFT_PER_RADIUS(space)];
        scatter_records(channel->records, SHARP_RECORD(space), p->row, p->count, record);
    }
}

static void find_node_radii(const void *context, int64_t block) {
    const cpu_job *job = context;
#if HAS_NEIGHBOUR_CACHE
    if (cpu_fit_finds_radii(job->setup)) {
        find_stencils(job, block, make_offers_packet);
        return;
    }
#endif
    find_radii(job, block);
}

static void make_offers(const void *context, int64_t block) {
    const cpu_job *job = context;
    if (cpu_fit_finds_radii(job->setup)) {
        find_node_radii(job, block);
    }
    visit_stencils(job, block, make_offers_packet, false);
}

static void make_records(const void *job, int64_t block) {
    visit_stencils(job, block, make_records_packet, true);
}

#endif
