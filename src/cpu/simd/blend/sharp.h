/* Sharp's blend: the nodes' polynomials give opinions, which are then voted on. */
#ifndef SCARP_CPU_SIMD_BLEND_SHARP_H
#define SCARP_CPU_SIMD_BLEND_SHARP_H

#include "cpu/simd/blend/output.h"
#include "cpu/simd/fit/record_layout.h"
#include "cpu/simd/search/cull_packet.h"
#include "math/blend.h"
#include "math/sharp_blend.h"

enum { USUAL_LIMIT = 256 };

/* How one channel's ballots are made. */
typedef struct ballot_rule {
    scarp_weight kind;
    real power;
    const real *records;
    bool by_logarithms;
    lanes top; /* if so: log2 of the largest weight */
} ballot_rule;

SCARP_MATH void read_record(const packet *p, packet_form form, int64_t j, const real *records,
                            lanes *record) {
    const int size = SHARP_RECORD(space_of(p->space));
    if (form == FORM_PER_LANE) {
        gather_records(records, size, &p->lists->node[0][j], NEIGHBOUR_STRIDE, record);
        return;
    }
    FOR_EACH_UNROLLED (field, size) {
        record[field] = field_of(p, form, j, records + field, size);
    }
}

/* What a query makes of a candidate's position alone. It gets a loop of its own, or all else would
 * wait for its square root and division. */
typedef struct pair_terms {
    lanes offset[SCARP_AXES], per_distance, weight;
} pair_terms;

SCARP_MATH pair_terms pair_terms_of(const packet *p, const support *in, packet_form form, int64_t j,
                                    const ballot_rule *rule) {
    pair_terms seen;
    scarp_depth depth = depth_at(p, in, form, j, seen.offset);
    lanes nearness = scarp_sharp_nearness(depth);
    seen.per_distance = nearness * in->per_radius;
    seen.weight = rule->kind == SCARP_WEIGHT_INVERSE && rule->by_logarithms
                      ? lanes_exp2(scarp_weight_log2(rule->kind, rule->power, depth) - rule->top)
                      : scarp_sharp_weight(rule->kind, rule->power, depth, nearness);
    return seen;
}

/* Makes a node's ballot, and adds it to `blend`. */
SCARP_MATH scarp_sharp_ballot cast(scarp_sharp_blend *blend, int space, const lanes *record,
                                   const pair_terms *seen, lanes per_stencil) {
    lanes opinion =
        scarp_sharp_opinion(record, space, seen->offset, per_stencil, seen->per_distance);
    scarp_sharp_ballot ballot = scarp_sharp_ballot_of(record, seen->weight, opinion);
    scarp_sharp_blend_add(blend, record, ballot);
    return ballot;
}

/* Casts the ballots of the present chunk. */
SCARP_MATH void cast_as(const packet *p, ballot_rule rule, scarp_weight kind, packet_form form,
                        scarp_sharp_ballot *restrict ballots, scarp_sharp_blend *blend) {
    enum { BATCH = 32 };
    const int space = space_of(p->space);
    const real frame_extent = (real)(COORD_ONE / p->unit);
    const support in = support_of(p, form);
    scarp_sharp_blend sums = *blend;
    rule.kind = kind;
    for (int first = 0; first < p->size; first += BATCH) {
        const int count = (int)cpu_min(p->size - first, BATCH);
        pair_terms seen[BATCH];
        for (int i = 0; i < count; i++) {
            seen[i] = pair_terms_of(p, &in, form, first + i, &rule);
        }
        for (int i = 0; i < count; i++) {
            lanes record[MOST_RECORD];
            read_record(p, form, first + i, rule.records, record);
            lanes per_stencil =
                record[SHARP_PER_RADIUS(space)] * frame_extent * (real)(1 / COORD_ONE);
            ballots[first + i] = cast(&sums, space, record, &seen[i], per_stencil);
        }
    }
    *blend = sums;
}

static void cast_any(const packet *p, const ballot_rule *rule, scarp_sharp_ballot *ballots,
                     scarp_sharp_blend *blend) {
    if (rule->kind == SCARP_WEIGHT_AUTO && p->lists) {
        cast_as(p, *rule, SCARP_WEIGHT_AUTO, FORM_PER_LANE, ballots, blend);
    } else if (rule->kind == SCARP_WEIGHT_AUTO && p->excess) {
        cast_as(p, *rule, SCARP_WEIGHT_AUTO, FORM_FAR, ballots, blend);
    } else {
        cast_as(p, *rule, rule->kind, form_of(p), ballots, blend);
    }
}

SCARP_MATH scarp_sharp_blend cast_all(packet *p, const ballot_rule *rule,
                                      scarp_sharp_ballot *ballots) {
    scarp_sharp_blend blend;
    scarp_sharp_blend_begin(&blend);
    FOR_EACH_CHUNK (p) {
        cast_any(p, rule, ballots, &blend);
    }
    return blend;
}

