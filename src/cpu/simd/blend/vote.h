/* Sharp's vote: the nodes' polynomials give opinions, which are then voted on. */
#ifndef SCARP_CPU_SIMD_BLEND_VOTE_H
#define SCARP_CPU_SIMD_BLEND_VOTE_H

#include "cpu/simd/blend/support.h"
#include "cpu/simd/fit/record_layout.h"
#include "math/blend.h"
#include "math/sharp_blend.h"

enum { BATCH_OF_TERMS = 256 };

/* How one channel's ballots are made. The hot loops are compiled for constants in here. */
typedef struct ballot_rule {
    const real *records;
    base_offsets from;
    scarp_weight kind;
    packet_form form;
    bool indexed;
    bool usual; /* see is_usual */
    real power;
    bool by_logarithms;
    lanes top;          /* if so: log2 of the largest weight */
    const lanes *shift; /* taken from each query before a polynomial is evaluated; or NULL */
} ballot_rule;

/* What a query makes of a candidate's position alone. It gets a loop of its own, or all else would
 * wait for its square root and division. */
typedef struct pair_terms {
    lanes offset[SCARP_AXES], distance, per_distance, weight;
} pair_terms;

SCARP_MATH pair_terms pair_terms_of(const packet *p, const support *in, int64_t j,
                                    const ballot_rule *rule) {
    pair_terms terms;
    scarp_depth depth = depth_at(p, in, rule->form, j, terms.offset);
    lanes nearness = scarp_sharp_nearness(depth);
    FOR_EACH_AXIS (a, space_of(p->space)) {
        terms.offset[a] -= rule->shift ? rule->shift[a] : lanes_of(0);
    }
    terms.distance = depth.r * in->radius;
    terms.per_distance = nearness * in->per_radius;
    terms.weight = rule->kind == SCARP_WEIGHT_INVERSE && rule->by_logarithms
                       ? lanes_exp2(scarp_weight_log2(rule->kind, rule->power, depth) - rule->top)
                       : scarp_sharp_weight(rule->kind, rule->power, depth, nearness);
    return terms;
}

/* The first sweep: makes the ballots of `count` candidates from `first` on, and adds them to
 * `blend`. */
SCARP_MATH void cast_batch(const packet *p, ballot_rule rule, int64_t first, int64_t count,
                           scarp_sharp_ballot *restrict ballots, scarp_sharp_blend *blend) {
    const int space = space_of(p->space);
    const support in = support_of(p, rule.form);
    pair_terms terms[BATCH_OF_TERMS];
    const real *fields[BATCH_OF_TERMS];
    for (int64_t i = 0; i < count; i++) {
        const int64_t j = place_of(p, rule.indexed, first + i);
        if (rule.form != FORM_PER_LANE) {
            fields[i] = rule.records + (size_t)p->node[j] * SHARP_RECORD(space);
            __builtin_prefetch(fields[i] + QUAD);
        }
        terms[i] = pair_terms_of(p, &in, j, &rule);
    }
    /* 1 / unit, in two factors where a float may not hold it. */
    const real extent = (real)((rule.usual ? 1 : COORD_ONE) / p->unit);
    const real per_one = (real)(rule.usual ? 1 : 1 / COORD_ONE);
    for (int64_t i = 0; i < count; i++) {
        lanes record[MOST_RECORD];
        if (rule.form == FORM_PER_LANE) {
            gather_records(rule.records, SHARP_RECORD(space), &p->lists->node[0][first + i],
                           NEIGHBOUR_STRIDE, record);
        } else {
            FOR_EACH_UNROLLED (field, SHARP_RECORD(space)) {
                record[field] = lanes_of(fields[i][field]);
            }
        }
        const lanes per_ball = record[SHARP_PER_RADIUS(space)] * extent * per_one;
        scarp_sharp_ballot ballot = scarp_sharp_ballot_of(record, space, terms[i].offset, per_ball,
                                                          terms[i].per_distance, terms[i].weight);
        ballot.opinion =
            rebased(p, rule.form, place_of(p, rule.indexed, first + i), &rule.from, ballot.opinion);
        scarp_sharp_blend_add(blend, record, ballot, terms[i].distance * per_ball);
        ballots[first + i] = ballot;
    }
}

/* The same for the whole of the present chunk. */
static void cast_chunk(const packet *p, const ballot_rule *rule, scarp_sharp_ballot *ballots,
                       scarp_sharp_blend *blend) {
    scarp_sharp_blend sums = *blend;
    for (int first = 0; first < p->size; first += BATCH_OF_TERMS) {
        const int64_t count = cpu_min(p->size - first, BATCH_OF_TERMS);
        if (rule->kind == SCARP_WEIGHT_AUTO && p->form == FORM_NEAR) {
            cast_batch(p,
                       (ballot_rule){rule->records, rule->from, .indexed = rule->indexed,
                                     .shift = rule->shift},
                       first, count, ballots, &sums);
        } else {
            cast_batch(p, *rule, first, count, ballots, &sums);
        }
    }
    *blend = sums;
}

SCARP_MATH scarp_sharp_blend cast_all(packet *p, const ballot_rule *rule,
                                      scarp_sharp_ballot *ballots) {
    scarp_sharp_blend blend;
    scarp_sharp_blend_begin(&blend);
    FOR_EACH_CHUNK (p) {
        cast_chunk(p, rule, ballots, &blend);
    }
    return blend;
}

