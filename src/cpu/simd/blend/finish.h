/* What follows a vote: the bridge in a gap, and the error and the gradient if they are wanted. */
#ifndef SCARP_CPU_SIMD_BLEND_FINISH_H
#define SCARP_CPU_SIMD_BLEND_FINISH_H

#include "cpu/simd/blend/gap.h"
#include "math/error.h"
#include "math/gradient.h"

/* One channel's answers at a packet's queries, and how they came about. */
typedef struct finishing {
    const packet *p; /* NULL for remote queries, which have no vote */
    blending *block;
    const cpu_channel *channel;
    const destination *to;
    const gap_plan *plan; /* NULL outside a gap */
    const vote_result *voted;
    const scarp_bridge *bridge;
    scarp_bridged made;
    scarp_dissent dissent;
    scarp_slopes slopes;
} finishing;

SCARP_MATH void add_dissents(const packet *p, const scarp_sharp_ballot *ballots, finishing *work) {
    const real *spans = (const real *)work->channel->records + SCARP_RECORD_SPAN;
    const real *left = work->channel->kept;
    left =
        left ? left + SCARP_SMOOTH_LEFT * scarp_smooth_room(cpu_node_room(work->block->job->nodes))
             : NULL;
    const lanes result = work->voted->made.value;
    scarp_dissent sums = work->dissent;
    const packet_form form = p->form;
    const bool indexed = p->list == LIST_INDEXED;
    for (int64_t i = 0, size = p->size; i < size; i++) {
        const int64_t j = place_of(p, indexed, i);
        scarp_dissent_add(&sums, ballots[i],
                          field_of(p, form, j, spans, SHARP_RECORD(space_of(p->space))),
                          left ? field_of(p, form, j, left, 1) : lanes_of(0), result);
    }
    work->dissent = sums;
}

SCARP_MATH void add_slopes(const packet *p, const ballot_rule *rule,
                           const scarp_sharp_ballot *ballots, finishing *work) {
    const int space = space_of(p->space);
    const support in = support_of(p, p->form);
    scarp_slopes sums = work->slopes;
    for (int i = 0; i < p->size; i++) {
        const int64_t j = place_of(p, rule->indexed, i);
        const pair_terms terms = pair_terms_of(p, &in, j, rule);
        lanes record[MOST_RECORD];
        load_record(p, rule, j, record);
        const lanes per_ball = per_ball_of(p, false, lanes_abs(record[SHARP_PER_RADIUS(space)]));
        scarp_slopes_add(
            &sums, record, space, terms.offset,
            scarp_sharp_scale(record, per_ball, terms.per_distance), in.radius,
            scarp_side_weight(ballots[i], work->voted->made.value, work->voted->per_tolerance));
    }
    work->slopes = sums;
}

/* The third sweep. Ballots that were not kept are cast again. */
static void hear_again(packet p, finishing *work) {
    const cpu_job *job = work->block->job;
    const base_offsets from = {bases_of(work->channel), work->voted->made.base};
    const scarp_sharp_ballot *kept = work->voted->ballots;
    scarp_sharp_ballot ballots[LIST_LIMIT];
    ballot_rule rule = rule_from(p, work->channel, &job->setup->options, from);
    rule.shift = work->plan && work->plan->is_shifted ? work->plan->shift : NULL;
    FOR_EACH_CHUNK (&p) {
        if (!kept) {
            scarp_sharp_blend unused = {0};
            cast_chunk(&p, &rule, ballots, &unused);
        }
        if (job->error) {
            add_dissents(&p, kept ? kept : ballots, work);
        }
        if (job->gradient) {
            add_slopes(&p, &rule, kept ? kept : ballots, work);
        }
    }
}

/* NaN where there is no answer, and else 0. */
SCARP_MATH lanes mask_of(const finishing *work) {
    return work->made.value * (real)0 + work->to->mask;
}

SCARP_MATH double gain_of(const finishing *work, int lane) {
    return scarp_output_gain(&work->channel->frame,
                             (double)work->made.value[lane] + work->made.base[lane]);
}

static void write_errors(const finishing *work) {
    const cpu_job *job = work->block->job;
    const scarp_value_frame *frame = &work->channel->frame;
    const int n = dimensions_of(job->setup->space);
    lanes error = work->p ? scarp_error_of_vote(n, &work->dissent, &work->voted->voters,
                                                work->voted->tolerance, job->setup)
                          : lanes_of(0);
    if (work->plan) {
        error = scarp_error_in_gap(n, work->bridge, &work->plan->gap, error,
                                   (real)frame->stored_spread);
    }
    doubles errors[HALVES];
    doubles_from_lanes(error + mask_of(work), errors);
    for (int lane = 0; frame->kind == SCARP_LOG && lane < LANES; lane++) {
        errors[lane / DOUBLES][lane % DOUBLES] *= gain_of(work, lane);
    }
    for (int half = 0; half < HALVES; half++) {
        errors[half] =
            doubles_min(doubles_of(frame->high - frame->low), errors[half] * frame->unscale);
    }
    write_column(work->to, job->error, work->channel->column, errors);
}

