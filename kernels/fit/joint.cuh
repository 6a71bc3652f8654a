/* Sharp's fit for a group of linked channels, and for labels. It follows the ordinary offers. */
#ifndef SCARP_KERNELS_FIT_JOINT_CUH
#define SCARP_KERNELS_FIT_JOINT_CUH

#include "fit/sharp.cuh"

#include "math/joint_fit.h"

namespace {

/* A node's stencil, with the channels that are fitted together. */
template <bool sphere> struct joint {
    stencil<sphere> node;
    scarp_part *const parts;
    const bool is_label;
    int count = 0;

    SCARP_DEVICE_CODE joint(const stencil<sphere> &first, scarp_part *room)
        : node(first), parts(room),
          is_label(first.model.channels[first.channel].frame.kind == SCARP_LABEL) {
        node.radius = offer_of(node.channel, node.own).radius;
        each_part([&](scarp_part &part, int, real) {
            part = {};
            count++;
        });
    }

    SCARP_DEVICE_CODE sharp_offer &offer_of(int channel, uint32_t other) const {
        return of_channel<sharp_offer>(node.model, node.model.drafts, channel)[other];
    }

    /* Calls visit(part, channel, gain). */
    template <typename visitor> SCARP_DEVICE_CODE void each_part(visitor visit) const {
        const gpu_model &model = node.model;
        scarp_part *part = parts;
#pragma unroll 1
        for (int c = node.channel; c < model.channel_count;
             c = is_label ? model.channel_count : model.channels[c].next) {
            visit(*part++, c, (real)model.channels[c].gain);
        }
    }

    /* Calls visit(pair, node), once the parts have their rises. */
    template <typename visitor> SCARP_DEVICE_CODE void sweep(visitor visit) const {
        node.sweep_pairs([&](const scarp_sharp_pair &pair, uint32_t other) {
            each_part([&](scarp_part &part, int channel, real gain) {
                const real *values = of_channel(node.model, node.model.values, channel),
                           *bases = bases_of(node.model, channel);
                const real rise = values[other] - values[node.own];
                part.rise = scarp_part_rise(bases ? rise + (bases[other] - bases[node.own]) : rise,
                                            gain, is_label);
            });
            visit(pair, other);
        });
    }
};

/* The first channel's offer gets the verdict on all their planes. */
template <bool sphere> SCARP_DEVICE_CODE void judge_jointly(const joint<sphere> &group) {
    const stencil<sphere> &node = group.node;
    const scarp_sharp_frame frame = node.axes();
    group.each_part([&](scarp_part &part, int channel, real gain) {
        scarp_part_take_offer(&part, &frame, group.offer_of(channel, node.own).at, gain);
    });
    real weight = 0, relief = 0;
    group.sweep([&](scarp_sharp_pair pair, uint32_t) {
        scarp_joint_lengths(group.parts, group.count, node.n(), &pair);
        weight += pair.taper * pair.taper;
        relief += pair.taper * pair.taper * pair.rise;
    });
    scarp_sharp_plane plane;
    scarp_sharp_plane_begin_judging(&plane, weight, relief);
    group.sweep([&](scarp_sharp_pair pair, uint32_t) {
        const real residual = scarp_joint_lengths(group.parts, group.count, node.n(), &pair);
        scarp_sharp_plane_judge_by(&plane, &pair, residual);
    });
    scarp_sharp_plane_verdict(&plane, group.offer_of(node.channel, node.own).at);
}

template <bool sphere>
SCARP_DEVICE_CODE scarp_sharp_fit choose_joint_side(const joint<sphere> &group) {
    const stencil<sphere> &node = group.node;
    const real heeded = group.is_label ? 0 : 1, *own = group.offer_of(node.channel, node.own).at;
    scarp_sharp_side side;
    real relief = 0;
    scarp_sharp_side_begin(&side, node.space(), own[SCARP_OFFER_INDICATOR] * heeded,
                           own[SCARP_OFFER_LEVEL] * heeded);
    group.sweep([&](const scarp_sharp_pair &pair, uint32_t other) {
        const sharp_offer &first = group.offer_of(node.channel, other);
        const real zoom = node.radius / first.radius;
        auto bid_of = [&](const scarp_part &part, int channel, real gain) {
            return scarp_part_bid(&part, node.space(), group.offer_of(channel, other).at, zoom,
                                  gain);
        };
        scarp_joint_bid all = {0, 0, first.at[SCARP_OFFER_INDICATOR] * heeded};
        group.each_part([&](scarp_part &part, int channel, real gain) {
            const scarp_sharp_bid bid = bid_of(part, channel, gain);
            scarp_joint_bid_add(&all, node.space(), &pair, &part, &bid);
        });
        const scarp_sharp_trust trust = scarp_joint_side_add(&side, &relief, pair, &all);
        group.each_part([&](scarp_part &part, int channel, real gain) {
            scarp_sharp_follow(node.space(), trust, bid_of(part, channel, gain).slope, part.slope);
        });
    });
    const scarp_sharp_frame frame = node.axes();
    return scarp_joint_fit_of(&side, relief, &frame, group.parts, group.count);
}

template <bool sphere> SCARP_DEVICE_CODE void make_joint_record(const joint<sphere> &group) {
    const stencil<sphere> &node = group.node;
    const scarp_sharp_fit fit = choose_joint_side(group);
    scarp_sharp_sides sides = scarp_sharp_sides_of(node.n(), &fit);
    scarp_sharp_refine_sums sums;
    scarp_sharp_refine_begin(&sums, node.n());
    group.sweep([&](const scarp_sharp_pair &pair, uint32_t) {
        scarp_joint_refine_add(&sums, &sides, node.n(), &fit, pair, group.parts, group.count);
    });
    sharp_record shared = {{}, 1 / node.radius};
    const scarp_sharp_frame frame = node.axes();
    scarp_joint_refine_finish(&sums, &frame, &fit, group.parts, group.count, shared.at);
    if (scarp_sharp_edge_evidence(&sides) > 0) {
        scarp_sharp_edge edge = scarp_sharp_edge_of(node.n());
#pragma unroll 1
        for (int step = 0; step < SCARP_SHARP_EDGE_STEPS; step++) {
            scarp_sharp_edge_begin(&edge, node.n());
            group.sweep([&](const scarp_sharp_pair &pair, uint32_t) {
                scarp_joint_edge_add(&edge, node.n(), &sides, pair, group.parts, group.count);
            });
            scarp_sharp_edge_step(&edge, node.n());
        }
        scarp_sharp_edge_finish(&edge, &frame, &sides, shared.at);
    }
    if (group.is_label) {
        scarp_tilt_against_ties(&frame, shared.at);
    }
    shared.at[SCARP_RECORD_NARROWNESS] = record_of(node).at[SCARP_RECORD_NARROWNESS];
    group.each_part([&](scarp_part &part, int channel, real gain) {
        sharp_record record = shared;
        scarp_part_record(&part, &frame,
                          of_channel(node.model, node.model.values, channel)[node.own], gain,
                          record.at);
        of_channel<sharp_record>(node.model, node.model.records, channel)[node.own] = record;
    });
}

struct joint_stage {
    gpu_model model;
    bool judges; /* the first does, and the second makes the records */
};

template <bool sphere>
__global__ void __launch_bounds__(GPU_BLOCK) fit_jointly(SCARP_JOB(joint_stage) stage) {
    const scarp_value_frame &frame = stage.model.channels[blockIdx.y].frame;
    if (!(stage.judges ? frame.linked : scarp_is_joint(&frame))) {
        return;
    }
    fit_group<sphere>(stage.model, [&](const stencil<sphere> &node) {
        if (frame.linked && node.channel != (int)blockIdx.y) {
            return;
        }
        scarp_part parts[SCARP_MAX_LINKED];
        const joint<sphere> group(node, parts);
        if (stage.judges) {
            judge_jointly(group);
        } else {
            make_joint_record(group);
        }
    });
}

} // namespace

#endif
