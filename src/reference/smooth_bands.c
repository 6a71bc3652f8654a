/* The filter, its bands, and what each of them loses. */
#include <math.h>

#include "reference/smooth_steps.h"

/* What the shift after so many passes counts in a level. Level 0 is the readings themselves. */
static double in_level(int level, int passes) {
    int order = SCARP_SMOOTH_ORDER(level - 1);
    return level < 1 || level > SCARP_SMOOTH_BANDS ? 0
                                                   : 2 * (passes == order) - (passes == 2 * order);
}

/* The last level counts as one more band. */
static double in_band(int band, int passes) {
    return in_level(band, passes) - in_level(band + 1, passes);
}

static double band_of(const scarp_ref_smoothed *node, int band) {
    double sum = 0;
    for (int passes = 1; passes <= SCARP_SMOOTH_PASSES; passes++) {
        sum += in_band(band, passes) * node->shift[passes];
    }
    return sum;
}

static double noise_gain(int n, int band) {
    double variance = 0;
    for (int j = 1; j <= SCARP_SMOOTH_PASSES; j++) {
        for (int k = 1; k <= SCARP_SMOOTH_PASSES; k++) {
            double both = in_band(band, j) * in_band(band, k);
            variance += both == 0 ? 0 : both * pow((j + k) / 2.0, -n / 2.0);
        }
    }
    return sqrt(variance);
}

static void weigh(const void *smoothing, int64_t i) {
    const scarp_ref_smoothing *job = smoothing;
    const scarp_ref_smoothed *all = job->samples->smoothed;
    scarp_ref_smoothed *node = &job->samples->smoothed[i];
    const scarp_ref_others others = scarp_ref_others_of(job->samples, i);
    const double sigma = node->sigma * job->noise;
    const double scale = fmin(fmax(SCARP_SMOOTH_ROUGHNESS * node->best_misfit, sigma),
                              SCARP_SMOOTH_MOST_ROUGHNESS * sigma);
    double weight[SCARP_MAX_NEIGHBOURS] = {0}, ratio[SCARP_MAX_NEIGHBOURS] = {0};
    for (int j = 0; j < others.count && node->sigma > 0; j++) {
        const scarp_ref_smoothed *other = &all[node->neighbour[j]];
        ratio[j] = fmin(other->sigma / node->sigma, SCARP_SMOOTH_MOST_RATIO);
        double jump = SCARP_SMOOTH_JUMP * scale * sqrt((1 + ratio[j] * ratio[j]) / 2);
        double x = scarp_ref_step(&others, j, node->best_slope) / (jump + SCARP_REF_TINY);
        weight[j] = others.rim[j] * scarp_ref_falloff(pow(x, 4)) * other->trust /
                    (ratio[j] * ratio[j] + SCARP_SMOOTH_PRECISE);
    }
    scarp_ref_shares(&others, weight, node->trust / (1 + SCARP_SMOOTH_PRECISE), 1 + others.n,
                     SCARP_SMOOTH_RIDGE, 0, node->weight);
    double own = 1, variance = 0;
    node->shift[1] = 0;
    for (int j = 0; j < others.count; j++) {
        own -= node->weight[j];
        variance += pow(node->weight[j] * ratio[j], 2);
        node->shift[1] += node->weight[j] * scarp_ref_step(&others, j, node->best_slope);
    }
    node->noise[0] = sigma * sqrt(variance + (1 - own) * (1 - own));
    for (int band = 1; band <= SCARP_SMOOTH_BANDS; band++) {
        node->noise[band] = sigma * sqrt(variance + own * own) * noise_gain(others.n, band);
    }
}

static void pass(const void *smoothing, int64_t i) {
    const scarp_ref_smoothing *job = smoothing;
    const scarp_ref_smoothed *all = job->samples->smoothed;
    scarp_ref_smoothed *node = &job->samples->smoothed[i];
    const int last = job->round - 1;
    double shift = node->shift[1] + node->shift[last];
    for (int j = 0; j < node->count; j++) {
        shift += node->weight[j] * (all[node->neighbour[j]].shift[last] - node->shift[last]);
    }
    node->shift[job->round] = shift;
}

static void measure_bands(scarp_ref_smoothed *node) {
    const double mean_size = sqrt(2 / acos(-1)); /* of a normal number */
    for (int band = 0; band < SCARP_SMOOTH_BANDS; band++) {
        node->excess[0][band] = fabs(band_of(node, band)) / mean_size - node->noise[band];
    }
}

static void pool(const void *smoothing, int64_t i) {
    const scarp_ref_smoothing *job = smoothing;
    const scarp_ref_smoothed *all = job->samples->smoothed;
    scarp_ref_smoothed *node = &job->samples->smoothed[i];
    for (int band = 0; band < SCARP_SMOOTH_BANDS; band++) {
        double own = 1, total = 0, sum = 0;
        for (int j = 0; j < node->count; j++) {
            own -= node->weight[j];
            total += fabs(node->weight[j]);
            sum += fabs(node->weight[j]) * all[node->neighbour[j]].excess[job->round - 1][band];
        }
        node->excess[job->round][band] =
            (sum + fabs(own) * node->excess[job->round - 1][band]) / (total + fabs(own));
    }
}

static void shrink(scarp_ref_samples *samples, int64_t i) {
    scarp_ref_smoothed *node = &samples->smoothed[i];
    double gain = 1, shift = 0;
    node->left = node->noise[SCARP_SMOOTH_BANDS];
    for (int band = SCARP_SMOOTH_BANDS - 1; band >= 0; band--) {
        double noise = node->noise[band];
        double size = noise + fmax(node->excess[SCARP_SMOOTH_POOLINGS][band], 0) + SCARP_REF_TINY;
        double coarser = gain;
        gain *= fmax(1 - SCARP_SMOOTH_MARGIN(band) * pow(noise / size, 2), 0);
        shift -= (1 - gain) * band_of(node, band);
        node->left = hypot(node->left, sqrt(gain + SCARP_SMOOTH_LOST * (coarser - gain)) * noise);
    }
    samples->values[i] = scarp_ref_risen(samples, i, shift);
}

scarp_status scarp_ref_filter(scarp_ref_smoothing *smoothing, scarp_error *error) {
    scarp_ref_samples *samples = smoothing->samples;
    SCARP_TRY(scarp_ref_for_each_smoothed(smoothing, weigh, error));
    for (smoothing->round = 2; smoothing->round <= SCARP_SMOOTH_PASSES; smoothing->round++) {
        SCARP_TRY(scarp_ref_for_each_smoothed(smoothing, pass, error));
    }
    for (int64_t i = 0; i < samples->count; i++) {
        measure_bands(&samples->smoothed[i]);
    }
    for (smoothing->round = 1; smoothing->round <= SCARP_SMOOTH_POOLINGS; smoothing->round++) {
        SCARP_TRY(scarp_ref_for_each_smoothed(smoothing, pool, error));
    }
    for (int64_t i = 0; i < samples->count; i++) {
        shrink(samples, i);
    }
    return SCARP_OK;
}
