/* Finds what a packet's queries ask of the bridge. */
#ifndef SCARP_CPU_SIMD_BLEND_GAP_H
#define SCARP_CPU_SIMD_BLEND_GAP_H

#include "cpu/simd/blend/bridge.h"
#include "cpu/simd/blend/vote.h"

/* A cached packet has no positions of its own, so they are found from a candidate's. */
static void locate_queries(packet p, const cpu_points *points, gap_queries *asking) {
    if (p.form == FORM_PER_LANE) {
        memcpy(asking->at, p.lists->query, sizeof asking->at);
        return;
    }
    FOR_EACH_CANDIDATE (&p, j) {
        FOR_EACH_AXIS (a, space_of(p.space)) {
            for (int lane = 0; lane < LANES; lane++) {
                asking->at[a][lane] =
                    points->coord[a][p.node[j]] + ((double)p.query[a][lane] - p.at[a][j]) / p.unit;
            }
        }
        return;
    }
    memset(asking->at, 0, sizeof asking->at); /* there is no answer */
}

/* All but `nearest`. */
static void place_queries(const packet *p, const cpu_job *job, gap_queries *asking) {
    const lanes radius = lanes_sqrt(p->radius2);
    locate_queries(*p, job->node_set->bvh.points, asking);
    set_axes(&asking->frame, job->setup, asking->at);
    for (int lane = 0; lane < LANES; lane++) {
        asking->radius[lane] = radius[lane] / p->unit;
    }
}

static void find_across(packet p, const ballot_rule *rule, const scarp_sharp_frame *frame,
                        scarp_gap *gap) {
    const scarp_sharp_frame axes = constant_axes(frame);
    const lanes per_radius = support_of(&p, p.form).per_radius;
    scarp_sharp_ballot ballots[LIST_LIMIT];
    scarp_sharp_blend unused;
    scarp_voter_moments sums;
    scarp_sharp_blend_begin(&unused);
    scarp_voter_moments_begin(&sums, axes.n);
    FOR_EACH_CHUNK (&p) {
        cast_chunk(&p, rule, ballots, &unused);
        for (int i = 0; i < p.size; i++) {
            lanes offset[SCARP_AXES];
            offset_from(&p, p.form, place_of(&p, rule->indexed, i), offset);
            FOR_EACH_AXIS (a, axes.space) {
                offset[a] *= per_radius;
            }
            scarp_voter_moments_add(&sums, &axes, offset, ballots[i].weight);
        }
    }
    scarp_gap_find_across(gap, &sums, axes.n);
}

typedef struct gap_plan {
    gap_queries asking;
    scarp_gap gap;
    lanes shift[SCARP_AXES];
    bool is_shifted; /* the voters must be asked again, with that shift */
} gap_plan;

/* Only the `wanted` lanes ask anything. */
static void plan_gap(const packet *p, const cpu_job *job, const cpu_channel *channel,
                     lane_bits wanted, const scarp_voters *voters, gap_plan *plan) {
    const int n = dimensions_of(p->space);
    const lanes radius = lanes_sqrt(p->radius2), nearest = lanes_sqrt(nearest_distance2(*p));
    gap_queries *asking = &plan->asking;
    scarp_gap *gap = &plan->gap;
    place_queries(p, job, asking);
    for (int lane = 0; lane < LANES; lane++) {
        asking->nearest[lane] = nearest[lane] / p->unit;
    }
    *gap = scarp_gap_of(n, voters);
    gap->share = lanes_select(wanted, gap->share, lanes_of(0));
    gap->thinness = lanes_select(wanted, gap->thinness, lanes_of(0));
    plan->is_shifted = false;
    const lane_bits is_thin = (gap->thinness > lanes_of(0)) & (gap->share < lanes_of(1));
    if (lanes_where(is_thin)) {
        const ballot_rule rule = rule_for(*p, channel, &job->setup->options);
        find_across(*p, &rule, &asking->frame, gap);
        FOR_EACH_AXIS (a, n) {
            gap->across[a] = lanes_select(is_thin, gap->across[a], lanes_of(0));
        }
        scarp_gap_shift(gap, &asking->frame, radius, plan->shift);
        plan->is_shifted = lanes_below(lanes_of(0), scarp_sharp_dot(n, gap->across, gap->across));
    }
}

SCARP_MATH scarp_bridged unbridged(answers vote) {
    return (scarp_bridged){vote.base, vote.value, vote.value, lanes_of(0)};
}

/* Lanes that ask nothing keep the vote. Writes the bridge. */
static scarp_bridged bridged_answers(blending *block, const cpu_channel *channel,
                                     const gap_plan *plan, const answers *vote,
                                     scarp_bridge *bridge) {
    *bridge = run_bridge(block, channel, &plan->asking, &plan->gap, vote, SCARP_ASK_VALUE);
    const scarp_bridged made = scarp_bridge_answer(bridge);
    const lane_bits asks =
        scarp_gap_size(dimensions_of(block->job->setup->space), &plan->gap) > lanes_of(0);
    return (scarp_bridged){lanes_select(asks, made.base, vote->base),
                           lanes_select(asks, made.value, vote->value),
                           lanes_select(asks, made.unheld, vote->value), made.held};
}

#endif
