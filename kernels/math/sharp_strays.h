/* Far strays stretch a stencil until the other nodes are one point in it. So its radius is at most
 * SCARP_SHARP_STRAY times the distance to its median node. Include the lanes first.
 *
 *   scarp_sharp_median_begin, and then `rank` times: _add each neighbour, _advance */
#ifndef SCARP_MATH_SHARP_STRAYS_H
#define SCARP_MATH_SHARP_STRAYS_H

#include "core/sharp_constants.h"

/* The median's rank among the nodes that set a node radius, the node itself being the first. */
SCARP_MATH int scarp_sharp_median_rank(int n, int64_t present) {
    return (present < SCARP_SHARP_STENCIL_RANK(n) ? (int)present : SCARP_SHARP_STENCIL_RANK(n)) /
               2 +
           1;
}

/* A stencil whose squared tapers sum to no more than this has no strays. */
SCARP_MATH real scarp_sharp_weight_without_strays(int rank) {
    const real taper = (real)(1 - 1.0 / (SCARP_SHARP_STRAY * SCARP_SHARP_STRAY));
    return (real)rank * taper * taper;
}

typedef struct scarp_sharp_median {
    lanes r2;
    lanes within, next; /* the count of neighbours up to r2, and the least r^2 beyond it */
} scarp_sharp_median;

SCARP_MATH scarp_sharp_median scarp_sharp_median_begin(void) {
    scarp_sharp_median median = {lanes_of(0), lanes_of(0), lanes_of(1)};
    return median;
}

SCARP_MATH void scarp_sharp_median_add(scarp_sharp_median *median, lanes r2) {
    median->within += lanes_select(r2 > median->r2, lanes_of(0), lanes_of(1));
    median->next = lanes_min(median->next, lanes_select(r2 > median->r2, r2, lanes_of(1)));
}

SCARP_MATH void scarp_sharp_median_advance(scarp_sharp_median *median, int rank) {
    median->r2 = lanes_select(median->within < lanes_of((real)rank), median->next, median->r2);
    median->within = lanes_of(0);
    median->next = lanes_of(1);
}

SCARP_MATH lanes scarp_sharp_radius_without_strays(const scarp_sharp_median *median, lanes radius) {
    const lanes share = lanes_max(lanes_sqrt(median->r2) * (real)SCARP_SHARP_STRAY,
                                  lanes_of((real)SCARP_SHARP_LEAST_SHARE));
    return lanes_min(radius, lanes_max(radius * share, lanes_of((real)SCARP_MIN_RADIUS)));
}

#endif
