/* WENO factors, and the blend. Factors and weights are held as logarithms, which cannot overflow.
 */
#include <float.h>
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

/* I_i + ε_i, with the node's own epsilon. */
static double roughness_of(scarp_ref_plane_fit fit) {
    return fit.misfit + SCARP_LOCAL_EPSILON * fit.rise;
}

/* The mean roughness in a support, or 1 where there is none. */
static double typical_roughness(const scarp_ref_samples *samples,
                                const scarp_ref_support *support) {
    double total = 0, sum = 0;
    SCARP_REF_FOR_EACH_WITHIN(i, samples, support->x, support->limit2) {
        double taper = scarp_ref_inside(samples, support, i);
        if (taper > 0 && !scarp_ref_plane_fit_of(samples, i).is_thin) {
            total += taper;
            sum += taper * roughness_of(scarp_ref_plane_fit_of(samples, i));
        }
    }
    return sum > 0 ? sum / total : 1;
}

/* log (I_i + ε_i)^−st, up to a constant of the query. */
static double log_local_factor(const scarp_ref_samples *samples, int64_t i, double typical) {
    const scarp_options *options = &samples->setup->options;
    scarp_ref_plane_fit fit = scarp_ref_plane_fit_of(samples, i);
    double log_ratio = fit.is_thin              ? log(SCARP_WENO_CONTRAST)
                       : roughness_of(fit) == 0 ? -log(SCARP_WENO_CONTRAST)
                                                : log(roughness_of(fit)) - log(typical);
    return -options->indicator_power * options->weno_power * log_ratio;
}

/* Σ α_i f_i / Σ α_i, with both sums kept relative to the largest α so far. */
static double blend(const scarp_ref_samples *samples, const double *x) {
    const scarp_setup *setup = samples->setup;
    scarp_ref_support support = scarp_ref_support_at(
        samples, x, SCARP_NEIGHBOURS(setup->dimensions), scarp_ref_node_radius);
    bool weno = setup->options.method == SCARP_METHOD_WENO,
         local = weno && scarp_has_local_epsilon(setup);
    double typical = local ? typical_roughness(samples, &support) : 0;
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
        if (weno) {
            log_alpha +=
                local ? log_local_factor(samples, i, typical) : log_weno_factor(samples, i);
        }
        if (log_alpha > log_largest) {
            numerator *= exp(log_largest - log_alpha);
            denominator *= exp(log_largest - log_alpha);
            log_largest = log_alpha;
        }
        double alpha = exp(log_alpha - log_largest);
        numerator += alpha * (f * samples->scale);
        denominator += alpha;
        lowest = fmin(lowest, f);
        highest = fmax(highest, f);
    }
    if (denominator == 0) {
        return NAN;
    }
    double mean = numerator / denominator / samples->scale;
    return mean < lowest ? lowest : mean > highest ? highest : mean; /* only by round-off */
}

/* By distances that are not stretched. */
static bool is_too_far(const scarp_ref_samples *samples, const double *x) {
    const scarp_setup *setup = samples->setup;
    double limit = setup->stretch.max_distance, stretched = setup->options.max_distance;
    if (isinf(limit)) {
        return false;
    }
    SCARP_REF_FOR_EACH_WITHIN(i, samples, x, 2 * stretched * stretched + DBL_TRUE_MIN) {
        double offset[SCARP_MAX_DIMENSIONS], distance2 = 0;
        for (int axis = 0; axis < setup->space; axis++) {
            offset[axis] = scarp_ref_place(samples, i)[axis] - x[axis];
        }
        scarp_ref_stretch(setup, -1, offset);
        for (int axis = 0; axis < setup->space; axis++) {
            distance2 += offset[axis] * offset[axis];
        }
        if (distance2 <= limit * limit * (1 + SCARP_TIE_GUARD)) {
            return false;
        }
    }
    return true;
}

scarp_ref_answers scarp_ref_answer(const scarp_ref_samples *samples, const double *x,
                                   const scarp_outputs *wanted) {
    if (samples->count == 0 || is_too_far(samples, x)) {
        return scarp_ref_no_answers();
    }
    if (samples->setup->options.method == SCARP_METHOD_SHARP) {
        return scarp_ref_sharp_answer(samples, x, wanted);
    }
    return scarp_ref_value_alone(blend(samples, x));
}
