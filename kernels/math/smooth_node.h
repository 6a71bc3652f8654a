/* What the steps of smoothing share. They are written against a `smooth_node`, which holds a node
 * in each lane. Define it first, with its `job`, its number of `slots`, and these:
 *
 *   node_axes(node)                    a scarp_sharp_frame
 *   node_get(node, column)             node_put(node, column, value)
 *   weight_get(node, slot)             weight_put(node, slot, value)
 *   neighbour_get(node, slot, column)
 *   pair_with(node, slot)              a scarp_sharp_pair; in a spare slot, one outside the stencil
 *
 * Rises are of the readings, and from the step SCARP_SMOOTH_WEIGH on of the mended ones. */
#ifndef SCARP_MATH_SMOOTH_NODE_H
#define SCARP_MATH_SMOOTH_NODE_H

#include "math/sharp_pair.h"
#include "math/sharp_solve.h"
#include "math/smooth_job.h"

/* Goes before a long loop that is not worth its copies. */
#ifdef __CUDA_ARCH__
#define SCARP_ROLLED _Pragma("unroll 1")
#else
#define SCARP_ROLLED
#endif

/* NOLINTBEGIN(bugprone-macro-parentheses): it declares its argument */
#define SCARP_FOR_EACH_SLOT(node, slot)                                                            \
    SCARP_ROLLED for (int slot = 0; slot < (node)->slots; slot++)
/* NOLINTEND(bugprone-macro-parentheses) */

/* A plane, or in up to three dimensions a quadratic, with its constant. */
#define SCARP_SMOOTH_MAX_TERMS (1 + SCARP_SHARP_MAX_TERMS)

/* A node's list while it is made, with the squared distances in place of the weights. */
typedef struct scarp_smooth_listing {
    uint32_t *neighbours;
    real *r2;
    uint32_t own;
    int slots, count;
} scarp_smooth_listing;

SCARP_MATH scarp_smooth_listing scarp_smooth_listing_of(const scarp_smooth_job *job, uint32_t own,
                                                        int slots) {
    const size_t first = scarp_smooth_list(own, slots);
    const scarp_smooth_listing list = {job->neighbours + first, (real *)job->weights + first, own,
                                       slots, 0};
    return list;
}

/* Round-off can bring nodes on the rim inside, so a full list gives up its farthest. */
SCARP_MATH void scarp_smooth_listing_add(scarp_smooth_listing *list, uint32_t node, real r2) {
    if (node == list->own || !(r2 < 1)) {
        return;
    }
    size_t at = (size_t)list->count * SCARP_SMOOTH_INTERLEAVED;
    if (list->count < list->slots) {
        list->count++;
    } else {
        const size_t end = at;
        real farthest = r2;
        for (size_t other = 0; other < end; other += SCARP_SMOOTH_INTERLEAVED) {
            at = list->r2[other] > farthest ? other : at;
            farthest = list->r2[other] > farthest ? list->r2[other] : farthest;
        }
        if (at == end) {
            return;
        }
    }
    list->neighbours[at] = node;
    list->r2[at] = r2;
}

SCARP_MATH void scarp_smooth_listing_end(const scarp_smooth_listing *list) {
    for (size_t slot = (size_t)list->count; slot < (size_t)list->slots; slot++) {
        list->neighbours[slot * SCARP_SMOOTH_INTERLEAVED] = list->own;
    }
}

SCARP_MATH lanes scarp_square(lanes x) { return x * x; }

/* (1 - x)^2, and 0 from x = 1 on. */
SCARP_MATH lanes scarp_falloff(lanes x) {
    return scarp_square(lanes_max((real)1 - x, lanes_of(0)));
}

SCARP_MATH lanes scarp_smooth_rim(const scarp_sharp_pair *pair) {
    return lanes_min(pair->taper * (real)(1 / SCARP_SMOOTH_RIM), lanes_of(1));
}

