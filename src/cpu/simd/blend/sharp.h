/* Sharp's blend: the vote, and in a gap the bridge. */
#ifndef SCARP_CPU_SIMD_BLEND_SHARP_H
#define SCARP_CPU_SIMD_BLEND_SHARP_H

#include "cpu/simd/blend/finish.h"
#include "cpu/simd/search/cull_packet.h"

/* For a packet with lanes that may be in a gap, or with further outputs. */
__attribute__((noinline)) static void finish_vote(const packet *p, blending *block,
                                                  const cpu_channel *channel, const destination *to,
                                                  lane_bits suspect, vote_result voted) {
    const cpu_job *job = block->job;
    const bool is_in_gap = lanes_where(suspect) && scarp_bridges_gaps(job->setup);
    gap_plan plan;
    if (is_in_gap) {
        plan_gap(p, job, channel, suspect, &voted.voters, &plan);
    }
    if (is_in_gap && plan.is_shifted) {
        ballot_rule rule = rule_for(*p, channel, &job->setup->options);
        rule.shift = plan.shift;
        voted = vote_by(*p, rule);
    }
    write_finished(to, channel,
                   finish_answers(p, block, channel, to, is_in_gap ? &plan : NULL, &voted));
}

static void blend_culled(const packet *p, blending *block) {
    const cpu_job *job = block->job;
    const destination to = destination_of(p, job);
    ballot_room room;
    room.has_terms = false;
    room.tries_plain = !job->error && cpu_routes.avoided != CPU_ROUTE_PLAIN;
    for (const cpu_channel *channel = job->leader; channel; channel = channel->next) {
        vote_result voted = vote_on(p, channel, &job->setup->options, &room);
        const lane_bits suspect =
            scarp_voters_suspect_gap(dimensions_of(p->space), &voted.voters) + to.mask >
            lanes_of(0);
        if (lanes_where(suspect) || cpu_wants_further_outputs(job)) {
            finish_vote(p, block, channel, &to, suspect, voted);
        } else {
            write_answers(&to, channel, voted.made);
        }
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
