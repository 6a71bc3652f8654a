/* Steps 1 and 2 of smoothing: a plane through the neighbours on a node's side, and what they
 * predict for it. */
#ifndef SCARP_MATH_SMOOTH_SIDE_H
#define SCARP_MATH_SMOOTH_SIDE_H

#include "math/smooth_node.h"

typedef struct scarp_smooth_plane {
    lanes x[1 + SCARP_AXES]; /* the height, and the slope */
    lanes misfit;
} scarp_smooth_plane;

SCARP_MATH lanes scarp_smooth_residual(int n, const scarp_smooth_plane *plane,
                                       const scarp_sharp_pair *pair) {
    return pair->rise - scarp_smooth_polynomial(n, 1 + n, plane->x, pair);
}

/* One step of iterative refinement, with the factors in `sums`. A large rise to a tight cluster
 * leaves round-off in the slope, which the height extrapolates. */
SCARP_MATH void scarp_smooth_refine_plane(const smooth_node *node, int n, lanes ridge,
                                          scarp_smooth_sums *sums, scarp_smooth_plane *plane) {
    SCARP_UNROLL
    for (int a = 0; a <= n; a++) {
        sums->x[a] = -plane->x[a] * (ridge * (real)(a > 0) + (real)SCARP_SHARP_FAINT);
    }
    SCARP_FOR_EACH_SLOT(node, slot) {
        const scarp_sharp_pair pair = pair_with(node, slot);
        const lanes pull = weight_get(node, slot) * scarp_smooth_residual(n, plane, &pair);
        sums->x[0] += pull;
        SCARP_UNROLL
        for (int a = 0; a < n; a++) {
            sums->x[1 + a] += pull * pair.along[a];
        }
    }
    scarp_normal_solve(1 + n, sums->matrix, sums->x);
    SCARP_UNROLL
    for (int a = 0; a <= n; a++) {
        plane->x[a] += sums->x[a];
    }
}

/* The node's own reading only says where to start. */
SCARP_MATH scarp_smooth_plane scarp_smooth_fit_plane(const smooth_node *node, int n) {
    lanes total = lanes_of((real)SCARP_SHARP_FAINT), relief = lanes_of(0);
    SCARP_FOR_EACH_SLOT(node, slot) {
        const scarp_sharp_pair pair = pair_with(node, slot);
        total += scarp_smooth_rim(&pair);
        relief += scarp_smooth_rim(&pair) * lanes_abs(pair.rise);
    }
    scarp_smooth_plane plane;
    scarp_sharp_clear(1 + n, plane.x);
    plane.misfit = relief / total + SCARP_SHARP_TINY;
    SCARP_ROLLED
    for (int fit = 0; fit < SCARP_SMOOTH_FITS; fit++) {
        const lanes per_width =
            (real)(1.0 / (fit ? SCARP_SMOOTH_WIDTH : SCARP_SMOOTH_FIRST_WIDTH)) / plane.misfit;
        scarp_smooth_sums sums;
        scarp_smooth_sums_begin(&sums, 1 + n);
        SCARP_FOR_EACH_SLOT(node, slot) {
            const scarp_sharp_pair pair = pair_with(node, slot);
            const lanes x = scarp_smooth_residual(n, &plane, &pair) * per_width;
            const lanes far = fit ? scarp_square(x * x + (real)1) : lanes_abs(x) + (real)1;
            const lanes weight = scarp_smooth_rim(&pair) / (far * far);
            weight_put(node, slot, weight);
            scarp_smooth_sums_add(&sums, n, 1 + n, &pair, weight);
        }
        total = sums.matrix[0] + (real)SCARP_SHARP_FAINT;
        const lanes ridge = sums.matrix[0] * (real)SCARP_SMOOTH_RIDGE;
        scarp_smooth_sums_solve(&sums, 1 + n, (real)SCARP_SMOOTH_RIDGE);
        SCARP_UNROLL
        for (int a = 0; a <= n; a++) {
            plane.x[a] = sums.x[a];
        }
        if (fit == SCARP_SMOOTH_FITS - 1) {
            scarp_smooth_refine_plane(node, n, ridge, &sums, &plane);
        }
        lanes misfit = lanes_of(0);
        SCARP_FOR_EACH_SLOT(node, slot) {
            const scarp_sharp_pair pair = pair_with(node, slot);
            misfit += weight_get(node, slot) * (lanes_abs(scarp_smooth_residual(n, &plane, &pair)) +
                                                lanes_abs(pair.rise) * (real)SCARP_SHARP_FLOOR);
        }
        plane.misfit = misfit / total + SCARP_SHARP_TINY;
    }
    return plane;
}

