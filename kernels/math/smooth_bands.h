/* Steps 4 and 5 of smoothing: passes of one fixed filter split the readings in bands, and each band
 * loses the share of it that is noise. Only shifts are filtered, so no digits are lost. */
#ifndef SCARP_MATH_SMOOTH_BANDS_H
#define SCARP_MATH_SMOOTH_BANDS_H

#include "math/smooth_side.h"

/* Of a neighbour's standard deviation to the node's. */
SCARP_MATH lanes scarp_smooth_sigma_ratio(const smooth_node *node, int slot, lanes per_sigma) {
    return lanes_min(neighbour_get(node, slot, SCARP_SMOOTH_SIGMA) * per_sigma,
                     lanes_of((real)SCARP_SMOOTH_MOST_RATIO));
}

/* Leaves the filter in the weights. The node's own is what they lack of 1. */
SCARP_MATH void scarp_smooth_weigh(const smooth_node *node) {
    const scarp_sharp_frame axes = node_axes(node);
    const int n = axes.n;
    lanes slope[SCARP_AXES];
    SCARP_UNROLL
    for (int a = 0; a < axes.space; a++) {
        slope[a] = node_get(node, SCARP_SMOOTH_BEST_SLOPE(a));
    }
    const lanes own = node_get(node, SCARP_SMOOTH_SIGMA), sigma = own * (real)node->job->noise;
    const lanes per_sigma = (real)1 / lanes_max(own, lanes_of(SCARP_SHARP_TINY));
    const lanes is_noisy = lanes_select(own > lanes_of(0), lanes_of(1), lanes_of(0));
    const lanes rough = node_get(node, SCARP_SMOOTH_BEST_MISFIT) * (real)SCARP_SMOOTH_ROUGHNESS;
    const lanes scale =
        lanes_min(lanes_max(rough, sigma), sigma * (real)SCARP_SMOOTH_MOST_ROUGHNESS);
    const lanes per_jump = (real)1 / (scale * (real)SCARP_SMOOTH_JUMP + SCARP_SHARP_TINY);

    scarp_smooth_sums sums;
    scarp_smooth_sums_begin(&sums, 1 + n);
    sums.matrix[0] = node_get(node, SCARP_SMOOTH_TRUST) * (real)(1 / (1 + SCARP_SMOOTH_PRECISE));
    SCARP_FOR_EACH_SLOT(node, slot) {
        const scarp_sharp_pair pair = pair_with(node, slot);
        const lanes variance = scarp_square(scarp_smooth_sigma_ratio(node, slot, per_sigma));
        const lanes x2 = scarp_square(scarp_smooth_step(axes.space, slope, &pair) * per_jump) *
                         ((real)2 / (variance + (real)1));
        const lanes weight = is_noisy * scarp_smooth_rim(&pair) * scarp_falloff(x2 * x2) *
                             neighbour_get(node, slot, SCARP_SMOOTH_TRUST) /
                             (variance + (real)SCARP_SMOOTH_PRECISE);
        weight_put(node, slot, weight);
        scarp_smooth_sums_add(&sums, n, 1 + n, &pair, weight);
    }
    scarp_smooth_sums_invert(&sums, 1 + n, (real)SCARP_SMOOTH_RIDGE);

    lanes shift = lanes_of(0), total = lanes_of(0), variance = lanes_of(0);
    SCARP_FOR_EACH_SLOT(node, slot) {
        const scarp_sharp_pair pair = pair_with(node, slot);
        const lanes share =
            weight_get(node, slot) * scarp_smooth_polynomial(n, 1 + n, sums.x, &pair);
        weight_put(node, slot, share);
        total += share;
        shift += share * scarp_smooth_step(axes.space, slope, &pair);
        variance += scarp_square(share * scarp_smooth_sigma_ratio(node, slot, per_sigma));
    }
    node_put(node, SCARP_SMOOTH_PASS, shift);
    node_put(node, SCARP_SMOOTH_STEP_NOISE, lanes_sqrt(variance + total * total));
    node_put(node, SCARP_SMOOTH_MEAN_NOISE, lanes_sqrt(variance + scarp_square((real)1 - total)));
}

/* The shift of the level that ends a band. Its error is of fourth order, where a pass's is of
 * second. */
SCARP_MATH lanes scarp_smooth_level(const smooth_node *node, int band) {
    const int order = SCARP_SMOOTH_ORDER(band);
    return band < 0 ? lanes_of(0)
                    : node_get(node, SCARP_SMOOTH_PASS + order - 1) * (real)2 -
                          node_get(node, SCARP_SMOOTH_PASS + 2 * order - 1);
}

SCARP_MATH lanes scarp_smooth_band(const smooth_node *node, int band) {
    return scarp_smooth_level(node, band - 1) - scarp_smooth_level(node, band);
}

