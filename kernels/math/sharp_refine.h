/* Step 3 of `sharp`: one sweep of robust least squares turns the chosen slope into a polynomial
 * through the node that ignores the other side. Include the lanes first.
 *
 *   fit = scarp_sharp_fit_of(side)
 *   scarp_sharp_refine_begin, _add each neighbour's claim, _finish */
#ifndef SCARP_MATH_SHARP_REFINE_H
#define SCARP_MATH_SHARP_REFINE_H

#include "math/sharp_side.h"
#include "math/sharp_solve.h"

typedef struct scarp_sharp_fit {
    lanes terms[SCARP_SHARP_MAX_TERMS]; /* in the frame */
    lanes noise, per_outlier;
    lanes low, high, crowd;
    lanes range, per_range; /* of the rises */
} scarp_sharp_fit;

typedef struct scarp_sharp_refine_sums {
    lanes matrix[SCARP_SHARP_PACKED(SCARP_SHARP_MAX_TERMS, 0)], right[SCARP_SHARP_MAX_TERMS];
    lanes misfit, relief; /* the weighted squares of the residuals and of the rises, over the range,
                             or they could overflow */
} scarp_sharp_refine_sums;

SCARP_MATH scarp_sharp_fit scarp_sharp_fit_of(scarp_sharp_side *side,
                                              const scarp_sharp_frame *frame) {
    scarp_sharp_fit fit;
    scarp_sharp_side_finish(side, frame->space);
    lanes per_trust = (real)1 / side->trust;
    scarp_sharp_clear(SCARP_SHARP_TERMS(frame->n), fit.terms);
    scarp_sharp_to_frame(frame, side->slope, fit.terms);
    SCARP_UNROLL
    for (int a = 0; a < frame->n; a++) {
        fit.terms[a] *= per_trust;
    }
    fit.noise = side->badness * per_trust;
    fit.per_outlier = (real)(1.0 / SCARP_SHARP_OUTLIER) / fit.noise;
    fit.low = side->low;
    fit.high = side->high;
    fit.crowd = side->crowd;
    fit.range = side->high - side->low + SCARP_SHARP_TINY;
    fit.per_range = (real)1 / fit.range;
    return fit;
}

SCARP_MATH lanes scarp_sharp_tolerance(const scarp_sharp_fit *fit) {
    return fit->noise * (real)SCARP_SHARP_NOISE_TOLERANCE +
           fit->range * (real)SCARP_SHARP_RANGE_TOLERANCE;
}

SCARP_MATH void scarp_sharp_refine_begin(scarp_sharp_refine_sums *sums, int n) {
    scarp_sharp_clear(SCARP_SHARP_PACKED(SCARP_SHARP_TERMS(n), 0), sums->matrix);
    scarp_sharp_clear(SCARP_SHARP_TERMS(n), sums->right);
    sums->misfit = sums->relief = lanes_of(0);
}

SCARP_MATH void scarp_sharp_monomials(int n, const lanes *along, lanes *monomials) {
    SCARP_UNROLL
    for (int a = 0; a < n; a++) {
        monomials[a] = along[a];
        SCARP_UNROLL
        for (int b = 0; b < SCARP_SHARP_CURVED(n) * (a + 1); b++) {
            monomials[n + SCARP_SHARP_PACKED(a, b)] = along[a] * along[b];
        }
    }
}

/* What a neighbour has against the first slope, and how much that counts. */
typedef struct scarp_sharp_claim {
    lanes residual, weight;
} scarp_sharp_claim;

SCARP_MATH scarp_sharp_claim scarp_sharp_claim_for(const scarp_sharp_fit *fit,
                                                   const scarp_sharp_pair *pair, lanes residual) {
    lanes surprise = residual * fit->per_outlier;
    lanes allowed = pair->r2 + (real)SCARP_SHARP_CORE;
    lanes root = pair->taper / (allowed + surprise * surprise);
    scarp_sharp_claim claim = {residual, root * root * allowed};
    return claim;
}

