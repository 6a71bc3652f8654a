/* Sharp's two stages: every node makes an offer, and then a record from its neighbours' offers. A
 * packet whose planes are all clean needs none of those, so it makes its records in the first. */
#ifndef SCARP_CPU_SIMD_FIT_SHARP_H
#define SCARP_CPU_SIMD_FIT_SHARP_H

#include "cpu/simd/fit/record_layout.h"
#include "cpu/simd/fit/strays.h"
#include "cpu/simd/fit/sweep.h"
#include "cpu/simd/output.h"
#include "math/sharp_edge.h"
#include "math/sharp_plane.h"

SCARP_MATH bool has_rivals(const lanes *draft) {
    return lanes_below(lanes_of(0),
                       scarp_sharp_rivalry(draft[SCARP_OFFER_INDICATOR], draft[SCARP_OFFER_LEVEL]));
}

SCARP_MATH scarp_sharp_fit choose_side(sweeper *sw, const real *drafts, const lanes *own) {
    stencils *st = sw->st;
    const int space = sw->frame.space;
    scarp_sharp_side side;
    scarp_sharp_side_begin(&side, space, own[SCARP_OFFER_INDICATOR], own[SCARP_OFFER_LEVEL]);
    if (!has_rivals(own)) {
        scarp_sharp_side_take_own(&side, space, own);
        FOR_EACH_NEIGHBOUR (sw, pair) {
            scarp_sharp_side_measure(&side, &pair);
        }
        return scarp_sharp_fit_of(&side, &sw->frame);
    }
    sw->is_loaded = true; /* the rises come with the drafts */
    FOR_EACH_PIECE (sw) {
        scarp_sharp_bid bids[SLOT_ROOM];
        FOR_EACH_SLOT (st, i) {
            lanes draft[MOST_DRAFT];
            gather_records(drafts, SHARP_DRAFT(space), st->node[i], 1, draft);
            st->rise[i] = rise_to(sw, i, draft[DRAFT_VALUE(space)]);
            bids[i] = scarp_sharp_bid_of(space, st->rise[i], draft,
                                         st->radius * draft[DRAFT_PER_RADIUS(space)]);
        }
        FOR_EACH_PAIR (sw, i, pair) {
            scarp_sharp_side_add(&side, space, &pair, &bids[i]);
        }
    }
    return scarp_sharp_fit_of(&side, &sw->frame);
}

enum {
    REFINE_SUMS = sizeof(scarp_sharp_refine_sums) / sizeof(lanes),
    SUMS_IN_REGISTERS = SCARP_AXES > 3 || VECTOR_BYTES == 64 ? REFINE_SUMS : 11
};

/* Each loop keeps a few of the sums, and the compiler drops the work for the others. */
SCARP_MATH void add_claims(scarp_sharp_refine_sums *sums, const sweeper *sw,
                           const scarp_sharp_fit *fit, const scarp_sharp_claim *claims) {
    SCARP_UNROLL
    for (int first = 0; first < REFINE_SUMS; first += SUMS_IN_REGISTERS) {
        scarp_sharp_refine_sums some = *sums;
        FOR_EACH_PAIR (sw, i, pair) {
            scarp_sharp_refine_add(&some, sw->frame.n, fit, &pair, claims[i]);
        }
        FOR_EACH_UNROLLED (i, SUMS_IN_REGISTERS) {
            if (first + i < REFINE_SUMS) {
                ((lanes *)sums)[first + i] = ((const lanes *)&some)[first + i];
            }
        }
    }
}

SCARP_MATH void fit_edge(sweeper *sw, const scarp_sharp_sides *sides, lanes *record) {
    const int n = sw->frame.n;
    scarp_sharp_edge edge = scarp_sharp_edge_of(n);
    for (int step = 0; step < SCARP_SHARP_EDGE_STEPS; step++) {
        scarp_sharp_edge_begin(&edge, n);
        FOR_EACH_NEIGHBOUR (sw, pair) {
            scarp_sharp_edge_add(&edge, n, sides, &pair);
        }
        scarp_sharp_edge_step(&edge, n);
    }
    scarp_sharp_edge_finish(&edge, &sw->frame, sides, record);
}