/* Over the node's own. The last level counts as one more band. */
SCARP_MATH lanes scarp_smooth_band_noise(const smooth_node *node, int band) {
    return band == 0 ? node_get(node, SCARP_SMOOTH_STEP_NOISE)
                     : node_get(node, SCARP_SMOOTH_MEAN_NOISE) * (real)node->job->gain[band];
}

SCARP_MATH lanes scarp_smooth_sigma(const smooth_node *node) {
    return node_get(node, SCARP_SMOOTH_SIGMA) * (real)node->job->noise;
}

/* Passes count from 0, which scarp_smooth_weigh made. */
SCARP_MATH void scarp_smooth_pass(const smooth_node *node, int pass) {
    const int last = SCARP_SMOOTH_PASS + pass - 1;
    const lanes own = node_get(node, last);
    lanes shift = own + node_get(node, SCARP_SMOOTH_PASS);
    for (int slot = 0; slot < node->slots; slot++) {
        shift += weight_get(node, slot) * (neighbour_get(node, slot, last) - own);
    }
    node_put(node, last + 1, shift);
    if (pass == SCARP_SMOOTH_PASSES - 1) {
        const real per_mean_size = (real)1.2533141373155; /* of a normal number */
        SCARP_UNROLL
        for (int band = 0; band < SCARP_SMOOTH_BANDS; band++) {
            node_put(node, SCARP_SMOOTH_EXCESS + band,
                     lanes_abs(scarp_smooth_band(node, band)) * per_mean_size -
                         scarp_smooth_band_noise(node, band) * scarp_smooth_sigma(node));
        }
    }
}

/* Wiener's filter. A band is dropped, too, as far as a coarser one is. */
SCARP_MATH void scarp_smooth_shrink(const smooth_node *node, const lanes *excess) {
    const lanes sigma = scarp_smooth_sigma(node);
    lanes dropped = lanes_of(0), shift = lanes_of(0);
    lanes variance = scarp_square(scarp_smooth_band_noise(node, SCARP_SMOOTH_BANDS));
    SCARP_UNROLL
    for (int band = SCARP_SMOOTH_BANDS - 1; band >= 0; band--) {
        const lanes relative = scarp_smooth_band_noise(node, band), noise = relative * sigma;
        const lanes size = lanes_max(noise + excess[band], noise) + SCARP_SHARP_TINY;
        const lanes share =
            lanes_min(scarp_square(noise / size) * (real)SCARP_SMOOTH_MARGIN(band), lanes_of(1));
        const lanes newly = share * ((real)1 - dropped);
        dropped += newly;
        shift -= dropped * scarp_smooth_band(node, band);
        variance += ((real)1 - dropped + newly * (real)SCARP_SMOOTH_LOST) * relative * relative;
    }
    node_put(node, SCARP_SMOOTH_SHIFT, shift);
    node_put(node, SCARP_SMOOTH_LEFT, lanes_sqrt(variance) * sigma);
}

/* Averages what each band has beyond its noise. */
SCARP_MATH void scarp_smooth_pool_bands(const smooth_node *node, int pooling) {
    const int from = SCARP_SMOOTH_EXCESS + pooling % 2 * SCARP_SMOOTH_BANDS;
    const int to = SCARP_SMOOTH_EXCESS + (1 - pooling % 2) * SCARP_SMOOTH_BANDS;
    lanes excess[SCARP_SMOOTH_BANDS], own = lanes_of(1), total = lanes_of(0);
    scarp_sharp_clear(SCARP_SMOOTH_BANDS, excess);
    SCARP_FOR_EACH_SLOT(node, slot) {
        const lanes weight = lanes_abs(weight_get(node, slot));
        own -= weight_get(node, slot);
        total += weight;
        SCARP_UNROLL
        for (int band = 0; band < SCARP_SMOOTH_BANDS; band++) {
            excess[band] += weight * neighbour_get(node, slot, from + band);
        }
    }
    own = lanes_abs(own);
    SCARP_UNROLL
    for (int band = 0; band < SCARP_SMOOTH_BANDS; band++) {
        excess[band] = (excess[band] + own * node_get(node, from + band)) / (total + own);
        node_put(node, to + band, excess[band]);
    }
    if (pooling == SCARP_SMOOTH_POOLINGS - 1) {
        scarp_smooth_shrink(node, excess);
    }
}

SCARP_MATH void scarp_smooth_without_positions(const smooth_node *node, int step) {
    if (step == SCARP_SMOOTH_COMPARE) {
        scarp_smooth_compare(node);
    } else if (step < SCARP_SMOOTH_FIRST_POOLING) {
        scarp_smooth_pass(node, step - SCARP_SMOOTH_WEIGH);
    } else {
        scarp_smooth_pool_bands(node, step - SCARP_SMOOTH_FIRST_POOLING);
    }
}

#endif
