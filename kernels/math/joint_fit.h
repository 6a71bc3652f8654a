/* `sharp`'s fit of linked channels, its **parts**: see docs/channels.md. Each weight comes from the
 * length of a vector of all parts' residuals, so the steps for one channel serve with that length
 * as the rise. Labels are one part, whose rise is 1 to another class and whose offers are 0.
 * Include the lanes first.
 *
 * The numbers of each part are multiplied by its gain. Before a pair is handed over, the caller
 * sets each part's `rise`. */
#ifndef SCARP_MATH_JOINT_FIT_H
#define SCARP_MATH_JOINT_FIT_H

#include "math/sharp_edge.h"
#include "math/sharp_plane.h"

typedef struct scarp_part {
    lanes rise, rise_sum;
    lanes height, slope[SCARP_AXES];    /* in the frame: of its offer, or of its own side */
    lanes terms[SCARP_SHARP_MAX_TERMS]; /* the refinement's right-hand side, and then its result */
} scarp_part;

SCARP_MATH lanes scarp_length_of(lanes squares) {
    return lanes_sqrt(lanes_min(squares, lanes_of(REAL_MAX)));
}

SCARP_MATH lanes scarp_part_rise(lanes stored, real gain, bool is_label) {
    return is_label ? lanes_select(stored == lanes_of(0), lanes_of(0), lanes_of(1)) : stored * gain;
}

SCARP_MATH lanes scarp_part_residual(const scarp_part *part, int n, const scarp_sharp_pair *pair) {
    return part->rise - part->height - scarp_sharp_dot(n, part->slope, pair->along);
}

/* Makes the pair's rise the length of the parts', and returns that of their residuals. */
SCARP_MATH lanes scarp_joint_lengths(const scarp_part *parts, int count, int n,
                                     scarp_sharp_pair *pair) {
    lanes rises = lanes_of(0), residuals = lanes_of(0);
    for (int c = 0; c < count; c++) {
        const lanes residual = scarp_part_residual(&parts[c], n, pair);
        rises += parts[c].rise * parts[c].rise;
        residuals += residual * residual;
    }
    pair->rise = scarp_length_of(rises);
    return scarp_length_of(residuals);
}

/* ---- Step 1: each part has its plane, and two sweeps judge them together ---- */

/* `slope` is in space, and may be the part's own. */
SCARP_MATH void scarp_part_set_slope(scarp_part *part, const scarp_sharp_frame *frame,
                                     const lanes *slope, lanes factor) {
    lanes along[SCARP_AXES];
    scarp_sharp_to_frame(frame, slope, along);
    SCARP_UNROLL
    for (int a = 0; a < frame->n; a++) {
        part->slope[a] = along[a] * factor;
    }
}

SCARP_MATH void scarp_part_take_offer(scarp_part *part, const scarp_sharp_frame *frame,
                                      const lanes *offer, real gain) {
    part->height = offer[SCARP_OFFER_HEIGHT] * gain;
    scarp_part_set_slope(part, frame, offer + SCARP_OFFER_SLOPE, lanes_of(gain));
}

/* ---- Step 2: until it ends, a part's slope is a sum in space ---- */

/* A neighbour's offer for one part. The first part's has the indicator of all. */
SCARP_MATH scarp_sharp_bid scarp_part_bid(const scarp_part *part, int space, const lanes *offer,
                                          lanes zoom, real gain) {
    scarp_sharp_bid bid = scarp_sharp_bid_of(space, lanes_of(0), offer, zoom);
    bid.height = part->rise + bid.height * gain;
    SCARP_UNROLL
    for (int a = 0; a < space; a++) {
        bid.slope[a] *= gain;
    }
    return bid;
}

/* Starts as 0, and takes each part's bid. */
typedef struct scarp_joint_bid {
    lanes misses, rises, indicator;
} scarp_joint_bid;