SCARP_MATH scarp_sharp_claim scarp_sharp_claim_of(int n, const scarp_sharp_fit *fit,
                                                  const scarp_sharp_pair *pair) {
    return scarp_sharp_claim_for(fit, pair,
                                 pair->rise - scarp_sharp_dot(n, fit->terms, pair->along));
}

SCARP_MATH void scarp_sharp_refine_add(scarp_sharp_refine_sums *sums, int n,
                                       const scarp_sharp_fit *fit, const scarp_sharp_pair *pair,
                                       scarp_sharp_claim claim) {
    lanes monomials[SCARP_SHARP_MAX_TERMS];
    scarp_sharp_monomials(n, pair->along, monomials);
    scarp_normal_add(SCARP_SHARP_TERMS(n), sums->matrix, sums->right, monomials, claim.residual,
                     claim.weight);
    sums->misfit += claim.weight * fit->per_range * claim.residual * claim.residual;
    sums->relief += claim.weight * fit->per_range * pair->rise * pair->rise;
}

/* What a term's square counts in a polynomial's norm. Half for a mixed term makes the norm, and so
 * the ridges, blind to rotation. */
SCARP_MATH real scarp_sharp_norm(int n, int term) {
    int curve = term - n;
    bool mixed = curve == SCARP_SHARP_PACKED(1, 0) || curve == SCARP_SHARP_PACKED(2, 0) ||
                 curve == SCARP_SHARP_PACKED(2, 1);
    return (real)(mixed ? 0.5 : 1);
}

/* Takes a least-squares step, damped by `ridge`, and leaves the sums as the same weights would make
 * them after it. */
SCARP_MATH void scarp_sharp_refine_step(scarp_sharp_refine_sums *sums, int n, scarp_sharp_fit *fit,
                                        lanes ridge) {
    lanes factors[SCARP_SHARP_PACKED(SCARP_SHARP_MAX_TERMS, 0)], step[SCARP_SHARP_MAX_TERMS];
    SCARP_UNROLL
    for (int i = 0; i < SCARP_SHARP_PACKED(SCARP_SHARP_TERMS(n), 0); i++) {
        factors[i] = sums->matrix[i];
    }
    SCARP_UNROLL
    for (int t = 0; t < SCARP_SHARP_TERMS(n); t++) {
        factors[SCARP_SHARP_PACKED(t, t)] += ridge * scarp_sharp_norm(n, t);
        step[t] = sums->right[t];
    }
    scarp_normal_factor(SCARP_SHARP_TERMS(n), factors);
    scarp_normal_solve(SCARP_SHARP_TERMS(n), factors, step);
    SCARP_UNROLL
    for (int t = 0; t < SCARP_SHARP_TERMS(n); t++) {
        lanes withheld = ridge * scarp_sharp_norm(n, t) * step[t];
        fit->terms[t] += step[t];
        sums->misfit -= step[t] * fit->per_range * (sums->right[t] + withheld);
        sums->right[t] = withheld;
    }
}

/* A second step makes up what the ridge withheld, while `shrink` pulls the polynomial itself
 * towards flat. */
SCARP_MATH void scarp_sharp_refine_shrink(scarp_sharp_refine_sums *sums, int n,
                                          scarp_sharp_fit *fit, lanes ridge, lanes shrink) {
    SCARP_UNROLL
    for (int t = 0; t < SCARP_SHARP_TERMS(n); t++) {
        sums->right[t] -= shrink * scarp_sharp_norm(n, t) * fit->terms[t];
    }
    scarp_sharp_refine_step(sums, n, fit, ridge + shrink);
}

/* Rewrites a polynomial of the frame for offsets in space. */
SCARP_MATH void scarp_sharp_embed(const scarp_sharp_frame *frame, const lanes *terms, lanes *out) {
    if (frame->n == frame->space) {
        SCARP_UNROLL
        for (int t = 0; t < SCARP_SHARP_TERMS(frame->n); t++) {
            out[t] = terms[t];
        }
        return;
    }
    scarp_sharp_axis axes[2] = {scarp_sharp_tangent(frame, 0), scarp_sharp_tangent(frame, 1)};
    const lanes *east = axes[0].at, *north = axes[1].at;
    scarp_sharp_to_space(frame, terms, out);
    SCARP_UNROLL
    for (int a = 0; a < frame->space; a++) {
        lanes by_east = (real)2 * terms[2] * east[a] + terms[3] * north[a];
        lanes by_north = terms[3] * east[a] + (real)2 * terms[4] * north[a];
        SCARP_UNROLL
        for (int b = 0; b <= a; b++) {
            out[frame->space + SCARP_SHARP_PACKED(a, b)] =
                (by_east * east[b] + by_north * north[b]) * (real)(a == b ? 0.5 : 1);
        }
    }
}

