/* The radial weights of docs/method.md. Include the lanes first. */
#ifndef SCARP_MATH_WEIGHT_H
#define SCARP_MATH_WEIGHT_H

#include "core/constants.h"
#include "scarp.h"

#define SCARP_LOG2_E ((real)1.4426950408889634)
#define SCARP_LOG2_NOTHING ((real)-1e30) /* stands for a weight of 0 */
#define SCARP_LOG2_HIT ((real)1e30)      /* stands for an infinite one */

/* Where a node lies in a query's support. Far from the data every neighbour is at the very rim,
 * so `taper` and `rim` may carry a factor common to the query, which cancels in the blend. */
typedef struct scarp_depth {
    lanes r;     /* d / R */
    lanes taper; /* 1 - r^2, or 0 outside */
    lanes rim;   /* 1 - r, or 0 outside */
} scarp_depth;

/* For a query with some node well inside its support. */
SCARP_MATH scarp_depth scarp_depth_near(lanes distance2, lanes per_radius) {
    scarp_depth depth;
    depth.r = lanes_sqrt(distance2) * per_radius;
    depth.taper = lanes_later((real)1 - distance2 * (per_radius * per_radius), lanes_of(0));
    depth.rim = lanes_max((real)1 - depth.r, lanes_of(0));
    return depth;
}

/* For any query, given an accurate (R^2 - d^2) over its largest value for this query. */
SCARP_MATH scarp_depth scarp_depth_far(lanes distance2, lanes per_radius, lanes relative_gap) {
    scarp_depth depth;
    depth.r = lanes_sqrt(distance2) * per_radius;
    depth.taper = lanes_max(relative_gap, lanes_of(0));
    depth.rim = depth.taper / ((real)1 + depth.r);
    return depth;
}

/* A quarter of `wendland2`, in the fewest operations. */
SCARP_MATH lanes scarp_wendland2_quarter(lanes r) {
    lanes rim = lanes_later((real)1 - r, lanes_of(0));
    lanes rim2 = rim * rim;
    return rim2 * rim2 * ((real)1.25 - rim);
}

/* `inverse` overflows to infinity at or very near a node: see scarp_weight_log2. */
SCARP_MATH lanes scarp_weight_at(scarp_weight kind, real power, scarp_depth depth) {
    lanes r = depth.r;
    lanes rim2 = depth.rim * depth.rim;
    lanes taper2 = depth.taper * depth.taper;
    switch (kind) {
    case SCARP_WEIGHT_WENDLAND4:
        return rim2 * rim2 * rim2 * (((real)35 * r + (real)18) * r + (real)3);
    case SCARP_WEIGHT_GAUSSIAN:
        r = r * (real)SCARP_GAUSSIAN_LENGTHS;
        return taper2 * lanes_exp2(r * r * -SCARP_LOG2_E);
    case SCARP_WEIGHT_MATERN:
        r = r * (real)SCARP_MATERN_LENGTHS;
        return taper2 * ((real)1 + r) * lanes_exp2(r * -SCARP_LOG2_E);
    case SCARP_WEIGHT_INVERSE:
        if (power == 2) {
            return taper2 / (r * r);
        }
        return taper2 * lanes_select(r > lanes_of(0), lanes_exp2(lanes_log2(r) * -power),
                                     lanes_of(INFINITY));
    case SCARP_WEIGHT_IMQ:
        return taper2 / lanes_sqrt((real)1 + r * r);
    default:
        return rim2 * rim2 * ((real)4 * r + (real)1);
    }
}

/* log2 of the weight, always finite. */
SCARP_MATH lanes scarp_weight_log2(scarp_weight kind, real power, scarp_depth depth) {
    lanes inside;
    if (kind == SCARP_WEIGHT_INVERSE) {
        inside = (real)2 * lanes_log2(lanes_max(depth.taper, lanes_of(REAL_MIN))) -
                 power * lanes_log2(lanes_max(depth.r, lanes_of(REAL_MIN)));
        inside = lanes_select(depth.r > lanes_of(0), inside, lanes_of(SCARP_LOG2_HIT));
    } else {
        inside = lanes_log2(lanes_max(scarp_weight_at(kind, power, depth), lanes_of(REAL_MIN)));
    }
    return lanes_select(depth.taper > lanes_of(0), inside, lanes_of(SCARP_LOG2_NOTHING));
}

/* log2 of a global weight over its value at the query's nearest node, which does not underflow.
 * Squared distances are in shape lengths; `excess` is an accurate r2 - nearest2. */
SCARP_MATH lanes scarp_global_weight_log2(scarp_weight kind, real power, lanes r2, lanes nearest2,
                                          lanes excess) {
    switch (kind) {
    case SCARP_WEIGHT_GAUSSIAN:
        return excess * -SCARP_LOG2_E;
    case SCARP_WEIGHT_MATERN: {
        lanes nearest = lanes_sqrt(nearest2);
        lanes beyond = excess / lanes_max(lanes_sqrt(r2) + nearest, lanes_of(REAL_MIN));
        return lanes_log2((real)1 + beyond / ((real)1 + nearest)) - beyond * SCARP_LOG2_E;
    }
    case SCARP_WEIGHT_IMQ:
        return (real)-0.5 * lanes_log2(((real)1 + r2) / ((real)1 + nearest2));
    default: {
        lanes on_node = lanes_select(r2 > lanes_of(0), lanes_of(SCARP_LOG2_NOTHING), lanes_of(0));
        lanes ratio = lanes_min(r2 / lanes_max(nearest2, lanes_of(REAL_MIN)), lanes_of(REAL_MAX));
        lanes off_node = power * (real)-0.5 * lanes_log2(lanes_max(ratio, lanes_of(REAL_MIN)));
        return lanes_select(nearest2 > lanes_of(0), off_node, on_node);
    }
    }
}

#endif
