/* Sharp's blend for a group of linked channels, and for labels. */
#ifndef SCARP_KERNELS_BLEND_JOINT_CUH
#define SCARP_KERNELS_BLEND_JOINT_CUH

#include "blend/finish.cuh"

#include "math/joint_vote.h"

namespace {

SCARP_DEVICE_CODE answer poll_labels(const gpu_model &model, const support_view &view,
                                     int channel) {
    const ballot_rule rule(model, view, channel);
    const real no_shift[SCARP_AXES] = {};
    scarp_poll poll = scarp_poll_begin();
    do {
        view.sweep([&](const neighbour &other) {
            scarp_poll_add(&poll, rule.ballot_of(other, rule.records[other.node], no_shift));
        });
    } while (scarp_poll_advance(&poll) > 0);
    return {poll.best.label};
}

struct part_vote {
    scarp_sharp_blend blend;
    real anchor, base; /* the former is relative to the latter, as the blend is */
};

/* The votes of linked channels at a query. */
struct joint_vote {
    const gpu_model &model;
    const int leader;
    part_vote *const parts;

    /* Calls visit(part, channel). */
    template <typename visitor> SCARP_DEVICE_CODE void each_part(visitor visit) const {
        part_vote *part = parts;
#pragma unroll 1
        for (int c = leader; c < model.channel_count; c = model.channels[c].next) {
            visit(*part++, c);
        }
    }

    /* Calls visit(part, record, ballot, the node's own value) for one voter. */
    template <typename visitor>
    SCARP_DEVICE_CODE void each_ballot(const ballot_rule &rule, const neighbour &other,
                                       const real *shift, visitor visit) const {
        const real nearness = scarp_sharp_nearness(other.depth),
                   weight = rule.weight_of(other.depth, nearness);
        real offset[SCARP_AXES] = {};
        FOR_EACH_AXIS (a, space_of(model.bvh)) {
            offset[a] = other.offset[a] - shift[a];
        }
        each_part([&](part_vote &part, int channel) {
            loaded<sharp_record> record =
                of_channel<sharp_record>(model, model.records, channel)[other.node];
            const real *bases = bases_of(model, channel);
            const real rise = bases ? bases[other.node] - part.base : 0;
            scarp_sharp_ballot ballot =
                scarp_sharp_ballot_of(record.at, space_of(model.bvh), offset, rule.per_ball(record),
                                      nearness * rule.view.per_radius, weight);
            ballot.opinion += rise;
            visit(part, record, ballot, record.at[SCARP_RECORD_VALUE] + rise);
        });
    }

    /* Only the first finds the anchors. */
    SCARP_DEVICE_CODE void vote(const ballot_rule &rule, const real *shift, bool first) const {
        const support_view &view = rule.view;
        each_part([&](part_vote &part, int) {
            scarp_sharp_blend_begin(&part.blend);
            part.anchor = first ? 0 : part.anchor;
        });
        view.sweep([&](const neighbour &other) {
            each_ballot(rule, other, shift,
                        [&](part_vote &part, const sharp_record &record, scarp_sharp_ballot ballot,
                            real value) {
                            scarp_sharp_blend_add(&part.blend, record.at, ballot,
                                                  other.depth.r / view.per_radius *
                                                      rule.per_ball(record));
                            scarp_sharp_blend_heed(&part.blend, ballot);
                            part.anchor += first ? ballot.weight * value : 0;
                        });
        });
        each_part([&](part_vote &part, int) {
            part.anchor /= first ? part.blend.weight : 1;
            scarp_sharp_blend_mean(&part.blend);
        });
        view.sweep([&](const neighbour &other) {
            real doubt2 = 0;
#pragma unroll 1
            for (int round = 0; round < 2; round++) {
                each_ballot(
                    rule, other, shift,
                    [&](part_vote &part, const sharp_record &, scarp_sharp_ballot ballot, real) {
                        if (round == 0) {
                            doubt2 += scarp_part_doubt2(&part.blend, ballot);
                        } else {
                            scarp_sharp_blend_vote_by(&part.blend, ballot, doubt2);
                        }
                    });
            }
        });
    }
};

/* Writes the answers of the leader's group, as far as they are in this launch. The parts share
 * their weights, so the first tells of a gap for all. */
template <bool sphere>
SCARP_DEVICE_CODE void blend_linked(const gpu_evaluation &job, const support_view &view, int leader,
                                    uint32_t row) {
    const gpu_model &model = job.model;
    part_vote parts[SCARP_MAX_LINKED];
    const joint_vote votes = {model, leader, parts};
    votes.each_part([&](part_vote &part, int channel) {
        part.base = base_offsets(model, view, channel).nearest;
    });
    const ballot_rule rule(model, view, leader);
    const local_axes<sphere> axes(model, view.list.at);
    const scarp_sharp_frame frame = axes.frame();
    gap_plan plan;
#pragma unroll 1
    for (bool first = true;; first = false) {
        votes.vote(rule, plan.shift, first);
        if (!first || !plan_gap(model, rule, frame, parts->blend.voters, plan)) {
            break;
        }
    }

    const real radius = rule.per_unit() / view.per_radius;
    scarp_part_answer each[SCARP_MAX_LINKED];
    scarp_hold hold = {};
    votes.each_part([&](part_vote &part, int channel) {
        const real vote = scarp_sharp_blend_count(&part.blend);
        scarp_bridged made = {part.base, vote, vote, 0};
        if (scarp_gap_size(frame.n, &plan.gap) > 0) {
            const scarp_bridge bridge =
                run_bridge(model, channel, view.list.at, frame, plan.gap, radius,
                           plan.nearest * radius, {vote, part.base}, SCARP_ASK_VALUE);
            made = scarp_bridge_answer(&bridge);
        }
        const gpu_channel &own = model.channels[channel];
        const double base = own.frame.needs_double ? NAN : made.base;
        each[&part - parts] = scarp_hold_add(&hold, own.gain, base + made.value, base + made.unheld,
                                             (double)part.anchor + part.base);
    });
    scarp_balance balance = {};
    votes.each_part([&](part_vote &part, int channel) {
        each[&part - parts] = scarp_balance_add(&balance, &model.channels[channel].frame, &hold,
                                                each[&part - parts], job.out.type);
    });
    const scarp_value_frame &first = model.channels[leader].frame;
    votes.each_part([&](part_vote &part, int channel) {
        const int column = channel - job.first_channel;
        if (column >= 0 && column < job.out.columns) {
            array_set(job.out, row, column,
                      first.kind == SCARP_ANGLE ? scarp_direction(each[0].value, each[1].value,
                                                                  first.period, job.out.type)
                                                : scarp_balanced(&balance, each[&part - parts]));
        }
    });
}

} // namespace

#endif