SCARP_MATH void vote(scarp_sharp_blend *blend, const scarp_sharp_ballot *ballots, int count) {
    for (const scarp_sharp_ballot *end = ballots + count; ballots < end; ballots++) {
        scarp_sharp_blend_vote(blend, *ballots);
    }
}

__attribute__((cold)) static void use_logarithms(packet p, ballot_rule *rule) {
    support in = support_of(&p, form_of(&p));
    rule->by_logarithms = true;
    rule->top = lanes_of(SCARP_LOG2_NOTHING / 2);
    FOR_EACH_CANDIDATE (&p, j) {
        scarp_depth depth = depth_of(&p, &in, form_of(&p), j);
        rule->top = lanes_max(rule->top, scarp_weight_log2(rule->kind, rule->power, depth));
    }
}

static lanes blend_any(packet p, ballot_rule rule) {
    scarp_sharp_ballot ballots[LIST_LIMIT];
    scarp_sharp_blend blend = cast_all(&p, &rule, ballots);
    if (rule.kind == SCARP_WEIGHT_INVERSE &&
        needs_logarithms(&p, blend.weight, 0, SCARP_SHARP_HIT)) {
        use_logarithms(p, &rule);
        blend = cast_all(&p, &rule, ballots);
    }
    scarp_sharp_blend_mean(&blend);
    FOR_EACH_CHUNK (&p) {
        if (p.chunks) {
            scarp_sharp_blend counted_already = blend;
            cast_any(&p, &rule, ballots, &counted_already);
        }
        vote(&blend, ballots, p.size);
    }
    scarp_sharp_blend_count(&blend);
    return blend.result;
}

/* The same for the method's own weight, near the data. */
SCARP_MATH lanes blend_usual_channel(const packet *whole, const real *records, bool indexed) {
    const packet p = *whole;
    const int space = space_of(p.space);
    const support in = support_of(&p, FORM_NEAR);
    const lanes per_unit = lanes_of((real)(1 / p.unit));
    pair_terms seen[USUAL_LIMIT];
    const real *fields[USUAL_LIMIT];
    for (int64_t i = 0; i < p.size; i++) {
        const int64_t j = place_of(&p, indexed, i);
        fields[i] = records + (size_t)p.node[j] * SHARP_RECORD(space);
        __builtin_prefetch(fields[i] + QUAD);
        seen[i] = pair_terms_of(&p, &in, FORM_NEAR, j, &(ballot_rule){.kind = SCARP_WEIGHT_AUTO});
    }
    scarp_sharp_ballot ballots[USUAL_LIMIT];
    scarp_sharp_blend blend;
    scarp_sharp_blend_begin(&blend);
    for (int64_t i = 0; i < p.size; i++) {
        lanes record[MOST_RECORD];
        FOR_EACH_UNROLLED (field, SHARP_RECORD(space)) {
            record[field] = lanes_of(fields[i][field]);
        }
        ballots[i] =
            cast(&blend, space, record, &seen[i], record[SHARP_PER_RADIUS(space)] * per_unit);
    }
    scarp_sharp_blend_mean(&blend);
    vote(&blend, ballots, p.size);
    scarp_sharp_blend_count(&blend);
    return blend.result;
}

SCARP_MATH bool is_usual(const packet *p, const scarp_options *options) {
    return options->weight == SCARP_WEIGHT_AUTO && !p->excess && !p->chunks &&
           p->size <= USUAL_LIMIT && p->unit < 1 / REAL_MIN;
}

SCARP_MATH void blend_usual(const packet *p, const cpu_job *job, bool indexed) {
    const lanes mask = distance_mask(p, &job->setup->options);
    for (const cpu_channel *channel = job->leader; channel; channel = channel->next) {
        write_answers(p, job->out, channel,
                      blend_usual_channel(p, channel->records, indexed) + mask);
    }
}

/* Not inlined, so that only the one in use has its scratch on the stack. */
__attribute__((noinline)) static void blend_indexed(const packet *p, const cpu_job *job) {
    blend_usual(p, job, true);
}

__attribute__((noinline)) static void blend_listed(const packet *p, const cpu_job *job) {
    blend_usual(p, job, false);
}

__attribute__((noinline)) static void cull_and_blend(const packet *whole, const cpu_job *job) {
    const scarp_options *options = &job->setup->options;
    culled_list kept;
    const packet p = culled(whole, &kept);
    if (is_usual(&p, options)) {
        blend_listed(&p, job);
        return;
    }
    const lanes mask = distance_mask(&p, options);
    for (const cpu_channel *channel = job->leader; channel; channel = channel->next) {
        ballot_rule rule = {
            .kind = options->weight, .power = (real)options->power, .records = channel->records};
        write_answers(&p, job->out, channel, blend_any(p, rule) + mask);
    }
}

static void blend_sharp_packet(packet *p, void *context) {
    const cpu_job *job = context;
    if (!is_usual(p, &job->setup->options) || !(p->index || p->is_culled)) {
        cull_and_blend(p, job);
    } else if (p->index) {
        blend_indexed(p, job);
    } else {
        blend_listed(p, job);
    }
}

#endif
