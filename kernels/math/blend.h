/* The WENO factor, and a weighted mean that survives any range of weights. Include the lanes
 * first. */
#ifndef SCARP_MATH_BLEND_H
#define SCARP_MATH_BLEND_H

#include "math/plane.h"
#include "math/value_frame.h"
#include "math/weight.h"

/* Factors are held as plain numbers between these powers of two, as 0 below, and as infinity
 * above. A sum of weights that is too small or too large is formed again from logarithms. */
#define SCARP_FACTOR_TOP ((real)(SCARP_DOUBLE ? 500 : 60))
#define SCARP_FACTOR_BOTTOM ((real)(SCARP_DOUBLE ? -800 : -90))
#define SCARP_LARGEST_SUM ((real)(SCARP_DOUBLE ? 0x1p600 : 0x1p68))

/* A node's roughness is what weno keeps of its fit. With one epsilon it is the indicator. With a
 * local one it includes that, and is 0 for a flat stencil and negative for a thin one. */
SCARP_MATH lanes scarp_roughness(const scarp_plane *plane, lanes misfit, real spread, bool local) {
    if (!local) {
        return scarp_plane_indicator(plane, misfit, spread);
    }
    lanes mean = misfit / lanes_max(plane->count, lanes_of(1));
    return lanes_select(scarp_plane_evidence(plane) < lanes_of(SCARP_MIN_EVIDENCE), lanes_of(-1),
                        mean + plane->rise * (real)SCARP_LOCAL_EPSILON);
}

/* log2 of the factor, up to a constant of the channel. With one epsilon, the knee is the indicator
 * at which I^s equals it. */
SCARP_MATH lanes scarp_log2_factor(lanes roughness, real log2_knee, const scarp_options *options,
                                   bool local) {
    const real s = (real)options->indicator_power, t = (real)options->weno_power;
    lanes excess = s * (lanes_log2(lanes_max(roughness, lanes_of(REAL_MIN))) - log2_knee);
    if (local) {
        return -t * excess;
    }
    lanes bend = lanes_log2((real)1 + lanes_exp2(-lanes_abs(excess)));
    return -t * (lanes_max(excess, lanes_of(0)) + bend);
}

/* A flat or thin stencil has no factor of its own, so it too sends its queries to the logarithms.
 */
SCARP_MATH lanes scarp_plain_factor(lanes roughness, const scarp_value_frame *frame,
                                    const scarp_options *options, bool local) {
    lanes factor;
    if (options->indicator_power == 1 && options->weno_power == 4 &&
        fabs(frame->log2_knee) <= SCARP_FACTOR_TOP) {
        const real knee = (real)frame->knee;
        lanes root = knee * (real)exp2(SCARP_FACTOR_TOP / 4.0) / (roughness + (local ? 0 : knee));
        root =
            lanes_select(root > lanes_of((real)exp2(SCARP_FACTOR_BOTTOM / 4.0)), root, lanes_of(0));
        factor = (root * root) * (root * root);
    } else {
        lanes exponent =
            scarp_log2_factor(roughness, (real)frame->log2_knee, options, local) + SCARP_FACTOR_TOP;
        factor = lanes_exp2(lanes_min(exponent, lanes_of(SCARP_FACTOR_TOP + 20)));
        factor = lanes_select(exponent > lanes_of(SCARP_FACTOR_BOTTOM), factor, lanes_of(0));
    }
    factor = lanes_select(factor > lanes_of(SCARP_LARGEST_SUM), lanes_of(INFINITY), factor);
    return local ? lanes_select(roughness > lanes_of(0), factor, lanes_of(INFINITY)) : factor;
}

/* The mean roughness in a support, which flat and thin stencils are judged by. */
typedef struct scarp_mean_roughness {
    lanes weight, sum;
} scarp_mean_roughness;

SCARP_MATH void scarp_mean_roughness_add(scarp_mean_roughness *mean, lanes taper, lanes roughness) {
    lanes weight = lanes_select(roughness < lanes_of(0), lanes_of(0), taper);
    mean->weight += weight;
    mean->sum += weight * roughness;
}

/* Ends the sweep. Where no stencil has a roughness, any number will do. */
SCARP_MATH lanes scarp_typical_roughness(const scarp_mean_roughness *mean) {
    return lanes_select(mean->sum > lanes_of(0), mean->sum / mean->weight, lanes_of(1));
}

/* The same as scarp_log2_factor, for any node of a support. A local one is taken relative to the
 * support's own roughness, so that no distant value costs the logarithm its digits. */
SCARP_MATH lanes scarp_log2_factor_among(lanes roughness, lanes typical,
                                         const scarp_value_frame *frame,
                                         const scarp_options *options, bool local) {
    if (!local) {
        return scarp_log2_factor(roughness, (real)frame->log2_knee, options, false);
    }
    lanes ratio = lanes_select(roughness < lanes_of(0), lanes_of((real)SCARP_WENO_CONTRAST),
                               lanes_of((real)(1 / SCARP_WENO_CONTRAST)));
    ratio = lanes_select(roughness > lanes_of(0), roughness / typical, ratio);
    return scarp_log2_factor(lanes_min(ratio, lanes_of(REAL_MAX)), 0, options, true);
}

/* Sums held relative to the largest weight so far. */
typedef struct scarp_log_mean {
    lanes top, weights, values;
} scarp_log_mean;

SCARP_MATH scarp_log_mean scarp_log_mean_begin(void) {
    scarp_log_mean mean = {lanes_of(SCARP_LOG2_NOTHING), lanes_of(0), lanes_of(0)};
    return mean;
}

SCARP_MATH void scarp_log_mean_add(scarp_log_mean *mean, lanes log2_weight, lanes value) {
    lanes ratio = lanes_exp2(-lanes_abs(log2_weight - mean->top));
    lanes old_share = lanes_select(log2_weight > mean->top, ratio, lanes_of(1));
    lanes new_share = lanes_select(log2_weight > mean->top, lanes_of(1), ratio);
    mean->top = lanes_max(mean->top, log2_weight);
    mean->weights = mean->weights * old_share + new_share;
    mean->values = mean->values * old_share + new_share * value;
}

/* NaN where nothing had a weight. */
SCARP_MATH lanes scarp_log_mean_result(const scarp_log_mean *mean) {
    return lanes_select(mean->top > lanes_of(SCARP_LOG2_NOTHING / 2), mean->values / mean->weights,
                        lanes_of(NAN));
}

#endif
