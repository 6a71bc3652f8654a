/* Sharp's vote, and in a gap the bridge. */
#ifndef SCARP_KERNELS_BLEND_SHARP_CUH
#define SCARP_KERNELS_BLEND_SHARP_CUH

#include "blend/bridge.cuh"
#include "blend/support_view.cuh"
#include "common/axes.cuh"
#include "fit/sharp_record.cuh"

#include "math/sharp_blend.h"

namespace {

/* The first round's ballots wait for the second in the words that the neighbour list leaves free.
 * Any that do not fit are cast again. */
struct kept_ballots {
    const neighbour_list &list;
    const int count;

    SCARP_DEVICE_CODE explicit kept_ballots(const neighbour_list &listed)
        : list(listed), count(SCARP_DOUBLE ? 0 : min(list.spare_words() / 2, list.length())) {}

    SCARP_DEVICE_CODE void keep(int place, scarp_sharp_ballot ballot) const {
        if (place < count) {
            list.spare_word(2 * place) = __float_as_uint((float)ballot.weight);
            list.spare_word(2 * place + 1) = __float_as_uint((float)ballot.opinion);
        }
    }

    SCARP_DEVICE_CODE scarp_sharp_ballot operator[](int place) const {
        return {__uint_as_float(list.spare_word(2 * place)),
                __uint_as_float(list.spare_word(2 * place + 1))};
    }
};

/* How one channel's ballots are made. */
struct ballot_rule {
    const support_view &view;
    const sharp_record *const records;
    const base_offsets from;
    real top =
        SCARP_LOG2_NOTHING / 2; /* `inverse` is unbounded, so it is relative to its largest */

    SCARP_DEVICE_CODE ballot_rule(const gpu_model &model, const support_view &support, int channel)
        : view(support), records(of_channel<sharp_record>(model, model.records, channel)),
          from(model, view, channel) {
        if (view.kind == SCARP_WEIGHT_INVERSE) {
            view.sweep([&](const neighbour &other) {
                top = lanes_max(top,
                                scarp_weight_log2(SCARP_WEIGHT_INVERSE, view.power, other.depth));
            });
        }
    }

    SCARP_DEVICE_CODE real weight_of(scarp_depth depth, real nearness) const {
        if (view.kind == SCARP_WEIGHT_AUTO) {
            return scarp_sharp_weight(SCARP_WEIGHT_AUTO, 0, depth, nearness);
        }
        return view.kind == SCARP_WEIGHT_INVERSE
                   ? lanes_exp2(scarp_weight_log2(SCARP_WEIGHT_INVERSE, view.power, depth) - top)
                   : scarp_sharp_weight(view.kind, view.power, depth, nearness);
    }

    SCARP_DEVICE_CODE real per_unit() const { return per_power_of_two(view.list.within.unit); }

    SCARP_DEVICE_CODE real per_ball(const sharp_record &record) const {
        return record.per_radius * per_unit();
    }