SCARP_MATH lanes scarp_smooth_left_out_weight(const smooth_node *node, int slot, bool narrow,
                                              const scarp_sharp_pair *pair) {
    const lanes side = weight_get(node, slot);
    return narrow ? side * pair->taper / scarp_square(pair->r2 + (real)SCARP_SHARP_CORE) : side;
}

/* The terms less their weighted means, which keeps their digits where the neighbours are one tight
 * cluster. */
SCARP_MATH void scarp_smooth_centred_terms(int n, int count, const scarp_sharp_pair *pair,
                                           const lanes *means, lanes *terms) {
    scarp_smooth_terms(n, count, pair, terms);
    SCARP_UNROLL
    for (int a = 1; a < count; a++) {
        terms[a] -= means[a];
    }
}

/* How far the neighbours' polynomial misses the node, over what noise of 1 would make that. */
SCARP_MATH lanes scarp_smooth_left_out_error(const smooth_node *node, int n,
                                             const scarp_smooth_plane *plane, bool narrow) {
    const int count = 1 + SCARP_SHARP_TERMS(n);
    lanes means[SCARP_SMOOTH_MAX_TERMS] = {0}, terms[SCARP_SMOOTH_MAX_TERMS] = {0};
    SCARP_FOR_EACH_SLOT(node, slot) {
        const scarp_sharp_pair pair = pair_with(node, slot);
        const lanes weight = scarp_smooth_left_out_weight(node, slot, narrow, &pair);
        scarp_smooth_terms(n, count, &pair, terms);
        SCARP_UNROLL
        for (int a = 0; a < count; a++) {
            means[a] += weight * terms[a];
        }
    }
    const lanes total = means[0], per_total = (real)1 / (total + (real)SCARP_SHARP_FAINT);
    const lanes ridge = total * (real)(narrow ? SCARP_NOISE_NARROW_RIDGE : SCARP_SMOOTH_RIDGE) +
                        (real)SCARP_SHARP_FAINT;
    scarp_smooth_sums sums;
    scarp_smooth_sums_begin(&sums, count - 1);
    SCARP_UNROLL
    for (int a = 1; a < count; a++) {
        means[a] *= per_total;
    }
    /* The faint weight on the constant is that of a reading at the node. */
    scarp_normal_add(count - 1, sums.matrix, sums.x, means + 1, lanes_of(0),
                     lanes_of((real)SCARP_SHARP_FAINT));
    SCARP_FOR_EACH_SLOT(node, slot) {
        const scarp_sharp_pair pair = pair_with(node, slot);
        scarp_smooth_centred_terms(n, count, &pair, means, terms);
        scarp_normal_add(count - 1, sums.matrix, sums.x, terms + 1, lanes_of(0),
                         scarp_smooth_left_out_weight(node, slot, narrow, &pair));
    }
    SCARP_UNROLL
    for (int a = 0; a < count - 1; a++) {
        sums.matrix[SCARP_SHARP_PACKED(a, a)] += ridge;
        sums.x[a] = means[a + 1];
    }
    scarp_normal_factor(count - 1, sums.matrix);
    scarp_normal_solve(count - 1, sums.matrix, sums.x);
    lanes error = plane->x[0], variance = lanes_of(1);
    SCARP_FOR_EACH_SLOT(node, slot) {
        const scarp_sharp_pair pair = pair_with(node, slot);
        scarp_smooth_centred_terms(n, count, &pair, means, terms);
        const lanes share = scarp_smooth_left_out_weight(node, slot, narrow, &pair) *
                            (per_total - scarp_sharp_dot(count - 1, sums.x, terms + 1));
        error += share * scarp_smooth_residual(n, plane, &pair);
        variance += share * share;
    }
    return error / lanes_sqrt(variance);
}