static void add_tapered_voters(packet p, const scarp_sharp_frame *frame,
                               scarp_voter_moments *sums) {
    const scarp_sharp_frame axes = constant_axes(frame);
    const support in = support_of(&p, p.form);
    FOR_EACH_CANDIDATE (&p, j) {
        lanes offset[SCARP_AXES];
        const scarp_depth depth = depth_at(&p, &in, p.form, j, offset);
        FOR_EACH_AXIS (a, axes.space) {
            offset[a] *= in.per_radius;
        }
        scarp_voter_moments_add(sums, &axes, offset, depth.taper);
    }
}

static void bridge_slopes(const finishing *work, lanes *slope) {
    const gap_plan *plan = work->plan;
    const int n = dimensions_of(plan->asking.frame.space);
    lanes bridged[SCARP_AXES] = {0};
    for (int axis = 0; axis < n; axis++) {
        const scarp_bridge bridge = run_bridge(work->block, work->channel, &plan->asking,
                                               &plan->gap, &work->voted->made, axis);
        bridged[axis] = scarp_bridge_slope(&bridge) * ((real)1 - work->made.held);
    }
    scarp_voter_moments sums;
    scarp_voter_moments_begin(&sums, n);
    if (work->p) {
        add_tapered_voters(*work->p, &plan->asking.frame, &sums);
    }
    scarp_slope_in_gap(n, &plan->gap, &sums, bridged, slope);
}

static void write_gradients(const finishing *work) {
    const cpu_job *job = work->block->job;
    const int space = space_of(job->setup->space), n = dimensions_of(space);
    gap_queries located;
    const gap_queries *asking = work->plan ? &work->plan->asking : &located;
    if (!work->plan) {
        place_queries(work->p, job, &located);
    }
    const scarp_sharp_frame frame = constant_axes(&asking->frame);
    lanes slope[SCARP_AXES] = {0}, in_space[SCARP_AXES];
    if (work->p) {
        scarp_slope_of_vote(&work->slopes, &frame, slope);
    }
    if (work->plan) {
        bridge_slopes(work, slope);
    }
    scarp_sharp_to_space(&frame, slope, in_space);
    const lanes mask = mask_of(work);
    for (int lane = 0; lane < work->to->count; lane++) {
        double place[SCARP_AXES] = {0}, gradient[SCARP_AXES] = {0};
        FOR_EACH_AXIS (a, space) {
            place[a] = asking->at[a][lane];
            gradient[a] = (in_space[a][lane] + mask[lane]) / asking->radius[lane];
        }
        const double gain = gain_of(work, lane);
        scarp_gradient_restored(job->setup, space, SCARP_SPHERE, place, gradient);
        FOR_EACH_AXIS (a, n) {
            scarp_array_set(job->gradient, work->to->row[lane],
                            (int64_t)work->channel->column * n + a,
                            gradient[a] * work->channel->frame.unscale * gain);
        }
    }
}

/* Writes the error and the gradient, and returns the value. `p` is NULL for remote queries, and
 * `plan` is NULL outside a gap. */
__attribute__((noinline)) static scarp_bridged
finish_answers(const packet *p, blending *block, const cpu_channel *channel, const destination *to,
               const gap_plan *plan, const vote_result *voted) {
    const cpu_job *job = block->job;
    const answers *vote = &voted->made;
    scarp_bridge bridge;
    const scarp_bridged made =
        plan ? bridged_answers(block, channel, plan, vote, &bridge) : unbridged(voted->made);
    if (!cpu_wants_further_outputs(job)) {
        return made;
    }
    finishing work = {p, block, channel, to, plan, voted, &bridge, .made = made};
    if (p && voted->ballots && !job->gradient) {
        add_dissents(p, voted->ballots, &work);
    } else if (p) {
        hear_again(*p, &work);
    }
    if (job->error) {
        write_errors(&work);
    }
    if (job->gradient) {
        write_gradients(&work);
    }
    return made;
}

static void write_finished(const destination *to, const cpu_channel *channel, scarp_bridged made) {
    if (to->out) {
        write_answers(to, channel,
                      bases_of(channel) ? (answers){made.value, made.base}
                                        : (answers){made.base + made.value, lanes_of(0)});
    }
}

#endif
