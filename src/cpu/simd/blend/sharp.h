/* Sharp's blend: the vote, and in a gap the bridge. */
#ifndef SCARP_CPU_SIMD_BLEND_SHARP_H
#define SCARP_CPU_SIMD_BLEND_SHARP_H

#include "cpu/simd/blend/bridge.h"
#include "cpu/simd/blend/vote.h"
#include "cpu/simd/search/cull_packet.h"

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

/* Only the `wanted` lanes' answers are bridged. */
__attribute__((noinline)) static answers blend_in_gap(const packet *p, blending *block,
                                                      const cpu_channel *channel, lane_bits wanted,
                                                      vote_result voted) {
    const scarp_setup *setup = block->job->setup;
    const int n = dimensions_of(p->space);
    const lanes radius = lanes_sqrt(p->radius2), nearest = lanes_sqrt(nearest_distance2(*p));
    gap_queries asking;
    locate_queries(*p, block->job->node_set->bvh.points, &asking);
    set_axes(&asking.frame, setup, asking.at);
    for (int lane = 0; lane < LANES; lane++) {
        asking.radius[lane] = radius[lane] / p->unit;
        asking.nearest[lane] = nearest[lane] / p->unit;
    }
    scarp_gap gap = scarp_gap_of(n, &voted.voters);
    gap.share = lanes_select(wanted, gap.share, lanes_of(0));
    const lane_bits is_thin = wanted & (gap.thinness > lanes_of(0)) & (gap.share < lanes_of(1));
    if (lanes_where(is_thin)) {
        ballot_rule rule = rule_for(*p, channel, &setup->options);
        lanes shift[SCARP_AXES];
        find_across(*p, &rule, &asking.frame, &gap);
        FOR_EACH_AXIS (a, n) {
            gap.across[a] = lanes_select(is_thin, gap.across[a], lanes_of(0));
        }
        scarp_gap_shift(&gap, &asking.frame, radius, shift);
        rule.shift = shift;
        if (lanes_below(lanes_of(0), scarp_sharp_dot(n, gap.across, gap.across))) {
            voted = vote_by(*p, rule);
        }
    }
    return bridge_gaps(block, channel, &asking, &gap, voted.made);
}

static void blend_culled(const packet *p, blending *block) {
    const cpu_job *job = block->job;
    const destination to = destination_of(p, job);
    for (const cpu_channel *channel = job->leader; channel; channel = channel->next) {
        vote_result voted = vote_on(p, channel, &job->setup->options);
        const lane_bits suspect =
            scarp_voters_suspect_gap(dimensions_of(p->space), &voted.voters) + to.mask >
            lanes_of(0);
        if (lanes_where(suspect) && scarp_bridges_gaps(job->setup)) {
            voted.made = blend_in_gap(p, block, channel, suspect, voted);
        }
        write_answers(&to, channel, voted.made);
    }
}

static void blend_sharp_packet(packet *p, void *block) {
    if (p->list == LIST_PLAIN) {
        culled_list kept;
        const packet shorter = culled(p, &kept);
        blend_culled(&shorter, block);
    } else {
        blend_culled(p, block);
    }
}

#endif
