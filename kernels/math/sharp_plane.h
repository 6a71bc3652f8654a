/* Step 1 of `sharp`: one sweep fits a node's plane, and a second judges it. Include the lanes
 * first. */
#ifndef SCARP_MATH_SHARP_PLANE_H
#define SCARP_MATH_SHARP_PLANE_H

#include "math/gap.h"

typedef struct scarp_sharp_plane_sums {
    lanes weight, rise, relief;
    lanes along[SCARP_AXES], along_rise[SCARP_AXES];
    lanes moments[SCARP_SHARP_PACKED(SCARP_AXES, 0)];
} scarp_sharp_plane_sums;

typedef struct scarp_sharp_plane {
    lanes height, slope[SCARP_AXES];
    lanes per_weight, per_relief, narrowness;
    lanes misfit, level_weight, level_misfit; /* the second sweep's sums */
} scarp_sharp_plane;

SCARP_MATH void scarp_sharp_plane_begin(scarp_sharp_plane_sums *sums, int n) {
    sums->weight = sums->rise = sums->relief = lanes_of(0);
    scarp_sharp_clear(n, sums->along);
    scarp_sharp_clear(n, sums->along_rise);
    scarp_sharp_clear(SCARP_SHARP_PACKED(n, 0), sums->moments);
}

SCARP_MATH void scarp_sharp_plane_add(scarp_sharp_plane_sums *sums, int n,
                                      const scarp_sharp_pair *pair) {
    lanes weight = pair->taper * pair->taper;
    sums->weight += weight;
    sums->rise += weight * pair->rise;
    sums->relief += weight * lanes_abs(pair->rise);
    SCARP_UNROLL
    for (int a = 0; a < n; a++) {
        sums->along[a] += weight * pair->along[a];
    }
    scarp_normal_add(n, sums->moments, sums->along_rise, pair->along, pair->rise, weight);
}

/* A ridge alone keeps a share p of the slope along each principal axis. With `order` m, that
 * becomes 1 - (1 - p)^m (1 + m p): planes lose next to nothing, and round-off across a line of
 * nodes is not amplified. Overwrites the right-hand side, `step`. */
SCARP_MATH void scarp_sharp_plane_slope(int n, const lanes *factors, lanes ridge, lanes *step,
                                        lanes *slope) {
    const int order = SCARP_SHARP_DAMPING(n);
    scarp_sharp_clear(n, slope);
    SCARP_UNROLL
    for (int solve = 0; solve <= order; solve++) {
        scarp_normal_solve(n, factors, step);
        SCARP_UNROLL
        for (int a = 0; a < n; a++) {
            slope[a] += step[a] * (real)(solve < order ? 1 : -order);
            step[a] *= ridge;
        }
    }
}

SCARP_MATH void scarp_sharp_plane_begin_judging(scarp_sharp_plane *plane, lanes weight,
                                                lanes relief) {
    plane->per_weight = (real)1 / lanes_max(weight, lanes_of(1));
    plane->per_relief = (real)1 / (relief * plane->per_weight + SCARP_SHARP_TINY);
    plane->misfit = relief * (real)SCARP_SHARP_LEAST_MISFIT;
    plane->level_misfit = lanes_of(0);
    plane->level_weight = lanes_of((real)SCARP_SHARP_FAINT);
}

/* Ends the first sweep and begins the second. */
SCARP_MATH scarp_sharp_plane scarp_sharp_plane_solve(scarp_sharp_plane_sums *sums, int n) {
    scarp_sharp_plane plane;
    scarp_sharp_plane_begin_judging(&plane, sums->weight, sums->relief);
    /* This moves the moments to the neighbours' centroid. */
    scarp_normal_add(n, sums->moments, sums->along_rise, sums->along, sums->rise,
                     -plane.per_weight);
    lanes ridge = scarp_normal_trace(n, sums->moments) * (real)SCARP_SHARP_PLANE_RIDGE +
                  (real)SCARP_SHARP_FAINT;
    lanes factors[SCARP_SHARP_PACKED(SCARP_AXES, 0)];
    scarp_normal_ridged(n, sums->moments, ridge, factors);
    plane.narrowness = scarp_narrowness(n, sums->moments, ridge, factors);
    scarp_sharp_plane_slope(n, factors, ridge, sums->along_rise, plane.slope);
    plane.height = (sums->rise - scarp_sharp_dot(n, plane.slope, sums->along)) * plane.per_weight;
    return plane;
}

SCARP_MATH void scarp_sharp_plane_judge_by(scarp_sharp_plane *plane, const scarp_sharp_pair *pair,
                                           lanes residual) {
    lanes weight = pair->taper * pair->taper;
    plane->misfit += weight * lanes_abs(residual);

    /* The factor r^2 is there because a very close neighbour is level on any slope. */
    lanes step = lanes_abs(pair->rise);
    lanes unlike = step * plane->per_relief + (real)SCARP_SHARP_LEVEL_WIDTH;
    lanes level = weight * pair->r2 / (unlike * unlike);
    plane->level_weight += level;
    plane->level_misfit += level * step;
}

SCARP_MATH void scarp_sharp_plane_judge(scarp_sharp_plane *plane, int n,
                                        const scarp_sharp_pair *pair) {
    scarp_sharp_plane_judge_by(
        plane, pair, pair->rise - plane->height - scarp_sharp_dot(n, plane->slope, pair->along));
}

/* Writes the indicator and the level misfit of an offer. */
SCARP_MATH void scarp_sharp_plane_verdict(const scarp_sharp_plane *plane, lanes *offer) {
    offer[SCARP_OFFER_INDICATOR] = plane->misfit * plane->per_weight;
    offer[SCARP_OFFER_LEVEL] = plane->level_misfit / plane->level_weight;
}

/* Writes SCARP_OFFER_SIZE(space) numbers. */
SCARP_MATH void scarp_sharp_plane_offer(const scarp_sharp_plane *plane,
                                        const scarp_sharp_frame *frame, lanes *offer) {
    offer[SCARP_OFFER_HEIGHT] = plane->height;
    scarp_sharp_plane_verdict(plane, offer);
    scarp_sharp_to_space(frame, plane->slope, offer + SCARP_OFFER_SLOPE);
}

#endif