SCARP_MATH void scarp_joint_bid_add(scarp_joint_bid *joint, int space, const scarp_sharp_pair *pair,
                                    scarp_part *part, const scarp_sharp_bid *bid) {
    const lanes miss = bid->height - scarp_sharp_dot(space, pair->offset, bid->slope);
    joint->misses += miss * miss;
    joint->rises += part->rise * part->rise;
    part->rise_sum += pair->taper * part->rise;
}

/* `relief` starts as 0. Each part's slope then takes its bid's with scarp_sharp_follow. */
SCARP_MATH scarp_sharp_trust scarp_joint_side_add(scarp_sharp_side *side, lanes *relief,
                                                  scarp_sharp_pair pair,
                                                  const scarp_joint_bid *joint) {
    scarp_sharp_bid bid;
    bid.height = scarp_length_of(joint->misses);
    bid.indicator = joint->indicator;
    pair.rise = scarp_length_of(joint->rises);
    *relief += pair.taper * pair.rise;
    return scarp_sharp_side_add(side, 0, &pair, &bid);
}

/* Its own slope stays 0, so that a rise is a residual to the steps that follow. */
SCARP_MATH scarp_sharp_fit scarp_joint_fit_of(scarp_sharp_side *side, lanes relief,
                                              const scarp_sharp_frame *frame, scarp_part *parts,
                                              int count) {
    scarp_sharp_side finished = *side;
    const lanes kept = scarp_sharp_side_finish(&finished, 0).kept / finished.trust;
    const lanes per_relief = (real)1 / (relief + SCARP_SHARP_TINY);
    lanes lean2 = lanes_of(0);
    for (int c = 0; c < count; c++) {
        lean2 += (parts[c].rise_sum * per_relief) * (parts[c].rise_sum * per_relief);
        scarp_part_set_slope(&parts[c], frame, parts[c].slope, kept);
    }
    /* The range is twice the longest rise where they cancel, as on a slope. */
    side->low = side->high * (lanes_min(lanes_sqrt(lean2), lanes_of(1)) - (real)1);
    return scarp_sharp_fit_of(side, frame);
}

/* ---- Step 3 ---- */

SCARP_MATH void scarp_joint_refine_add(scarp_sharp_refine_sums *sums, scarp_sharp_sides *sides,
                                       int n, const scarp_sharp_fit *fit, scarp_sharp_pair pair,
                                       scarp_part *parts, int count) {
    const lanes residual = scarp_joint_lengths(parts, count, n, &pair);
    const scarp_sharp_claim claim = scarp_sharp_claim_for(fit, &pair, residual);
    scarp_sharp_refine_add(sums, n, fit, &pair, claim);
    scarp_sharp_sides_add(sides, &pair, claim);
    lanes monomials[SCARP_SHARP_MAX_TERMS];
    scarp_sharp_monomials(n, pair.along, monomials);
    for (int c = 0; c < count; c++) {
        const lanes pull = claim.weight * scarp_part_residual(&parts[c], n, &pair);
        SCARP_UNROLL
        for (int t = 0; t < SCARP_SHARP_TERMS(n); t++) {
            parts[c].terms[t] += pull * monomials[t];
        }
    }
}

/* The distance within which polynomials stay under 1, if the squares of all their slopes and of all
 * their curvatures have these sums. */
SCARP_MATH lanes scarp_joint_span(lanes slopes, lanes curves) {
    return (real)2 / (lanes_sqrt(slopes) + lanes_sqrt(slopes + (real)4 * lanes_sqrt(curves)) +
                      (real)SCARP_SHARP_FLOOR);
}

/* Ends the sweep, and writes what the parts' records share. Bounds would cut each part for itself,
 * so the span keeps the polynomials within them. */