    /* `shift` is taken from the query before the polynomial is evaluated. */
    SCARP_DEVICE_CODE scarp_sharp_ballot ballot_of(const neighbour &other,
                                                   const sharp_record &record,
                                                   const real *shift) const {
        const int space = space_of(view.list.nodes.bvh);
        const real nearness = scarp_sharp_nearness(other.depth);
        real offset[SCARP_AXES] = {};
        FOR_EACH_AXIS (a, space) {
            offset[a] = other.offset[a] - shift[a];
        }
        scarp_sharp_ballot ballot =
            scarp_sharp_ballot_of(record.at, space, offset, per_ball(record),
                                  nearness * view.per_radius, weight_of(other.depth, nearness));
        ballot.opinion = from.rebased(other.node, ballot.opinion);
        return ballot;
    }
};

/* Looking for agreement takes two registers, and can spare the second sweep. */
template <bool may_agree = true>
SCARP_DEVICE_CODE scarp_sharp_blend vote(const ballot_rule &rule, const real *shift) {
    const support_view &view = rule.view;
    const kept_ballots kept(view.list);
    const real radius = 1 / view.per_radius;
    scarp_sharp_blend blend;
    scarp_sharp_blend_begin(&blend);
    view.sweep([&](const neighbour &other) {
        loaded<sharp_record> record = rule.records[other.node];
        const scarp_sharp_ballot ballot = rule.ballot_of(other, record, shift);
        scarp_sharp_blend_add(&blend, record.at, ballot,
                              other.depth.r * radius * rule.per_ball(record));
        kept.keep(other.place, ballot);
    });
    const bool is_agreed = may_agree && blend.weight > 0 &&
                           scarp_sharp_blend_is_disputed(&blend) <= 0 &&
                           scarp_sharp_blend_has_hits(&blend) <= 0;
    scarp_sharp_blend_mean(&blend);
    if (is_agreed) {
        blend.mean = scarp_sharp_blend_agreed(&blend);
        blend.weight = 1; /* the mean's own vote may have underflowed */
        return blend;
    }
    auto count = [&](scarp_sharp_ballot ballot) {
        scarp_sharp_blend_vote(&blend, ballot);
        scarp_sharp_blend_heed(&blend, ballot);
    };
#pragma unroll 1
    for (int place = 0; place < kept.count; place++) {
        count(kept[place]);
    }
    auto cast_again = [&](const neighbour &other) {
        loaded<sharp_record> record = rule.records[other.node];
        count(rule.ballot_of(other, record, shift));
    };
    view.sweep(cast_again, kept.count);
    return blend;
}

/* Also returns the least r. */
SCARP_DEVICE_CODE real find_across(const ballot_rule &rule, const scarp_sharp_frame &frame,
                                   scarp_gap &gap) {
    const real no_shift[SCARP_AXES] = {};
    const bool is_thin = gap.thinness > 0 && gap.share < 1;
    real nearest = INFINITY;
    scarp_voter_moments sums;
    scarp_voter_moments_begin(&sums, frame.n);
    rule.view.sweep([&](const neighbour &other) {
        nearest = lanes_min(nearest, other.depth.r);
        if (!is_thin) {
            return;
        }
        loaded<sharp_record> record = rule.records[other.node];
        real offset[SCARP_AXES] = {};
        FOR_EACH_AXIS (a, frame.space) {
            offset[a] = other.offset[a] * rule.view.per_radius;
        }
        scarp_voter_moments_add(&sums, &frame, offset,
                                rule.ballot_of(other, record, no_shift).weight);
    });
    scarp_gap_find_across(&gap, &sums, frame.n);
    return nearest;
}

/* A query beside thin voters asks them again, from where it would be among them. */
template <bool sphere>
SCARP_DEVICE_CODE answer blend_opinions(const gpu_model &model, const support_view &view,
                                        int channel) {
    make_opaque(view.list.within.anchor);
    make_opaque(view.list.within.unit);
    const ballot_rule rule(model, view, channel);
    const int n = sphere ? 2 : space_of(model.bvh);
    real shift[SCARP_AXES] = {};
    const scarp_sharp_blend blend = vote(rule, shift);
    real value = scarp_sharp_blend_count(&blend);
    if (!(scarp_voters_suspect_gap(n, &blend.voters) > 0 && model.bvh.levels)) {
        return {value, rule.from.nearest};
    }
    const local_axes<sphere> axes(model, view.list.at);
    const scarp_sharp_frame frame = axes.frame();
    scarp_gap gap = scarp_gap_of(n, &blend.voters);
    const real nearest = find_across(rule, frame, gap);
    if (!(scarp_gap_size(n, &gap) > 0)) {
        return {value, rule.from.nearest};
    }
    if (gap.share < 1 && scarp_sharp_dot(n, gap.across, gap.across) > 0) {
        scarp_gap_shift(&gap, &frame, 1 / view.per_radius, shift);
        const scarp_sharp_blend again = vote<false>(rule, shift);
        value = scarp_sharp_blend_count(&again);
        /* Found again, since the vote has no registers to keep it in. */
        scarp_sharp_to_frame(&frame, shift, gap.across);
        FOR_EACH_AXIS (a, n) {
            gap.across[a] *= view.per_radius;
        }
    }
    const real radius = rule.per_unit() / view.per_radius;
    const scarp_bridge bridge =
        run_bridge(model, channel, view.list.at, frame, gap, radius, nearest * radius,
                   {value, rule.from.nearest}, SCARP_ASK_VALUE);
    const scarp_bridged made = scarp_bridge_answer(&bridge);
    return {made.value, made.base};
}

} // namespace

#endif
