/* What follows a vote when more than the value is wanted: the bridge, the error and the gradient.
 */
#ifndef SCARP_KERNELS_BLEND_FINISH_CUH
#define SCARP_KERNELS_BLEND_FINISH_CUH

#include "blend/sharp.cuh"

#include "math/error.h"
#include "math/gradient.h"

namespace {

/* What a query asks of the bridge. As it starts, nothing. */
struct gap_plan {
    scarp_gap gap = {};
    real nearest = 0; /* the least r */
    real shift[SCARP_AXES] = {};
};

/* Returns whether the voters must be asked again, with the plan's shift. */
SCARP_DEVICE_CODE bool plan_gap(const gpu_model &model, const ballot_rule &rule,
                                const scarp_sharp_frame &frame, const scarp_voters &voters,
                                gap_plan &plan) {
    if (!(scarp_voters_suspect_gap(frame.n, &voters) > 0 && model.bvh.levels)) {
        return false;
    }
    scarp_gap &gap = plan.gap;
    gap = scarp_gap_of(frame.n, &voters);
    plan.nearest = find_across(rule, frame, gap);
    if (!(gap.share < 1 && scarp_sharp_dot(frame.n, gap.across, gap.across) > 0)) {
        return false;
    }
    scarp_gap_shift(&gap, &frame, 1 / rule.view.per_radius, plan.shift);
    return true;
}

/* What smoothing has left in each node's value; NULL if the field was never smoothed. */
SCARP_DEVICE_CODE const real *noise_left(const gpu_model &model, int channel) {
    const int64_t column = channel * SCARP_SMOOTH_KEPT_COLUMNS + SCARP_SMOOTH_LEFT;
    return model.smoothed
               ? static_cast<const real *>(model.smoothed) + column * scarp_smooth_room(model.room)
               : nullptr;
}

/* The third sweep. The error alone needs little but the ballots that the vote has kept. */
SCARP_DEVICE_CODE void hear_again(const ballot_rule &rule, const scarp_sharp_blend &blend,
                                  int kept_count, const real *shift, const real *left,
                                  scarp_dissent &dissent, scarp_slopes &slopes, bool wants_slopes) {
    const support_view &view = rule.view;
    const kept_ballots kept(view.list);
    const int space = space_of(view.list.nodes.bvh), reused = wants_slopes ? 0 : kept_count;
    const real radius = 1 / view.per_radius, result = scarp_sharp_blend_count(&blend);
#pragma unroll 1
    for (int place = 0; place < reused; place++) {
        const uint32_t node = view.list[place];
        scarp_dissent_add(&dissent, kept[place], rule.records[node].at[SCARP_RECORD_SPAN],
                          left ? left[node] : 0, result);
    }
    auto cast_again = [&](const neighbour &other) {
        loaded<sharp_record> record = rule.records[other.node];
        const scarp_sharp_ballot ballot = rule.ballot_of(other, record, shift);
        scarp_dissent_add(&dissent, ballot, record.at[SCARP_RECORD_SPAN],
                          left ? left[other.node] : 0, result);
        if (wants_slopes) {
            real offset[SCARP_AXES] = {};
            FOR_EACH_AXIS (a, space) {
                offset[a] = other.offset[a] - shift[a];
            }
            const real per_distance = scarp_sharp_nearness(other.depth) * view.per_radius;
            scarp_slopes_add(&slopes, record.at, space, offset,
                             scarp_sharp_scale(record.at, rule.per_ball(record), per_distance),
                             radius, scarp_side_weight(ballot, result, blend.per_tolerance));
        }
    };
    view.sweep(cast_again, reused);
}

SCARP_DEVICE_CODE scarp_voter_moments tapered_voters(const support_view &view,
                                                     const scarp_sharp_frame &frame) {
    scarp_voter_moments sums;
    scarp_voter_moments_begin(&sums, frame.n);
    view.sweep([&](const neighbour &other) {
        real offset[SCARP_AXES] = {};
        FOR_EACH_AXIS (a, frame.space) {
            offset[a] = other.offset[a] * view.per_radius;
        }
        scarp_voter_moments_add(&sums, &frame, offset, other.depth.taper);
    });
    return sums;
}

/* `slope` is the rise over `radius`, in the frame. */
SCARP_DEVICE_CODE void write_gradient(const gpu_evaluation &job, uint32_t row, int channel,
                                      const point &query, const scarp_sharp_frame &frame,
                                      const real *slope, real radius, double gain) {
    const gpu_model &model = job.model;
    real in_space[SCARP_AXES] = {};
    double place[SCARP_AXES] = {}, gradient[SCARP_AXES] = {};
    scarp_sharp_to_space(&frame, slope, in_space);
    FOR_EACH_AXIS (a, frame.space) {
        place[a] = model.bvh.sorted->origin[a] + widened(query.at[a]);
        gradient[a] = (double)in_space[a] / radius;
    }
    scarp_gradient_restored(&model.setup, frame.space, frame.n < frame.space, place, gradient);
    FOR_EACH_AXIS (a, frame.n) {
        array_set(job.gradient, row, (channel - job.first_channel) * frame.n + a,
                  gradient[a] * model.channels[channel].frame.unscale * gain);
    }
}

/* Writes the error and the gradient, and returns the value. `blend` is a vote that has ended. */
SCARP_DEVICE_CODE scarp_bridged finish_answers(const gpu_evaluation &job, uint32_t row, int channel,
                                               const ballot_rule &rule,
                                               const scarp_sharp_frame &frame, const gap_plan &plan,
                                               const scarp_sharp_blend &blend, int kept_count) {
    const gpu_model &model = job.model;
    const scarp_value_frame &stored = model.channels[channel].frame;
    const support_view &view = rule.view;
    const int n = frame.n;
    const real vote = scarp_sharp_blend_count(&blend), radius = rule.per_unit() / view.per_radius;
    scarp_bridged made = {rule.from.nearest, vote, vote, 0};
    if (isnan(vote) || stored.needs_double) {
        leave_unanswered(job, row, channel);
        return made;
    }
    scarp_dissent dissent = {};
    scarp_slopes slopes = {};
    hear_again(rule, blend, kept_count, plan.shift, noise_left(model, channel), dissent, slopes,
               job.gradient.data);
    real error = scarp_error_of_vote(n, &dissent, &blend.voters, blend.tolerance, &model.setup);
    real slope[SCARP_AXES] = {}, bridged[SCARP_AXES] = {};
    scarp_slope_of_vote(&slopes, &frame, slope);

    const bool is_in_gap = plan.gap.share + plan.gap.thinness > 0;
#pragma unroll 1
    for (int asked = SCARP_ASK_VALUE; asked < (job.gradient.data ? n : 0); asked++) {
        if (!(scarp_bridge_is_asked(n, &plan.gap, asked) > 0)) {
            continue;
        }
        const scarp_bridge bridge =
            run_bridge(model, channel, view.list.at, frame, plan.gap, radius, plan.nearest * radius,
                       {vote, rule.from.nearest}, asked);
        if (asked == SCARP_ASK_VALUE) {
            made = scarp_bridge_answer(&bridge);
            error = scarp_error_in_gap(n, &bridge, &plan.gap, error, (real)stored.stored_spread);
        }
        FOR_EACH_AXIS (a, n) {
            bridged[a] = a == asked ? scarp_bridge_slope(&bridge) * (1 - made.held) : bridged[a];
        }
    }
    const double gain = scarp_output_gain(&stored, (double)made.value + made.base);
    if (job.error.data) {
        array_set(job.error, row, channel - job.first_channel,
                  fmin(error * stored.unscale * gain, stored.high - stored.low));
    }
    if (job.gradient.data && is_in_gap) {
        scarp_voter_moments sums = tapered_voters(view, frame);
        scarp_slope_in_gap(n, &plan.gap, &sums, bridged, slope);
    }
    if (job.gradient.data) {
        write_gradient(job, row, channel, view.list.at, frame, slope, radius, gain);
    }
    return made;
}

/* Like blend_opinions, but writes every output. */
template <bool sphere>
SCARP_DEVICE_CODE void blend_outputs(const gpu_evaluation &job, const support_view &view,
                                     uint32_t row, int channel) {
    const ballot_rule rule(job.model, view, channel);
    const local_axes<sphere> axes(job.model, view.list.at);
    const scarp_sharp_frame frame = axes.frame();
    gap_plan plan;
    scarp_sharp_blend blend;
    int kept_count = 0;
#pragma unroll 1
    for (bool first = true;; first = false) {
        kept_count = kept_ballots(view.list).count; /* the vote may complete the list */
        blend = vote(rule, plan.shift);
        if (!first || !plan_gap(job.model, rule, frame, blend.voters, plan)) {
            break;
        }
    }
    const scarp_bridged made =
        finish_answers(job, row, channel, rule, frame, plan, blend, kept_count);
    if (job.out.data) {
        write_answer(job, row, channel, {made.value, made.base});
    }
}

} // namespace

#endif
