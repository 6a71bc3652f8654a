/* The first sweep of sharp's vote: each node near a packet's queries casts a ballot. */
#ifndef SCARP_CPU_SIMD_BLEND_BALLOTS_H
#define SCARP_CPU_SIMD_BLEND_BALLOTS_H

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
    pair_terms terms = {0};
    terms.distance = lanes_sqrt(offset_from(p, rule->form, j, terms.offset));
    terms.per_distance = (real)1 / lanes_later(terms.distance, in->radius * (1 / SCARP_SHARP_HIT));
    FOR_EACH_AXIS (a, space_of(p->space)) {
        terms.offset[a] -= rule->shift ? rule->shift[a] : lanes_of(0);
    }
    const scarp_depth depth = depth_of(p, in, rule->form, j);
    terms.weight =
        rule->kind == SCARP_WEIGHT_INVERSE && rule->by_logarithms
            ? lanes_exp2(scarp_weight_log2(rule->kind, rule->power, depth) - rule->top)
            : scarp_sharp_weight(rule->kind, rule->power, depth, terms.per_distance * in->radius);
    return terms;
}

SCARP_MATH void find_terms(const packet *p, ballot_rule rule, int64_t first, int64_t count,
                           pair_terms *restrict terms) {
    const support in = support_of(p, rule.form);
    for (int64_t i = 0; i < count; i++) {
        terms[i] = pair_terms_of(p, &in, place_of(p, rule.indexed, first + i), &rule);
    }
}

SCARP_MATH void load_record(const packet *p, const ballot_rule *rule, int64_t j, lanes *record) {
    const int size = SHARP_RECORD(space_of(p->space));
    if (rule->form == FORM_PER_LANE) {
        gather_records(rule->records, size, &p->lists->node[0][j], NEIGHBOUR_STRIDE, record);
        return;
    }
    const real *fields = rule->records + (size_t)p->node[j] * size;
    FOR_EACH_UNROLLED (field, size) {
        record[field] = lanes_of(fields[field]);
    }
}

/* The inverse radius of a node's stencil, in local lengths. A float may not hold 1 / unit, so that
 * is two factors unless the packet is usual. */
SCARP_MATH lanes per_ball_of(const packet *p, bool usual, lanes per_radius) {
    return usual ? per_radius * (real)(1 / p->unit)
                 : per_radius * (real)(COORD_ONE / p->unit) * (real)(1 / COORD_ONE);
}

/* The first sweep: makes the ballots of `count` candidates from `first` on, and adds them to
 * `blend`. */
SCARP_MATH void cast_batch(const packet *p, ballot_rule rule, int64_t first, int64_t count,
                           const pair_terms *terms, scarp_sharp_ballot *restrict ballots,
                           scarp_sharp_blend *blend) {
    const int space = space_of(p->space);
    for (int64_t i = 0; i < count; i++) {
        const int64_t j = place_of(p, rule.indexed, first + i);
        lanes record[MOST_RECORD];
        load_record(p, &rule, j, record);
        const lanes per_ball =
            per_ball_of(p, rule.usual, lanes_abs(record[SHARP_PER_RADIUS(space)]));
        scarp_sharp_ballot ballot = scarp_sharp_ballot_of(record, space, terms[i].offset, per_ball,
                                                          terms[i].per_distance, terms[i].weight);
        ballot.opinion = rebased(p, rule.form, j, &rule.from, ballot.opinion);
        scarp_sharp_blend_add(blend, record, ballot, terms[i].distance * per_ball);
        ballots[first + i] = ballot;
    }
}

/* The same for a whole list, if every node on it is plain: see record_layout.h. Returns false at
 * the first that is not. */
SCARP_MATH bool cast_plain(const packet *p, ballot_rule rule, scarp_sharp_ballot *restrict ballots,
                           scarp_sharp_blend *blend) {
    const int space = space_of(p->space);
    const real most_per_radius =
        (real)(PLAIN_REACH * p->unit) / SCARP_REAL_CALL(sqrt)(lanes_greatest(p->radius2));
    const real_word most = LOAD(real_word, &most_per_radius);
    const support in = support_of(p, FORM_NEAR);
    for (int64_t i = 0, size = p->size; i < size; i++) {
        const int64_t j = place_of(p, rule.indexed, i);
        const real *fields = rule.records + (size_t)p->node[j] * SHARP_RECORD(space);
        if (LOAD(real_word, fields + SHARP_PER_RADIUS(space)) > most) {
            return false;
        }
        const pair_terms terms = pair_terms_of(p, &in, j, &rule);
        lanes record[MOST_RECORD], u[SCARP_AXES];
        load_record(p, &rule, j, record);
        const lanes per_ball = per_ball_of(p, true, record[SHARP_PER_RADIUS(space)]);
        FOR_EACH_AXIS (a, space) {
            u[a] = terms.offset[a] * per_ball;
        }
        const scarp_sharp_ballot ballot = {
            terms.weight * record[SCARP_RECORD_SHARE],
            rebased(p, rule.form, j, &rule.from, scarp_sharp_opinion(record, space, u))};
        scarp_sharp_blend_add_ballot(blend, ballot, record[SCARP_RECORD_TOLERANCE]);
        blend->voters.remoteness += ballot.weight * (terms.distance * per_ball);
        ballots[i] = ballot;
    }
    return true;
}

/* The same for the whole of the present chunk. */
static void cast_chunk(const packet *p, const ballot_rule *rule, scarp_sharp_ballot *ballots,
                       scarp_sharp_blend *blend) {
    scarp_sharp_blend sums = *blend;
    for (int first = 0; first < p->size; first += BATCH_OF_TERMS) {
        const int64_t count = cpu_min(p->size - first, BATCH_OF_TERMS);
        pair_terms terms[BATCH_OF_TERMS];
        if (rule->kind == SCARP_WEIGHT_AUTO && p->form == FORM_NEAR) {
            const ballot_rule usual = {rule->records, rule->from, .indexed = rule->indexed,
                                       .shift = rule->shift};
            find_terms(p, usual, first, count, terms);
            cast_batch(p, usual, first, count, terms, ballots, &sums);
        } else {
            find_terms(p, *rule, first, count, terms);
            cast_batch(p, *rule, first, count, terms, ballots, &sums);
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

__attribute__((cold)) static void use_logarithms(packet p, ballot_rule *rule) {
    support in = support_of(&p, p.form);
    rule->by_logarithms = true;
    rule->top = lanes_of(SCARP_LOG2_NOTHING / 2);
    FOR_EACH_CANDIDATE (&p, j) {
        scarp_depth depth = depth_of(&p, &in, p.form, j);
        rule->top = lanes_max(rule->top, scarp_weight_log2(rule->kind, rule->power, depth));
    }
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

#endif