/* `own` is the packet's draft, and the sweeper has the channel's values. */
__attribute__((noinline)) static void make_record(const sweeper *given, const cpu_channel *channel,
                                                  const lanes *own) {
    sweeper sw = *given;
    sw.layout = SLOTS_PER_LANE;
    sw.frame = constant_axes(&given->frame);
    const int space = sw.frame.space;
    scarp_sharp_fit fit = choose_side(&sw, channel->drafts, own);
    scarp_sharp_sides sides = scarp_sharp_sides_of(sw.frame.n, &fit);
    scarp_sharp_refine_sums sums;
    scarp_sharp_refine_begin(&sums, sw.frame.n);
    FOR_EACH_PIECE (&sw) {
        scarp_sharp_claim claims[SLOT_ROOM];
        FOR_EACH_PAIR (&sw, i, pair) {
            claims[i] = scarp_sharp_claim_of(sw.frame.n, &fit, &pair);
            scarp_sharp_sides_add(&sides, &pair, claims[i]);
        }
        add_claims(&sums, &sw, &fit, claims);
    }
    lanes record[MOST_RECORD] = {0};
    scarp_sharp_refine_finish(&sums, &sw.frame, &fit, sw.own, record);
    if (lanes_where(scarp_sharp_edge_evidence(&sides) > lanes_of(0))) {
        fit_edge(&sw, &sides, record);
    }
    record[SCARP_RECORD_NARROWNESS] = own[DRAFT_NARROWNESS(space)];
    record[SHARP_PER_RADIUS(space)] =
        signed_per_radius(record, space, own[DRAFT_PER_RADIUS(space)]);
    store_after_values(sw.st->p, channel->records, SHARP_RECORD(space), record + 1);
}

__attribute__((noinline)) static void load_draft(const cpu_channel *channel, int space,
                                                 const uint32_t *node, lanes *draft) {
    gather_records(channel->drafts, SHARP_DRAFT(space_of(space)), node, 1, draft);
}

static void make_records(stencils *st, const cpu_job *job) {
    sweeper sw = sweeper_of(st, SLOTS_PER_LANE, job);
    const int space = sw.frame.space;
    uint32_t nodes[LANES];
    STORE(nodes, __builtin_convertvector(packet_nodes(st->p), node_lanes));
    prefetch_next_block(st->p, job, SHARP_RECORD(space), SHARP_DRAFT(space));
    for (const cpu_channel *channel = job->leader; channel; channel = channel->next) {
        lanes own[MOST_DRAFT];
        load_draft(channel, space, nodes, own);
        narrow_as_drafted(st, job, own[DRAFT_PER_RADIUS(space)]);
        sweep_values(&sw, bases_of(channel), channel->records, SHARP_RECORD(space),
                     own[DRAFT_VALUE(space)]);
        make_record(&sw, channel, own);
    }
}

/* Gives up, and returns false, if it has had to narrow a stencil. */
__attribute__((noinline)) static bool try_offers(stencils *st, const cpu_job *job,
                                                 bool may_narrow) {
    const packet *p = st->p;
    sweeper sw = sweeper_of(st, SLOTS_PER_LANE, job);
    const int n = sw.frame.n;
    const int space = sw.frame.space;
    lanes draft[MOST_DRAFT] = {0};
    bool is_clean = st->may_finish && !scarp_is_joint(&job->leader->frame);
    prefetch_next_block(p, job, SHARP_RECORD(space), SHARP_DRAFT(space));
    for (const cpu_channel *channel = job->leader; channel; channel = channel->next) {
        sweep_values(&sw, bases_of(channel), channel->records, SHARP_RECORD(space),
                     packet_own(p, channel->records, SHARP_RECORD(space)));
        scarp_sharp_plane_sums sums;
        scarp_sharp_plane_begin(&sums, n);
        FOR_EACH_NEIGHBOUR (&sw, pair) {
            scarp_sharp_plane_add(&sums, n, &pair);
        }
        const int rank = scarp_sharp_median_rank(n, job->node_set->bvh.present);
        if (may_narrow &&
            lanes_where(sums.weight > lanes_of(scarp_sharp_weight_without_strays(rank))) &&
            leave_out_strays(st, job, rank)) {
            return false;
        }
        may_narrow = false;
        scarp_sharp_plane plane = scarp_sharp_plane_solve(&sums, n);
        FOR_EACH_NEIGHBOUR (&sw, pair) {
            scarp_sharp_plane_judge(&plane, n, &pair);
        }
        scarp_sharp_plane_offer(&plane, &sw.frame, draft);
        draft[DRAFT_PER_RADIUS(space)] = (real)1 / st->radius;
        draft[DRAFT_VALUE(space)] = sw.own;
        draft[DRAFT_NARROWNESS(space)] = plane.narrowness;
        scatter_records(channel->drafts, SHARP_DRAFT(space), p->row, p->count, draft);
        is_clean = is_clean && !has_rivals(draft);
    }
    if (is_clean && job->leader->next) {
        make_records(st, job);
    } else if (is_clean) {
        const sweeper loaded = sw;
        make_record(&loaded, job->leader, draft);
    }
    if (is_clean) {
        mark_finished(p, job);
    }
    return true;
}

static void make_offers(stencils *st, const cpu_job *job) {
    if (!try_offers(st, job, true)) {
        try_offers(st, job, false);
    }
}

#endif