/* The second sweep. */
SCARP_MATH void vote(scarp_sharp_blend *blend, const scarp_sharp_ballot *ballots, int count) {
    for (const scarp_sharp_ballot *end = ballots + count; ballots < end; ballots++) {
        scarp_sharp_blend_vote(blend, *ballots);
    }
}

SCARP_MATH bool has_hits(const scarp_sharp_blend *blend) {
    return lanes_where(scarp_sharp_blend_has_hits(blend) > lanes_of(0));
}

SCARP_MATH void heed_hits(scarp_sharp_blend *blend, const scarp_sharp_ballot *ballots, int count) {
    for (int i = 0; i < count; i++) {
        scarp_sharp_blend_heed(blend, ballots[i]);
    }
}

__attribute__((cold)) static void use_logarithms(packet p, ballot_rule *rule) {
    support in = support_of(&p, p.form);
    rule->by_logarithms = true;
    rule->top = lanes_of(SCARP_LOG2_NOTHING / 2);
    FOR_EACH_CANDIDATE (&p, j) {
        scarp_depth depth = depth_of(&p, &in, p.form, j);
        rule->top = lanes_max(rule->top, scarp_weight_log2(rule->kind, rule->power, depth));
    }
}

/* The answers, and what the voters tell of a gap. */
typedef struct vote_result {
    answers made;
    scarp_voters voters;
    lanes tolerance, per_tolerance;    /* as the blend leaves them */
    const scarp_sharp_ballot *ballots; /* NULL unless they were kept */
} vote_result;

SCARP_MATH vote_result result_of(const scarp_sharp_blend *blend, lanes base,
                                 const scarp_sharp_ballot *ballots) {
    return (vote_result){{scarp_sharp_blend_count(blend), base},
                         blend->voters,
                         blend->tolerance,
                         blend->per_tolerance,
                         ballots};
}

static ballot_rule rule_from(packet p, const cpu_channel *channel, const scarp_options *options,
                             base_offsets from) {
    ballot_rule rule = {channel->records,       from,
                        options->weight,        p.form,
                        p.list == LIST_INDEXED, .power = (real)options->power};
    scarp_sharp_ballot ballots[LIST_LIMIT];
    if (rule.kind == SCARP_WEIGHT_INVERSE &&
        needs_logarithms(&p, cast_all(&p, &rule, ballots).weight, 0, SCARP_SHARP_HIT)) {
        use_logarithms(p, &rule);
    }
    return rule;
}

static ballot_rule rule_for(packet p, const cpu_channel *channel, const scarp_options *options) {
    return rule_from(p, channel, options, base_offsets_of(&p, channel));
}

__attribute__((noinline)) static vote_result vote_by(packet p, ballot_rule rule) {
    scarp_sharp_ballot ballots[LIST_LIMIT];
    scarp_sharp_blend blend = cast_all(&p, &rule, ballots);
    scarp_sharp_blend_mean(&blend);
    FOR_EACH_CHUNK (&p) {
        if (p.list == LIST_CHUNKED) {
            scarp_sharp_blend counted_already = blend;
            cast_chunk(&p, &rule, ballots, &counted_already);
        }
        vote(&blend, ballots, p.size);
        heed_hits(&blend, ballots, p.size);
    }
    return result_of(&blend, rule.from.nearest, NULL);
}

/* The method's own weight, near the data, on a short list and in a unit that a float holds. */
SCARP_MATH bool is_usual(const packet *p, const scarp_options *options) {
    return options->weight == SCARP_WEIGHT_AUTO && p->form == FORM_NEAR &&
           p->list != LIST_CHUNKED && p->size <= BATCH_OF_TERMS && p->unit < 1 / REAL_MIN;
}

SCARP_MATH vote_result vote_as_usual(const packet *p, const real *records, base_offsets from,
                                     bool indexed, scarp_sharp_ballot *restrict ballots) {
    scarp_sharp_blend blend;
    scarp_sharp_blend_begin(&blend);
    cast_batch(p, (ballot_rule){records, from, .indexed = indexed, .usual = true}, 0, p->size,
               ballots, &blend);
    if (has_hits(&blend)) {
        heed_hits(&blend, ballots, p->size);
    }
    scarp_sharp_blend_mean(&blend);
    vote(&blend, ballots, p->size);
    return result_of(&blend, from.nearest, ballots);
}

__attribute__((noinline)) static vote_result vote_split(const packet *p, const cpu_channel *channel,
                                                        scarp_sharp_ballot *ballots) {
    return vote_as_usual(p, channel->records, base_offsets_of(p, channel), p->list == LIST_INDEXED,
                         ballots);
}

/* `ballots` has room for BATCH_OF_TERMS. */
SCARP_MATH vote_result vote_on(const packet *p, const cpu_channel *channel,
                               const scarp_options *options, scarp_sharp_ballot *ballots) {
    const base_offsets unsplit = {0};
    return !is_usual(p, options)     ? vote_by(*p, rule_for(*p, channel, options))
           : bases_of(channel)       ? vote_split(p, channel, ballots)
           : p->list == LIST_INDEXED ? vote_as_usual(p, channel->records, unsplit, true, ballots)
                                     : vote_as_usual(p, channel->records, unsplit, false, ballots);
}

#endif
