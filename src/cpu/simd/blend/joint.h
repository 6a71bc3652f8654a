/* Sharp's blend for a group of linked channels, and for labels. */
#ifndef SCARP_CPU_SIMD_BLEND_JOINT_H
#define SCARP_CPU_SIMD_BLEND_JOINT_H

#include "cpu/simd/blend/sharp.h"
#include "math/joint_vote.h"

static lanes poll_labels(packet p, const cpu_channel *channel, const scarp_options *options) {
    const ballot_rule rule = rule_for(p, channel, options);
    scarp_sharp_ballot ballots[LIST_LIMIT];
    scarp_sharp_blend unused = {0};
    scarp_poll poll = scarp_poll_begin();
    for (bool first = true; first || lanes_where(scarp_poll_advance(&poll) > lanes_of(0));
         first = false) {
        FOR_EACH_CHUNK (&p) {
            if (first || p.list == LIST_CHUNKED) {
                cast_chunk(&p, &rule, ballots, &unused);
            }
            for (int i = 0; i < p.size; i++) {
                scarp_poll_add(&poll, ballots[i]);
            }
        }
    }
    return poll.best.label;
}

typedef struct part_vote {
    const cpu_channel *channel;
    ballot_rule rule;
    scarp_sharp_blend blend;
    lanes anchor; /* relative to the rule's base */
    scarp_bridged made;
} part_vote;

/* The first sweep. The anchor is that of the query itself. */
static void hear_part(packet p, part_vote *part, scarp_sharp_ballot *ballots) {
    const ballot_rule *rule = &part->rule;
    lanes sum = lanes_of(0);
    scarp_sharp_blend_begin(&part->blend);
    FOR_EACH_CHUNK (&p) {
        cast_chunk(&p, rule, ballots, &part->blend);
        heed_hits(&part->blend, ballots, p.size);
        for (int i = 0; i < p.size && !rule->shift; i++) {
            const int64_t j = place_of(&p, rule->indexed, i);
            const lanes value = field_of(&p, p.form, j, rule->records + SCARP_RECORD_VALUE,
                                         SHARP_RECORD(space_of(p.space)));
            sum += ballots[i].weight * rebased(&p, p.form, j, &rule->from, value);
        }
    }
    part->anchor = rule->shift ? part->anchor : sum / part->blend.weight;
    scarp_sharp_blend_mean(&part->blend);
}

__attribute__((noinline)) static void vote_jointly(packet p, part_vote *parts, int count) {
    scarp_sharp_ballot ballots[LIST_LIMIT];
    scarp_sharp_blend unused = {0};
    lanes doubts[LIST_LIMIT];
    for (int c = 0; c < count; c++) {
        hear_part(p, &parts[c], ballots);
    }
    /* Each loop starts with the part whose ballots are at hand. */
    FOR_EACH_CHUNK (&p) {
        memset(doubts, 0, p.size * sizeof *doubts);
        for (int c = count - 1; c >= 0; c--) {
            if (c < count - 1 || p.list == LIST_CHUNKED) {
                cast_chunk(&p, &parts[c].rule, ballots, &unused);
            }
            for (int i = 0; i < p.size; i++) {
                doubts[i] += scarp_part_doubt2(&parts[c].blend, ballots[i]);
            }
        }
        for (int c = 0; c < count; c++) {
            if (c > 0) {
                cast_chunk(&p, &parts[c].rule, ballots, &unused);
            }
            for (int i = 0; i < p.size; i++) {
                scarp_sharp_blend_vote_by(&parts[c].blend, ballots[i], doubts[i]);
            }
        }
    }
    for (int c = 0; c < count; c++) {
        parts[c].made = unbridged(
            (answers){scarp_sharp_blend_count(&parts[c].blend), parts[c].rule.from.nearest});
    }
}

static void write_parts(const destination *to, const part_vote *parts, int count) {
    const scarp_value_frame *first = &parts->channel->frame;
    for (int lane = 0; lane < to->count; lane++) {
        scarp_part_answer each[SCARP_MAX_LINKED];
        scarp_hold hold = {0};
        scarp_balance balance = {0};
        for (int c = 0; c < count; c++) {
            const part_vote *part = &parts[c];
            each[c] = scarp_hold_add(
                &hold, part->channel->gain,
                (double)part->made.value[lane] + part->made.base[lane] + to->mask[lane],
                (double)part->made.unheld[lane] + part->made.base[lane] + to->mask[lane],
                (double)part->anchor[lane] + part->rule.from.nearest[lane]);
        }
        for (int c = 0; c < count; c++) {
            each[c] = scarp_balance_add(&balance, &parts[c].channel->frame, &hold, each[c],
                                        to->out->type);
        }
        if (first->kind == SCARP_ANGLE && count == 2) {
            scarp_array_set(
                to->out, to->row[lane], parts->channel->column,
                scarp_direction(each[0].value, each[1].value, first->period, to->out->type));
            continue;
        }
        for (int c = 0; c < count; c++) {
            scarp_array_set(to->out, to->row[lane], parts[c].channel->column,
                            scarp_balanced(&balance, each[c]));
        }
    }
}

/* The parts share their weights, so the first tells of a gap for all. */
static void blend_linked(const packet *p, blending *block, const destination *to) {
    const cpu_job *job = block->job;
    part_vote parts[SCARP_MAX_LINKED];
    int count = 0;
    const cpu_channel *channel = job->leader;
    do {
        parts[count].channel = channel;
        parts[count++].rule = rule_for(*p, channel, &job->setup->options);
        channel = channel->next;
    } while (channel);
    vote_jointly(*p, parts, count);
    const scarp_voters voters = parts->blend.voters;
    const lane_bits suspect =
        scarp_voters_suspect_gap(dimensions_of(p->space), &voters) + to->mask > lanes_of(0);
    if (lanes_where(suspect) && scarp_bridges_gaps(job->setup)) {
        gap_plan plan;
        plan_gap(p, job, job->leader, suspect, &voters, &plan);
        if (plan.is_shifted) {
            for (int c = 0; c < count; c++) {
                parts[c].rule.shift = plan.shift;
            }
            vote_jointly(*p, parts, count);
        }
        for (int c = 0; c < count; c++) {
            const answers vote = {parts[c].made.value, parts[c].made.base};
            scarp_bridge unused;
            parts[c].made = bridged_answers(block, parts[c].channel, &plan, &vote, &unused);
        }
    }
    write_parts(to, parts, count);
}

static void blend_joint_packet(packet *whole, void *context) {
    blending *block = context;
    const cpu_job *job = block->job;
    culled_list kept;
    const packet p = whole->list == LIST_PLAIN ? culled(whole, &kept) : *whole;
    const destination to = destination_of(&p, job);
    if (job->leader->frame.linked) {
        if (cpu_wants_further_outputs(job)) { /* for which each part votes alone */
            blend_culled(&p, block);
        }
        if (job->out) {
            blend_linked(&p, block, &to);
        }
        return;
    }
    for (const cpu_channel *channel = job->leader; channel; channel = channel->next) {
        write_answers(&to, channel,
                      (answers){.value = poll_labels(p, channel, &job->setup->options)});
    }
}

#endif