/* Writes 1, u, and if there is room the products. A ridge then ignores rotation. */
SCARP_MATH void scarp_smooth_terms(int n, int count, const scarp_sharp_pair *pair, lanes *terms) {
    terms[0] = lanes_of(1);
    SCARP_UNROLL
    for (int a = 0; a < n; a++) {
        terms[1 + a] = pair->along[a];
        SCARP_UNROLL
        for (int b = 0; b <= a; b++) {
            if (count > 1 + n) {
                terms[1 + n + SCARP_SHARP_PACKED(a, b)] =
                    pair->along[a] * pair->along[b] * (real)(a == b ? 1 : 1.4142135623730951);
            }
        }
    }
}

/* Weighted least squares on those terms. */
typedef struct scarp_smooth_sums {
    lanes matrix[SCARP_SHARP_PACKED(SCARP_SMOOTH_MAX_TERMS, 0)];
    lanes x[SCARP_SMOOTH_MAX_TERMS];
} scarp_smooth_sums;

SCARP_MATH void scarp_smooth_sums_begin(scarp_smooth_sums *sums, int count) {
    scarp_sharp_clear(SCARP_SHARP_PACKED(count, 0), sums->matrix);
    scarp_sharp_clear(count, sums->x);
}

SCARP_MATH void scarp_smooth_sums_add(scarp_smooth_sums *sums, int n, int count,
                                      const scarp_sharp_pair *pair, lanes weight) {
    lanes terms[SCARP_SMOOTH_MAX_TERMS] = {0};
    scarp_smooth_terms(n, count, pair, terms);
    scarp_normal_add(count, sums->matrix, sums->x, terms, pair->rise, weight);
}

/* Leaves the coefficients in `x`. */
SCARP_MATH void scarp_smooth_sums_solve(scarp_smooth_sums *sums, int count, real ridge) {
    SCARP_UNROLL
    for (int a = 1; a < count; a++) {
        sums->matrix[SCARP_SHARP_PACKED(a, a)] += sums->matrix[0] * ridge + (real)SCARP_SHARP_FAINT;
    }
    sums->matrix[0] += (real)SCARP_SHARP_FAINT;
    scarp_normal_factor(count, sums->matrix);
    scarp_normal_solve(count, sums->matrix, sums->x);
}

/* Leaves in `x` the polynomial that turns a neighbour's weight into its share of the fit's value at
 * the node. */
SCARP_MATH void scarp_smooth_sums_invert(scarp_smooth_sums *sums, int count, real ridge) {
    scarp_sharp_clear(count, sums->x);
    sums->x[0] = lanes_of(1);
    scarp_smooth_sums_solve(sums, count, ridge);
}

SCARP_MATH lanes scarp_smooth_polynomial(int n, int count, const lanes *x,
                                         const scarp_sharp_pair *pair) {
    lanes terms[SCARP_SMOOTH_MAX_TERMS] = {0};
    scarp_smooth_terms(n, count, pair, terms);
    return scarp_sharp_dot(count, x, terms);
}

/* The rise that a slope in space leaves. */
SCARP_MATH lanes scarp_smooth_step(int space, const lanes *slope, const scarp_sharp_pair *pair) {
    return pair->rise - scarp_sharp_dot(space, slope, pair->offset);
}

/* How far a neighbour bears out a reading that is `height` below its plane. */
SCARP_MATH lanes scarp_smooth_witness(int space, const lanes *slope, lanes height, lanes misfit,
                                      const scarp_sharp_pair *pair) {
    const lanes size = lanes_abs(height);
    const lanes shortfall = scarp_smooth_step(space, slope, pair) * (height / (size + misfit));
    const lanes per_width = (real)1 / (size * (real)SCARP_SMOOTH_WITNESS + misfit);
    return scarp_smooth_rim(pair) *
           scarp_falloff(scarp_square(lanes_max(shortfall, lanes_of(0)) * per_width));
}

#endif
