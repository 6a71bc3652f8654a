/* Sharp's blend: the nodes' polynomials give opinions, which are then voted on. */
#ifndef SCARP_CPU_SIMD_BLEND_SHARP_H
#define SCARP_CPU_SIMD_BLEND_SHARP_H

#include "cpu/simd/answer.h"
#include "cpu/simd/prune.h"
#include "cpu/simd/sharp_layout.h"
#include "math/blend.h"
#include "math/sharp_blend.h"

enum { USUAL_LIMIT = 256 };

/* How one channel's ballots are made. */
typedef struct poll {
    scarp_weight kind;
    real power;
    const real *records;
    bool by_logarithms;
    lanes top; /* if so: log2 of the largest weight */
} poll;

SCARP_MATH void read_record(const tile *t, tile_form form, int64_t j, const real *records,
                            lanes *record) {
    const int size = SHARP_RECORD(space_of(t->space));
    if (form == FORM_APART) {
        gather_records(records, size, &t->own->node[0][j], OWN_STRIDE, record);
        return;
    }
    FOR_EACH_UNROLLED (field, size) {
        record[field] = field_of(t, form, j, records + field, size);
    }
}

/* What a query makes of a candidate's position alone. It gets a loop of its own, or all else would
 * wait for its square root and division. */
typedef struct glimpse {
    lanes offset[SCARP_AXES], per_distance, weight;
} glimpse;

SCARP_MATH glimpse glimpse_of(const tile *t, const support *in, tile_form form, int64_t j,
                              const poll *p) {
    glimpse seen;
    scarp_depth depth = depth_at(t, in, form, j, seen.offset);
    lanes nearness = scarp_sharp_nearness(depth);
    seen.per_distance = nearness * in->per_radius;
    seen.weight = p->kind == SCARP_WEIGHT_INVERSE && p->by_logarithms
                      ? lanes_exp2(scarp_weight_log2(p->kind, p->power, depth) - p->top)
                      : scarp_sharp_weight(p->kind, p->power, depth, nearness);
    return seen;
}

/* Makes a node's ballot, and adds it to `blend`. */
SCARP_MATH scarp_sharp_ballot cast(scarp_sharp_blend *blend, int space, const lanes *record,
                                   const glimpse *seen, lanes per_ball) {
    lanes opinion = scarp_sharp_opinion(record, space, seen->offset, per_ball, seen->per_distance);
    scarp_sharp_ballot ballot = scarp_sharp_ballot_of(record, seen->weight, opinion);
    scarp_sharp_blend_add(blend, record, ballot);
    return ballot;
}

/* Casts the ballots of the present chunk. */
SCARP_MATH void cast_as(const tile *t, poll p, scarp_weight kind, tile_form form,
                        scarp_sharp_ballot *restrict ballots, scarp_sharp_blend *blend) {
    enum { BATCH = 32 };
    const int space = space_of(t->space);
    const real frame_reach = (real)(COORD_ONE / t->unit);
    const support in = support_of(t, form);
    scarp_sharp_blend sums = *blend;
    p.kind = kind;
    for (int first = 0; first < t->size; first += BATCH) {
        const int count = (int)cpu_least(t->size - first, BATCH);
        glimpse seen[BATCH];
        for (int i = 0; i < count; i++) {
            seen[i] = glimpse_of(t, &in, form, first + i, &p);
        }
        for (int i = 0; i < count; i++) {
            lanes record[MOST_RECORD];
            read_record(t, form, first + i, p.records, record);
            lanes per_ball = record[SHARP_PER_BALL(space)] * frame_reach * (real)(1 / COORD_ONE);
            ballots[first + i] = cast(&sums, space, record, &seen[i], per_ball);
        }
    }
    *blend = sums;
}

static void cast_any(const tile *t, const poll *p, scarp_sharp_ballot *ballots,
                     scarp_sharp_blend *blend) {
    if (p->kind == SCARP_WEIGHT_AUTO && t->own) {
        cast_as(t, *p, SCARP_WEIGHT_AUTO, FORM_APART, ballots, blend);
    } else if (p->kind == SCARP_WEIGHT_AUTO && t->excess) {
        cast_as(t, *p, SCARP_WEIGHT_AUTO, FORM_FAR, ballots, blend);
    } else {
        cast_as(t, *p, p->kind, form_of(t), ballots, blend);
    }
}

SCARP_MATH scarp_sharp_blend cast_all(tile *t, const poll *p, scarp_sharp_ballot *ballots) {
    scarp_sharp_blend blend;
    scarp_sharp_blend_begin(&blend);
    FOR_EACH_CHUNK (t) {
        cast_any(t, p, ballots, &blend);
    }
    return blend;
}

SCARP_MATH void vote(scarp_sharp_blend *blend, const scarp_sharp_ballot *ballots, int count) {
    for (const scarp_sharp_ballot *end = ballots + count; ballots < end; ballots++) {
        scarp_sharp_blend_vote(blend, *ballots);
    }
}