/* Writes all of a record but its terms and tilt. `misfit` is in ranges. */
SCARP_MATH void scarp_sharp_limit(const scarp_sharp_fit *fit, lanes misfit, lanes roughness,
                                  lanes value, lanes *record) {
    const lanes range = fit->range;
    lanes doubt = misfit * (real)(1 / SCARP_SHARP_CLEAN_MISFIT);
    doubt *= doubt;
    lanes confidence = (real)1 / ((real)1 + doubt * doubt);
    lanes margin = confidence * range * (real)SCARP_SHARP_MARGIN;
    lanes caution = roughness * (real)(1 / SCARP_SHARP_ROUGH);
    record[SCARP_RECORD_VALUE] = value;
    record[SCARP_RECORD_LOW] = value + fit->low - margin;
    record[SCARP_RECORD_HIGH] = value + fit->high + margin;
    record[SCARP_RECORD_SPAN] =
        (real)1 / ((real)1 + caution * caution) + confidence * (real)SCARP_SHARP_CLEAN_SPAN;
    record[SCARP_RECORD_SHARE] = (real)1 / lanes_max(fit->crowd, lanes_of(1));
    record[SCARP_RECORD_TOLERANCE] = scarp_sharp_tolerance(fit);
}

SCARP_MATH lanes scarp_sharp_trace(const scarp_sharp_refine_sums *sums, int n) {
    return scarp_normal_trace(n, sums->matrix) + (real)SCARP_SHARP_FAINT;
}

SCARP_MATH lanes scarp_sharp_ridge(lanes trace) {
    return trace * (real)SCARP_SHARP_STEP_RIDGE + (real)SCARP_SHARP_FAINT;
}

/* What the residuals of the first step say. */
typedef struct scarp_sharp_quality {
    lanes misfit, roughness, shrink;
} scarp_sharp_quality;

SCARP_MATH scarp_sharp_quality scarp_sharp_quality_of(const scarp_sharp_refine_sums *sums,
                                                      const scarp_sharp_fit *fit, lanes trace) {
    lanes per_trace = (real)1 / trace;
    lanes misfit = lanes_sqrt(lanes_max(sums->misfit, lanes_of(0)) * fit->per_range * per_trace);
    lanes relief = lanes_sqrt(sums->relief * fit->per_range * per_trace);
    lanes roughness = misfit / (misfit + relief + (real)SCARP_SHARP_FLOOR);
    scarp_sharp_quality quality = {misfit, roughness,
                                   trace * roughness * roughness * (real)SCARP_SHARP_SHRINK};
    return quality;
}

/* Ends the sweep, and writes SCARP_RECORD_SIZE(space) numbers. `value` is the node's. */
SCARP_MATH void scarp_sharp_refine_finish(scarp_sharp_refine_sums *sums,
                                          const scarp_sharp_frame *frame, scarp_sharp_fit *fit,
                                          lanes value, lanes *record) {
    const lanes trace = scarp_sharp_trace(sums, frame->n), ridge = scarp_sharp_ridge(trace);
    scarp_sharp_refine_step(sums, frame->n, fit, ridge);
    const scarp_sharp_quality quality = scarp_sharp_quality_of(sums, fit, trace);
    scarp_sharp_refine_shrink(sums, frame->n, fit, ridge, quality.shrink);
    scarp_sharp_embed(frame, fit->terms, record + SCARP_RECORD_TERMS);
    scarp_sharp_clear(frame->space, record + SCARP_RECORD_TILT(frame->space));
    scarp_sharp_limit(fit, quality.misfit, quality.roughness, value, record);
}

#endif
