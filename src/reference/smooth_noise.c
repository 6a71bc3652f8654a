/* The noise of a channel, from its nodes' narrow and wide errors. */
#include <math.h>

#include "reference/smooth_steps.h"

/* Where a node's energy lies, in octaves, and the narrow error's share of it. */
typedef struct energy {
    double octave, share;
} energy;

static energy energy_of(const scarp_ref_smoothed *node) {
    double size = hypot(node->narrow, node->wide);
    return size > 0 ? (energy){2 * log2(size), pow(node->narrow / size, 2)}
                    : (energy){-INFINITY, 0};
}

/* A node is shared between the two whole octaves beside it. */
static double nodes_up_to(const scarp_ref_samples *samples, int octave) {
    double count = 0;
    for (int64_t i = 0; i < samples->count; i++) {
        count += fmin(fmax(octave + 1 - energy_of(&samples->smoothed[i]).octave, 0), 1);
    }
    return count;
}

/* With each octave's nodes spread evenly about it. −∞ if half of the nodes have no energy. */
static double median_octave(const scarp_ref_samples *samples) {
    const double half = (double)samples->count / 2;
    int low = -4096, high = 4096; /* beyond any double's square */
    if (nodes_up_to(samples, low) >= half) {
        return -INFINITY;
    }
    while (high - low > 1) {
        int middle = (low + high) / 2;
        *(nodes_up_to(samples, middle) < half ? &low : &high) = middle;
    }
    double below = nodes_up_to(samples, low);
    return low + 0.5 + (half - below) / (nodes_up_to(samples, high) - below);
}

/* Adds to each wide error what the neighbours share of the narrow one. */
static void compare_errors(const scarp_ref_samples *samples) {
    scarp_ref_smoothed *all = samples->smoothed;
    for (int64_t i = 0; i < samples->count; i++) {
        all[i].narrow /= all[i].sigma;
        all[i].wide /= all[i].sigma;
    }
    for (scarp_ref_smoothed *node = all; node < all + samples->count; node++) {
        double sum = 0, total = SCARP_SHARP_FAINT;
        for (int j = 0; j < node->count; j++) {
            sum += node->weight[j] * all[node->neighbour[j]].narrow;
            total += node->weight[j];
        }
        double shared =
            (sum > 0) == (node->narrow > 0) ? fmin(fabs(sum / total), fabs(node->narrow)) : 0;
        node->wide = hypot(node->wide, sqrt(SCARP_NOISE_COHERENT) * shared);
    }
}

double scarp_ref_find_noise(const scarp_ref_samples *samples) {
    compare_errors(samples);
    const double median = median_octave(samples);
    if (samples->count < SCARP_NOISE_LEAST_NODES || isinf(median)) {
        return 0;
    }
    double count = 0, narrow = 0, wide = 0;
    for (int64_t i = 0; i < samples->count; i++) {
        const energy own = energy_of(&samples->smoothed[i]);
        count += isinf(own.octave) != 0;
        for (int up = 0; up < 2 && !isinf(own.octave); up++) {
            double octave = floor(own.octave) + up, medians = exp2(fmin(octave - median, 100));
            double weight =
                (1 - fabs(octave - own.octave)) / (1 + pow(medians / SCARP_NOISE_USUAL, 4));
            count += weight;
            narrow += weight * medians * own.share;
            wide += weight * medians * (1 - own.share);
        }
    }
    double ratio = wide / narrow + SCARP_NOISE_DOUBT / sqrt((double)samples->count);
    double share = (SCARP_NOISE_ROUGH - ratio) / (SCARP_NOISE_ROUGH - SCARP_NOISE_PURE);
    return sqrt(fmin(fmax(share, 0), 1) * narrow / count / SCARP_NOISE_KEPT) * exp2(median / 2);
}