SCARP_MATH void scarp_joint_refine_finish(scarp_sharp_refine_sums *sums,
                                          const scarp_sharp_frame *frame,
                                          const scarp_sharp_fit *fit, scarp_part *parts, int count,
                                          lanes *shared) {
    const int n = frame->n;
    const lanes trace = scarp_sharp_trace(sums, n), ridge = scarp_sharp_ridge(trace);
    scarp_sharp_quality quality = {lanes_of(0), lanes_of(0), lanes_of(0)};
    lanes slopes = lanes_of(0), curves = lanes_of(0);
    /* The first round only finds the misfit. */
    for (int round = 0; round < 2; round++) {
        for (int c = 0; c < count; c++) {
            scarp_sharp_refine_sums own = *sums;
            scarp_sharp_fit made = *fit;
            SCARP_UNROLL
            for (int a = 0; a < n; a++) {
                made.terms[a] = parts[c].slope[a];
            }
            SCARP_UNROLL
            for (int t = 0; t < SCARP_SHARP_TERMS(n); t++) {
                own.right[t] = parts[c].terms[t];
            }
            scarp_sharp_refine_step(&own, n, &made, ridge);
            if (round == 0) {
                sums->misfit = own.misfit;
                continue;
            }
            scarp_sharp_refine_shrink(&own, n, &made, ridge, quality.shrink);
            SCARP_UNROLL
            for (int t = 0; t < SCARP_SHARP_TERMS(n); t++) {
                const lanes term = made.terms[t] * fit->per_range;
                *(t < n ? &slopes : &curves) += term * term * scarp_sharp_norm(n, t);
                parts[c].terms[t] = made.terms[t];
            }
        }
        quality = scarp_sharp_quality_of(sums, fit, trace);
    }
    scarp_sharp_limit(fit, quality.misfit, quality.roughness, lanes_of(0), shared);
    scarp_sharp_clear(frame->space, shared + SCARP_RECORD_TILT(frame->space));
    const lanes per_bound = fit->range / lanes_max(shared[SCARP_RECORD_HIGH], fit->range);
    const lanes per_bound2 = per_bound * per_bound;
    shared[SCARP_RECORD_SPAN] = lanes_min(
        shared[SCARP_RECORD_SPAN], scarp_joint_span(slopes * per_bound2, curves * per_bound2));
}

/* ---- Step 4, and each part's record ---- */

SCARP_MATH void scarp_joint_edge_add(scarp_sharp_edge *edge, int n, const scarp_sharp_sides *sides,
                                     scarp_sharp_pair pair, const scarp_part *parts, int count) {
    const lanes residual = scarp_joint_lengths(parts, count, n, &pair);
    pair.rise = residual;
    scarp_sharp_edge_add(edge, n, sides, &pair);
}

SCARP_MATH void scarp_tilt_against_ties(const scarp_sharp_frame *frame, lanes *record) {
    lanes along[SCARP_AXES] = {lanes_of((real)SCARP_SHARP_TIE_TILT)}, tilt[SCARP_AXES];
    for (int a = 1; a < SCARP_AXES; a++) {
        along[a] = along[a - 1] * (real)SCARP_SHARP_TIE_SHARE;
    }
    scarp_sharp_to_space(frame, along, tilt);
    SCARP_UNROLL
    for (int a = 0; a < frame->space; a++) {
        record[SCARP_RECORD_TILT(frame->space) + a] += tilt[a];
    }
}

/* `record` starts as a copy of what they share, and `value` is the node's, as it is stored. */
SCARP_MATH void scarp_part_record(const scarp_part *part, const scarp_sharp_frame *frame,
                                  lanes value, real gain, lanes *record) {
    const real per_gain = gain > 0 ? 1 / gain : 0;
    lanes terms[SCARP_SHARP_MAX_TERMS];
    SCARP_UNROLL
    for (int t = 0; t < SCARP_SHARP_TERMS(frame->n); t++) {
        terms[t] = part->terms[t] * per_gain;
    }
    scarp_sharp_embed(frame, terms, record + SCARP_RECORD_TERMS);
    record[SCARP_RECORD_VALUE] = value;
    record[SCARP_RECORD_LOW] = lanes_of(-REAL_MAX);
    record[SCARP_RECORD_HIGH] = lanes_of(REAL_MAX);
    record[SCARP_RECORD_TOLERANCE] *= per_gain;
}

#endif
