/* Step 5 of `sharp`: the nodes near a query each give an opinion, and vote. Include the lanes
 * first.
 *
 *   scarp_sharp_blend_begin, _add the ballot of each node, _mean
 *   scarp_sharp_blend_vote with each ballot
 *   scarp_sharp_blend_count gives the answer, which is NaN if no node has any weight
 *
 * Each ballot also goes to _heed at some time, unless the first sweep shows no hits. Where it shows
 * neither a hit nor a dispute, _agreed gives the answer with no second sweep. */
#ifndef SCARP_MATH_SHARP_BLEND_H
#define SCARP_MATH_SHARP_BLEND_H

#include "math/gap.h"
#include "math/weight.h"

/* The weight at a node itself. Sums stay finite while no weight is much above it. A ballot with
 * more than the second is a hit: the query is on that node, as far as the precision can tell. */
#define SCARP_SHARP_HIT ((real)(SCARP_DOUBLE ? 0x1p100 : 0x1p42))
#define SCARP_SHARP_LEAST_HIT (SCARP_SHARP_HIT / 1024)

/* A ballot's say is at most this to the power -8, which leaves it room to fall in a float. */
#define SCARP_SHARP_ASSENT ((real)0.125)
#define SCARP_SHARP_MOST_SAY ((real)0x1p24)

typedef struct scarp_sharp_ballot {
    lanes weight, opinion;
} scarp_sharp_ballot;

typedef struct scarp_sharp_blend {
    lanes weight, sum;
    lanes tolerance; /* a sum in the first sweep */
    lanes per_tolerance;
    lanes mean;
    lanes low, high;        /* of the opinions, whether or not they have weight */
    scarp_sharp_ballot hit; /* the heaviest */
    scarp_voters voters;
} scarp_sharp_blend;

/* 1 / r, which both the weight and the opinion need. */
SCARP_MATH lanes scarp_sharp_nearness(scarp_depth depth) {
    return (real)1 / lanes_later(depth.r, lanes_of(1 / SCARP_SHARP_HIT));
}

/* `inverse` is unbounded: where its sum passes SCARP_SHARP_HIT, form the weights again from
 * scarp_weight_log2, relative to the largest. */
SCARP_MATH lanes scarp_sharp_weight(scarp_weight kind, real power, scarp_depth depth,
                                    lanes nearness) {
    lanes weight = kind == SCARP_WEIGHT_AUTO ? depth.taper : scarp_weight_at(kind, power, depth);
    return kind == SCARP_WEIGHT_INVERSE ? weight : weight * nearness + weight;
}

/* What turns the query's offset from a node into the argument of its polynomial. In the offset's
 * unit, `per_ball` is the inverse radius of the node's ball (it may be infinite), and
 * `per_distance` the inverse of the offset's length: nearness / R. */
SCARP_MATH lanes scarp_sharp_scale(const lanes *record, lanes per_ball, lanes per_distance) {
    return lanes_earlier(per_distance * record[SCARP_RECORD_SPAN], per_ball);
}

/* The node's polynomial, before its bounds. */
SCARP_MATH lanes scarp_sharp_opinion(const lanes *record, int space, const lanes *u) {
    const lanes *terms = record + SCARP_RECORD_TERMS;
    lanes opinion = record[SCARP_RECORD_VALUE];
    SCARP_UNROLL
    for (int a = 0; a < space; a++) {
        lanes slope = terms[a];
        SCARP_UNROLL
        for (int b = 0; b < SCARP_SHARP_CURVED(space) * (a + 1); b++) {
            slope += u[b] * terms[space + SCARP_SHARP_PACKED(a, b)];
        }
        opinion += slope * u[a];
    }
    return opinion;
}

/* `offset` is the query's position less the node's, and finite. */
SCARP_MATH scarp_sharp_ballot scarp_sharp_ballot_of(const lanes *record, int space,
                                                    const lanes *offset, lanes per_ball,
                                                    lanes per_distance, lanes weight) {
    const lanes scale = scarp_sharp_scale(record, per_ball, per_distance);
    lanes u[SCARP_AXES], tilted = lanes_of(1);
    SCARP_UNROLL
    for (int a = 0; a < space; a++) {
        u[a] = offset[a] * scale;
        tilted += record[SCARP_RECORD_TILT(space) + a] * u[a];
    }
    const lanes opinion = scarp_sharp_opinion(record, space, u);
    scarp_sharp_ballot ballot = {
        weight * record[SCARP_RECORD_SHARE] *
            lanes_later(tilted, lanes_of((real)SCARP_SHARP_LEAST_VOTE)),
        lanes_min(lanes_max(opinion, record[SCARP_RECORD_LOW]), record[SCARP_RECORD_HIGH])};
    return ballot;
}

