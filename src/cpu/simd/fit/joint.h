/* Sharp's two stages for a group of linked channels, and its second for labels. */
#ifndef SCARP_CPU_SIMD_FIT_JOINT_H
#define SCARP_CPU_SIMD_FIT_JOINT_H

#include "cpu/simd/fit/sharp.h"
#include "math/joint_fit.h"

/* Channels that are fitted together. */
typedef struct joint {
    int count;
    const cpu_channel *channel[SCARP_MAX_LINKED];
    struct part_values {
        const real *values, *bases;
        lanes own, own_base;
    } of[SCARP_MAX_LINKED];
    int stride; /* of the values */
    scarp_part parts[SCARP_MAX_LINKED];
} joint;

/* The first stage finds the neighbours' values in their records, and the second in their drafts. */
__attribute__((noinline)) static void joint_begin(joint *made, const packet *p,
                                                  const cpu_channel *first, bool in_drafts) {
    const int space = space_of(p->space);
    made->stride = in_drafts ? SHARP_DRAFT(space) : SHARP_RECORD(space);
    made->count = 0;
    for (const cpu_channel *channel = first; channel;
         channel = first->frame.linked ? channel->next : NULL) {
        const real *values =
            in_drafts ? (real *)channel->drafts + DRAFT_VALUE(space) : channel->records;
        const real *bases = bases_of(channel);
        made->of[made->count] =
            (struct part_values){values, bases, packet_own(p, values, made->stride),
                                 bases ? packet_own(p, bases, 1) : lanes_of(0)};
        made->parts[made->count] = (scarp_part){0};
        made->channel[made->count++] = channel;
    }
}

__attribute__((noinline)) static void load_rises(joint *group, const uint32_t *node) {
    for (int c = 0; c < group->count; c++) {
        const struct part_values *of = &group->of[c];
        lanes rise = gather_field(of->values, group->stride, node, 1) - of->own;
        if (of->bases) {
            rise += gather_field(of->bases, 1, node, 1) - of->own_base;
        }
        group->parts[c].rise = scarp_part_rise(rise, group->channel[c]->gain,
                                               group->channel[c]->frame.kind == SCARP_LABEL);
    }
}

/* The pair's own rise is left to the caller. */
#define FOR_EACH_JOINT_PAIR(st, frame, group, i, pair)                                             \
    for (bool is_first = true; (st)->in_pieces ? next_piece((st), is_first) : is_first;            \
         is_first = false)                                                                         \
        FOR_EACH_SLOT (st, i)                                                                      \
            for (scarp_sharp_pair pair = joint_pair((st), (frame), (group), (i)), *once = &(pair); \
                 once; once = NULL)

SCARP_MATH scarp_sharp_pair joint_pair(const stencils *st, const scarp_sharp_frame *frame,
                                       joint *group, size_t i) {
    lanes offset[SCARP_AXES];
    load_rises(group, st->node[i]);
    FOR_EACH_AXIS (a, frame->space) {
        offset[a] = st->offset[a][i];
    }
    return scarp_sharp_pair_within(frame, offset, st->r2[i], lanes_of(0));
}

/* The first channel's draft gets the verdict on all their planes. */
static void make_linked_offers(stencils *st, const cpu_job *job) {
    make_offers(st, job);
    const packet *p = st->p;
    const scarp_sharp_frame frame = sweeper_of(st, SLOTS_PER_LANE, job).frame;
    uint32_t nodes[LANES];
    STORE(nodes, __builtin_convertvector(packet_nodes(p), node_lanes));
    joint group;
    joint_begin(&group, p, job->leader, false);
    lanes draft[MOST_DRAFT] = {0}, weight = lanes_of(0), relief = lanes_of(0);
    for (int c = group.count - 1; c >= 0; c--) {
        load_draft(group.channel[c], frame.space, nodes, draft);
        scarp_part_take_offer(&group.parts[c], &frame, draft, group.channel[c]->gain);
    }
    FOR_EACH_JOINT_PAIR (st, &frame, &group, i, pair) {
        scarp_joint_lengths(group.parts, group.count, frame.n, &pair);
        weight += pair.taper * pair.taper;
        relief += pair.taper * pair.taper * pair.rise;
    }
    scarp_sharp_plane plane;
    scarp_sharp_plane_begin_judging(&plane, weight, relief);
    FOR_EACH_JOINT_PAIR (st, &frame, &group, i, pair) {
        const lanes residual = scarp_joint_lengths(group.parts, group.count, frame.n, &pair);
        scarp_sharp_plane_judge_by(&plane, &pair, residual);
    }
    scarp_sharp_plane_verdict(&plane, draft);
    scatter_records(job->leader->drafts, SHARP_DRAFT(frame.space), p->row, p->count, draft);
}