__attribute__((cold)) static void poll_by_logarithms(tile t, poll *p) {
    support in = support_of(&t, form_of(&t));
    p->by_logarithms = true;
    p->top = lanes_of(SCARP_LOG2_NOTHING / 2);
    FOR_EACH_CANDIDATE (&t, j) {
        scarp_depth depth = depth_of(&t, &in, form_of(&t), j);
        p->top = lanes_max(p->top, scarp_weight_log2(p->kind, p->power, depth));
    }
}

static lanes poll_any(tile t, poll p) {
    scarp_sharp_ballot ballots[LIST_LIMIT];
    scarp_sharp_blend blend = cast_all(&t, &p, ballots);
    if (p.kind == SCARP_WEIGHT_INVERSE && needs_logarithms(&t, blend.weight, 0, SCARP_SHARP_HIT)) {
        poll_by_logarithms(t, &p);
        blend = cast_all(&t, &p, ballots);
    }
    scarp_sharp_blend_mean(&blend);
    FOR_EACH_CHUNK (&t) {
        if (t.crowd) {
            scarp_sharp_blend counted_already = blend;
            cast_any(&t, &p, ballots, &counted_already);
        }
        vote(&blend, ballots, t.size);
    }
    scarp_sharp_blend_count(&blend);
    return blend.result;
}

/* The same for the method's own weight, near the data. */
SCARP_MATH lanes poll_usual(const tile *whole, const real *records, bool picked) {
    const tile t = *whole;
    const int space = space_of(t.space);
    const support in = support_of(&t, FORM_NEAR);
    const lanes per_unit = lanes_of((real)(1 / t.unit));
    glimpse seen[USUAL_LIMIT];
    const real *fields[USUAL_LIMIT];
    for (int64_t i = 0; i < t.size; i++) {
        const int64_t j = place_of(&t, picked, i);
        fields[i] = records + (size_t)t.node[j] * SHARP_RECORD(space);
        __builtin_prefetch(fields[i] + QUAD);
        seen[i] = glimpse_of(&t, &in, FORM_NEAR, j, &(poll){.kind = SCARP_WEIGHT_AUTO});
    }
    scarp_sharp_ballot ballots[USUAL_LIMIT];
    scarp_sharp_blend blend;
    scarp_sharp_blend_begin(&blend);
    for (int64_t i = 0; i < t.size; i++) {
        lanes record[MOST_RECORD];
        FOR_EACH_UNROLLED (field, SHARP_RECORD(space)) {
            record[field] = lanes_of(fields[i][field]);
        }
        ballots[i] =
            cast(&blend, space, record, &seen[i], record[SHARP_PER_BALL(space)] * per_unit);
    }
    scarp_sharp_blend_mean(&blend);
    vote(&blend, ballots, t.size);
    scarp_sharp_blend_count(&blend);
    return blend.result;
}

SCARP_MATH bool is_usual(const tile *t, const scarp_options *options) {
    return options->weight == SCARP_WEIGHT_AUTO && !t->excess && !t->crowd &&
           t->size <= USUAL_LIMIT && t->unit < 1 / REAL_MIN;
}

SCARP_MATH void blend_usual(const tile *t, const cpu_job *job, bool picked) {
    const lanes veto = distance_veto(t, &job->setup->options);
    for (const cpu_channel *channel = job->leader; channel; channel = channel->next) {
        write_answers(t, job->out, channel, poll_usual(t, channel->records, picked) + veto);
    }
}

/* Not inlined, so that only the one in use has its scratch on the stack. */
__attribute__((noinline)) static void blend_picked(const tile *t, const cpu_job *job) {
    blend_usual(t, job, true);
}

__attribute__((noinline)) static void blend_listed(const tile *t, const cpu_job *job) {
    blend_usual(t, job, false);
}

__attribute__((noinline)) static void prune_and_blend(const tile *whole, const cpu_job *job) {
    const scarp_options *options = &job->setup->options;
    pruned_list kept;
    const tile t = pruned(whole, &kept);
    if (is_usual(&t, options)) {
        blend_listed(&t, job);
        return;
    }
    const lanes veto = distance_veto(&t, options);
    for (const cpu_channel *channel = job->leader; channel; channel = channel->next) {
        poll p = {
            .kind = options->weight, .power = (real)options->power, .records = channel->records};
        write_answers(&t, job->out, channel, poll_any(t, p) + veto);
    }
}

static void blend_sharp_tile(tile *t, void *context) {
    const cpu_job *job = context;
    if (!is_usual(t, &job->setup->options) || !(t->pick || t->is_pruned)) {
        prune_and_blend(t, job);
    } else if (t->pick) {
        blend_picked(t, job);
    } else {
        blend_listed(t, job);
    }
}

#endif
