/* Sharp's vote: counts the ballots of a packet's queries. */
#ifndef SCARP_CPU_SIMD_BLEND_VOTE_H
#define SCARP_CPU_SIMD_BLEND_VOTE_H

#include "cpu/simd/blend/ballots.h"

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

/* The answers, and what the voters tell of a gap. */
typedef struct vote_result {
    answers made;
    scarp_voters voters;
    lanes tolerance, per_tolerance;    /* as the blend leaves them */
    const scarp_sharp_ballot *ballots; /* NULL unless they were kept */
} vote_result;

SCARP_MATH vote_result result_of(const scarp_sharp_blend *blend, answers made,
                                 const scarp_sharp_ballot *ballots) {
    return (vote_result){made, blend->voters, blend->tolerance, blend->per_tolerance, ballots};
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
    return result_of(&blend, (answers){scarp_sharp_blend_count(&blend), rule.from.nearest}, NULL);
}

/* The method's own weight, near the data, on a short list and in a unit that a float holds. */
SCARP_MATH bool is_usual(const packet *p, const scarp_options *options) {
    return options->weight == SCARP_WEIGHT_AUTO && p->form == FORM_NEAR &&
           p->list != LIST_CHUNKED && p->size <= BATCH_OF_TERMS && p->unit < 1 / REAL_MIN;
}

/* What a packet's channels share. */
typedef struct ballot_room {
    scarp_sharp_ballot ballots[BATCH_OF_TERMS];
    pair_terms terms[BATCH_OF_TERMS];
    bool has_terms;
    bool tries_plain; /* false if more is wanted of the voters than whether there is a gap */
} ballot_room;

SCARP_MATH vote_result vote_as_usual(const packet *p, const real *records, base_offsets from,
                                     bool indexed, ballot_room *restrict room) {
    const ballot_rule rule = {records, from, .indexed = indexed, .usual = true};
    scarp_sharp_ballot *ballots = room->ballots;
    scarp_sharp_blend blend;
    scarp_sharp_blend_begin(&blend);
    if (room->tries_plain && cast_plain(p, rule, ballots, &blend)) {
        cpu_count_route(CPU_ROUTE_PLAIN, p->count);
    } else {
        if (!room->has_terms) {
            find_terms(p, rule, 0, p->size, room->terms);
            room->has_terms = true;
        }
        scarp_sharp_blend_begin(&blend);
        cast_batch(p, rule, 0, p->size, room->terms, ballots, &blend);
    }
    const bool has_hit = has_hits(&blend);
    const bool is_disputed = lanes_below(lanes_of(0), scarp_sharp_blend_is_disputed(&blend));
    scarp_sharp_blend_mean(&blend);
    if (!has_hit && !is_disputed) {
        return result_of(&blend, (answers){scarp_sharp_blend_agreed(&blend), from.nearest},
                         ballots);
    }
    if (has_hit) {
        heed_hits(&blend, ballots, p->size);
    }
    vote(&blend, ballots, p->size);
    return result_of(&blend, (answers){scarp_sharp_blend_count(&blend), from.nearest}, ballots);
}

__attribute__((noinline)) static vote_result vote_split(const packet *p, const cpu_channel *channel,
                                                        ballot_room *room) {
    return vote_as_usual(p, channel->records, base_offsets_of(p, channel), p->list == LIST_INDEXED,
                         room);
}

SCARP_MATH vote_result vote_on(const packet *p, const cpu_channel *channel,
                               const scarp_options *options, ballot_room *room) {
    const base_offsets unsplit = {0};
    return !is_usual(p, options)     ? vote_by(*p, rule_for(*p, channel, options))
           : bases_of(channel)       ? vote_split(p, channel, room)
           : p->list == LIST_INDEXED ? vote_as_usual(p, channel->records, unsplit, true, room)
                                     : vote_as_usual(p, channel->records, unsplit, false, room);
}

#endif