SCARP_MATH void scarp_sharp_blend_begin(scarp_sharp_blend *blend) {
    blend->weight = blend->sum = blend->tolerance = blend->per_tolerance = blend->mean =
        lanes_of(0);
    blend->low = lanes_of(REAL_MAX);
    blend->high = lanes_of(-REAL_MAX);
    blend->hit.weight = lanes_of(SCARP_SHARP_LEAST_HIT);
    blend->hit.opinion = blend->voters.remoteness = blend->voters.narrowness = lanes_of(0);
}

/* All of _add but what the voters tell of a gap. */
SCARP_MATH void scarp_sharp_blend_add_ballot(scarp_sharp_blend *blend, scarp_sharp_ballot ballot,
                                             lanes tolerance) {
    blend->weight += ballot.weight;
    blend->sum += ballot.weight * ballot.opinion;
    blend->tolerance += ballot.weight * tolerance;
    blend->low = lanes_min(blend->low, ballot.opinion);
    blend->high = lanes_max(blend->high, ballot.opinion);
}

/* `distance` is the node's, in its stencil's radii. */
SCARP_MATH void scarp_sharp_blend_add(scarp_sharp_blend *blend, const lanes *record,
                                      scarp_sharp_ballot ballot, lanes distance) {
    scarp_voters_add(&blend->voters, ballot.weight, distance, record[SCARP_RECORD_NARROWNESS]);
    scarp_sharp_blend_add_ballot(blend, ballot, record[SCARP_RECORD_TOLERANCE]);
}

/* Before _mean: positive in the lanes that may have a hit. */
SCARP_MATH lanes scarp_sharp_blend_has_hits(const scarp_sharp_blend *blend) {
    return blend->weight - SCARP_SHARP_LEAST_HIT;
}

/* Before _mean: positive in the lanes where the ballots may not all have the same say. */
SCARP_MATH lanes scarp_sharp_blend_is_disputed(const scarp_sharp_blend *blend) {
    return (blend->high - blend->low) * blend->weight -
           blend->tolerance * (real)SCARP_SHARP_AGREEMENT;
}

/* Ends the first sweep. The mean's own round-off is no dissent. A dissent of 10^4 tolerances still
 * has a say, so the least tolerance is far below that round-off. Faint weights can take the
 * tolerance's sum to zero. */
SCARP_MATH void scarp_sharp_blend_mean(scarp_sharp_blend *blend) {
    const lanes per_weight = (real)1 / blend->weight;
    blend->mean = blend->sum * per_weight;
    blend->voters.remoteness *= per_weight;
    blend->voters.narrowness *= per_weight;
    blend->per_tolerance =
        SCARP_SHARP_ASSENT / (blend->tolerance * per_weight +
                              (lanes_abs(blend->mean) * (REAL_EPSILON / 256) + REAL_MIN));
    blend->weight *= (real)SCARP_SHARP_MEANS_VOTE * SCARP_SHARP_MOST_SAY;
    blend->sum = lanes_of(0);
}

/* Equal opinions give exactly their own value. In this order a NaN stays. */
SCARP_MATH lanes scarp_sharp_blend_agreed(const scarp_sharp_blend *blend) {
    return lanes_min(blend->high, lanes_max(blend->low, blend->mean));
}

/* A ballot's dissent, in the unit that its say is found from. */
SCARP_MATH lanes scarp_sharp_doubt(const scarp_sharp_blend *blend, scarp_sharp_ballot ballot) {
    return (ballot.opinion - blend->mean) * blend->per_tolerance;
}

SCARP_MATH void scarp_sharp_blend_vote_by(scarp_sharp_blend *blend, scarp_sharp_ballot ballot,
                                          lanes doubt2) {
    const real assent2 = SCARP_SHARP_ASSENT * SCARP_SHARP_ASSENT;
    const real least = assent2 * (real)(1 + SCARP_SHARP_AGREEMENT * SCARP_SHARP_AGREEMENT);
    lanes say = (real)1 / lanes_max(lanes_of(least), doubt2 + assent2);
    say *= say;
    const lanes weight = ballot.weight * say * say;
    blend->weight += weight;
    blend->sum += weight * (ballot.opinion - blend->mean);
}

SCARP_MATH void scarp_sharp_blend_vote(scarp_sharp_blend *blend, scarp_sharp_ballot ballot) {
    const lanes doubt = scarp_sharp_doubt(blend, ballot);
    scarp_sharp_blend_vote_by(blend, ballot, doubt * doubt);
}

/* A hit gives the node's own value, which even the least weight on a wild neighbour would spoil. */
SCARP_MATH void scarp_sharp_blend_heed(scarp_sharp_blend *blend, scarp_sharp_ballot ballot) {
    blend->hit.opinion =
        lanes_select(ballot.weight > blend->hit.weight, ballot.opinion, blend->hit.opinion);
    blend->hit.weight = lanes_max(blend->hit.weight, ballot.weight);
}

SCARP_MATH lanes scarp_sharp_blend_count(const scarp_sharp_blend *blend) {
    return lanes_select(blend->hit.weight > lanes_of(SCARP_SHARP_LEAST_HIT), blend->hit.opinion,
                        blend->mean + blend->sum / blend->weight);
}

#endif