/* Leaves each neighbour's side in its weight. nvcc needs `n` as a constant for its sums. */
SCARP_MATH void scarp_smooth_fit_side(const smooth_node *node, int n) {
    const scarp_sharp_frame axes = node_axes(node);
    const scarp_smooth_plane plane = scarp_smooth_fit_plane(node, n);
    lanes slope[SCARP_AXES];
    scarp_sharp_to_space(&axes, plane.x + 1, slope);
    const lanes per_width = (real)(1.0 / SCARP_SMOOTH_SIDE_WIDTH) / plane.misfit;
    lanes witnesses = lanes_of(0), total = lanes_of((real)SCARP_SHARP_FAINT), relief = lanes_of(0);
    SCARP_FOR_EACH_SLOT(node, slot) {
        const scarp_sharp_pair pair = pair_with(node, slot);
        const lanes x = scarp_smooth_residual(n, &plane, &pair) * per_width;
        const lanes side = scarp_smooth_rim(&pair) * scarp_falloff(scarp_square(x * x));
        weight_put(node, slot, side);
        total += side;
        relief += side * lanes_abs(pair.rise);
        witnesses += scarp_smooth_witness(axes.space, slope, plane.x[0], plane.misfit, &pair);
    }
    node_put(node, SCARP_SMOOTH_HEIGHT, plane.x[0]);
    node_put(node, SCARP_SMOOTH_MISFIT, plane.misfit);
    node_put(node, SCARP_SMOOTH_WITNESSES, witnesses);
    SCARP_UNROLL
    for (int a = 0; a < axes.space; a++) {
        node_put(node, SCARP_SMOOTH_OWN_SLOPE(a), slope[a]);
    }

    const lanes round_off = relief / total * (real)SCARP_SHARP_FLOOR;
    const lanes sigma = lanes_max(node_get(node, SCARP_SMOOTH_SIGMA), lanes_of(SCARP_SHARP_TINY));
    SCARP_ROLLED
    for (int narrow = 0; narrow <= (int)node->job->finds_noise; narrow++) {
        const lanes whole = scarp_smooth_left_out_error(node, n, &plane, narrow);
        const lanes error = whole - lanes_min(lanes_max(whole, -round_off), round_off);
        node_put(node, narrow ? SCARP_SMOOTH_NARROW : SCARP_SMOOTH_WIDE, error / sigma);
        if (!narrow) {
            node_put(
                node, SCARP_SMOOTH_DEVIATION,
                lanes_min(lanes_abs(plane.x[0]), lanes_abs(error) * (real)SCARP_SMOOTH_CURVED));
        }
    }
}

/* On a lattice both errors of a smooth surface can be alike, as those of noise are. But its
 * neighbours then share them, and the wide error grows by what they do. */
SCARP_MATH void scarp_smooth_compare(const smooth_node *node) {
    lanes sum = lanes_of(0), total = lanes_of((real)SCARP_SHARP_FAINT);
    SCARP_FOR_EACH_SLOT(node, slot) {
        sum += weight_get(node, slot) * neighbour_get(node, slot, SCARP_SMOOTH_NARROW);
        total += weight_get(node, slot);
    }
    const lanes own = node_get(node, SCARP_SMOOTH_NARROW), wide = node_get(node, SCARP_SMOOTH_WIDE);
    const lanes shared =
        lanes_min(lanes_max(sum / total, lanes_min(own, lanes_of(0))), lanes_max(own, lanes_of(0)));
    const lanes size =
        lanes_abs(wide) + lanes_abs(shared) + SCARP_SHARP_TINY; /* or squares underflow */
    const lanes energy =
        scarp_square(wide / size) + scarp_square(shared / size) * (real)SCARP_NOISE_COHERENT;
    node_put(node, SCARP_SMOOTH_WIDE, size * lanes_sqrt(energy));
}

#endif