SCARP_MATH scarp_sharp_fit choose_joint_side(stencils *st, const scarp_sharp_frame *frame,
                                             joint *group, const lanes *own) {
    const int space = frame->space;
    const real heeded = group->channel[0]->frame.linked ? 1 : 0;
    scarp_sharp_side side;
    lanes relief = lanes_of(0);
    scarp_sharp_side_begin(&side, space, own[SCARP_OFFER_INDICATOR] * heeded,
                           own[SCARP_OFFER_LEVEL] * heeded);
    FOR_EACH_JOINT_PAIR (st, frame, group, i, pair) {
        scarp_sharp_bid bids[SCARP_MAX_LINKED];
        scarp_joint_bid all = {0};
        for (int c = 0; c < group->count; c++) {
            lanes draft[MOST_DRAFT];
            load_draft(group->channel[c], space, st->node[i], draft);
            bids[c] = scarp_part_bid(&group->parts[c], space, draft,
                                     st->radius * draft[DRAFT_PER_RADIUS(space)],
                                     group->channel[c]->gain);
            scarp_joint_bid_add(&all, space, &pair, &group->parts[c], &bids[c]);
            all.indicator = c == 0 ? bids[c].indicator * heeded : all.indicator;
        }
        const scarp_sharp_trust trust = scarp_joint_side_add(&side, &relief, pair, &all);
        for (int c = 0; c < group->count; c++) {
            scarp_sharp_follow(space, trust, bids[c].slope, group->parts[c].slope);
        }
    }
    return scarp_joint_fit_of(&side, relief, frame, group->parts, group->count);
}

SCARP_MATH void make_joint_record(stencils *st, const scarp_sharp_frame *frame, joint *group,
                                  const lanes *own) {
    const int n = frame->n, space = frame->space;
    const scarp_sharp_fit fit = choose_joint_side(st, frame, group, own);
    scarp_sharp_sides sides = scarp_sharp_sides_of(n, &fit);
    scarp_sharp_refine_sums sums;
    scarp_sharp_refine_begin(&sums, n);
    FOR_EACH_JOINT_PAIR (st, frame, group, i, pair) {
        scarp_joint_refine_add(&sums, &sides, n, &fit, pair, group->parts, group->count);
    }
    lanes shared[MOST_RECORD] = {0};
    scarp_joint_refine_finish(&sums, frame, &fit, group->parts, group->count, shared);
    if (lanes_where(scarp_sharp_edge_evidence(&sides) > lanes_of(0))) {
        scarp_sharp_edge edge = scarp_sharp_edge_of(n);
        for (int step = 0; step < SCARP_SHARP_EDGE_STEPS; step++) {
            scarp_sharp_edge_begin(&edge, n);
            FOR_EACH_JOINT_PAIR (st, frame, group, i, pair) {
                scarp_joint_edge_add(&edge, n, &sides, pair, group->parts, group->count);
            }
            scarp_sharp_edge_step(&edge, n);
        }
        scarp_sharp_edge_finish(&edge, frame, &sides, shared);
    }
    if (!group->channel[0]->frame.linked) {
        scarp_tilt_against_ties(frame, shared);
    }
    shared[SCARP_RECORD_NARROWNESS] = own[DRAFT_NARROWNESS(space)];
    shared[SHARP_PER_RADIUS(space)] = -own[DRAFT_PER_RADIUS(space)];
    for (int c = 0; c < group->count; c++) {
        lanes record[MOST_RECORD];
        memcpy(record, shared, sizeof record);
        scarp_part_record(&group->parts[c], frame, group->of[c].own, group->channel[c]->gain,
                          record);
        scatter_records(group->channel[c]->records, SHARP_RECORD(space), st->p->row, st->p->count,
                        record);
    }
}

/* Each channel of labels is fitted alone. */
static void make_joint_records(stencils *st, const cpu_job *job) {
    const scarp_sharp_frame frame = sweeper_of(st, SLOTS_PER_LANE, job).frame;
    uint32_t nodes[LANES];
    STORE(nodes, __builtin_convertvector(packet_nodes(st->p), node_lanes));
    lanes own[MOST_DRAFT];
    load_draft(job->leader, frame.space, nodes, own);
    narrow_as_drafted(st, job, own[DRAFT_PER_RADIUS(frame.space)]);
    for (const cpu_channel *first = job->leader; first;
         first = first->frame.linked ? NULL : first->next) {
        joint group;
        joint_begin(&group, st->p, first, true);
        make_joint_record(st, &frame, &group, own);
    }
}

#endif
