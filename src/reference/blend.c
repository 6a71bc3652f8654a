/* WENO factors, and the blend. Factors and weights are held as logarithms, which cannot overflow.
 */
#include <math.h>

#include "reference/model.h"

/* log (ε + I_i^s)^−t. */
static double log_weno_factor(const scarp_ref_samples *samples, int64_t i) {
    const scarp_options *options = &samples->setup->options;
    double s = options->indicator_power, t = options->weno_power;
    double log_epsilon = options->epsilon > 0
                             ? log(options->epsilon)
                             : s * (log(SCARP_RELATIVE_EPSILON) + log(samples->spread));
    double log_power = s * log(scarp_ref_indicator(samples, i));
    return -t * (fmax(log_epsilon, log_power) + log1p(exp(-fabs(log_epsilon - log_power))));
}

/* Σ α_i f_i / Σ α_i, with both sums kept relative to the largest α so far. */
static double blend(const scarp_ref_samples *samples, const double *x) {
    const scarp_setup *setup = samples->setup;
    scarp_ref_support support = scarp_ref_support_at(
        samples, x, SCARP_NEIGHBOURS(setup->dimensions), scarp_ref_node_radius);
    double log_largest = -INFINITY, numerator = 0, denominator = 0;
    double lowest = INFINITY, highest = -INFINITY;
    SCARP_REF_FOR_EACH_WITHIN(i, samples, x, support.limit2) {
        double log_alpha = scarp_ref_log_weight(samples, &support, setup->options.weight, i);
        double f = samples->values[i];
        if (log_alpha == -INFINITY) {
            continue;
        }
        if (log_alpha == INFINITY) {
            return f;
        }
        if (setup->options.method == SCARP_METHOD_WENO) {
            log_alpha += log_weno_factor(samples, i);
        }
        if (log_alpha > log_largest) {
            numerator *= exp(log_largest - log_alpha);
            denominator *= exp(log_largest - log_alpha);
            log_largest = log_alpha;
        }
        double alpha = exp(log_alpha - log_largest);
        numerator += alpha * (f - samples->middle);
        denominator += alpha;
        lowest = fmin(lowest, f);
        highest = fmax(highest, f);
    }
    if (denominator == 0) {
        return NAN;
    }
    double mean = samples->middle + numerator / denominator;
    return mean < lowest ? lowest : mean > highest ? highest : mean; /* only by round-off */
}

static bool is_too_far(const scarp_ref_samples *samples, const double *x) {
    double limit = samples->setup->options.max_distance;
    if (isinf(limit)) {
        return false;
    }
    int64_t nearest = 0;
    scarp_ref_nearest(samples, x, 1, &nearest);
    return scarp_ref_distance2(samples, nearest, x) > limit * limit * (1 + SCARP_TIE_GUARD);
}

scarp_ref_answers scarp_ref_answer(const scarp_ref_samples *samples, const double *x) {
    if (samples->count == 0 || is_too_far(samples, x)) {
        return scarp_ref_no_answers();
    }
    if (samples->setup->options.method == SCARP_METHOD_SHARP) {
        return scarp_ref_sharp_answer(samples, x);
    }
    return scarp_ref_value_alone(blend(samples, x));
}
