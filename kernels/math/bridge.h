/* The bridge over a gap: planes through the pyramid's cells, from the finest level up. Each answers
 * as much as it can of what is asked, and leaves a remainder to the next. Include the lanes first.
 *
 *   scarp_bridge_begin
 *   for each level below the root's, while scarp_bridge_remainder is positive:
 *       scarp_bridge_level_begin, _add each cell, _level_end if any has weight
 *       halve the remainder's slope, as the radius doubles
 *   scarp_bridge_end with the root
 *   scarp_bridge_answer */
#ifndef SCARP_MATH_BRIDGE_H
#define SCARP_MATH_BRIDGE_H

#include "math/cube.h"
#include "math/gap.h"
#include "math/sharp_solve.h"

typedef struct scarp_bridge {
    lanes height, slope[SCARP_AXES]; /* the remainder's factors on those, in the level's radii */
    lanes weight;                    /* of all levels so far */
    lanes base, rise;                /* the base is that of the first cell with any weight */
} scarp_bridge;

typedef struct scarp_bridge_level {
    lanes weight, rise;
    lanes along[SCARP_AXES], along_rise[SCARP_AXES];
    lanes moments[SCARP_SHARP_PACKED(SCARP_AXES, 0)];
} scarp_bridge_level;

/* The finest level that can have a cell within its radius, if no node is nearer than this. */
SCARP_MATH int scarp_bridge_first_level(int n, int space, double nearest) {
    return scarp_level_above(nearest / (SCARP_LEVEL_RADIUS(n) + sqrt((double)space)));
}

SCARP_MATH double scarp_bridge_per_radius(int n, int level) {
    return scarp_power_of_two(-level) / SCARP_LEVEL_RADIUS(n);
}

/* `radii` is the unit of the gap's offset, in radii of the first level. */
SCARP_MATH scarp_bridge scarp_bridge_begin(int n, const scarp_gap *gap, lanes radii) {
    scarp_bridge bridge;
    bridge.height = gap->share;
    SCARP_UNROLL
    for (int a = 0; a < n; a++) {
        bridge.slope[a] = gap->across[a] * ((real)1 - gap->share) * radii;
    }
    bridge.weight = bridge.base = bridge.rise = lanes_of(0);
    return bridge;
}

SCARP_MATH lanes scarp_bridge_remainder(int n, const scarp_bridge *bridge) {
    return bridge->height * bridge->height + scarp_sharp_dot(n, bridge->slope, bridge->slope);
}

SCARP_MATH void scarp_bridge_level_begin(scarp_bridge_level *level, int n) {
    level->weight = level->rise = lanes_of(0);
    scarp_sharp_clear(n, level->along);
    scarp_sharp_clear(n, level->along_rise);
    scarp_sharp_clear(SCARP_SHARP_PACKED(n, 0), level->moments);
}

/* `offset` is the cell's centre less the query, in the level's radii, and finite. */
SCARP_MATH void scarp_bridge_add(scarp_bridge *bridge, scarp_bridge_level *level,
                                 const scarp_sharp_frame *frame, const lanes *offset, real base,
                                 real rest) {
    lanes weight = lanes_max((real)1 - scarp_sharp_dot(frame->space, offset, offset), lanes_of(0));
    weight *= weight;
    weight *= weight;
    bridge->base = lanes_select(bridge->weight > lanes_of(0), bridge->base, lanes_of(base));
    bridge->weight += weight;
    const lanes rise = (base - bridge->base) + rest;
    lanes along[SCARP_AXES];
    scarp_sharp_to_frame(frame, offset, along);
    level->weight += weight;
    level->rise += weight * rise;
    SCARP_UNROLL
    for (int a = 0; a < frame->n; a++) {
        level->along[a] += weight * along[a];
    }
    scarp_normal_add(frame->n, level->moments, level->along_rise, along, rise, weight);
}

/* The share of the ridges that a level keeps: none once it determines all that is asked. */
SCARP_MATH lanes scarp_bridge_doubt(int n, const scarp_bridge *bridge,
                                    const scarp_bridge_level *level, const lanes *centroid,
                                    lanes per_weight) {
    const lanes weight = level->weight + (real)SCARP_SPREAD_WEIGHT;
    lanes factors[SCARP_SHARP_PACKED(SCARP_AXES, 0)], lever2 = lanes_of(0);
    scarp_normal_ridged(n, level->moments, weight * (real)SCARP_SPREAD_FLOOR, factors);
    const lanes per_moment = scarp_normal_inverse_trace(n, factors);
    SCARP_UNROLL
    for (int a = 0; a < n; a++) {
        const lanes lever = bridge->slope[a] - bridge->height * centroid[a];
        lever2 += lever * lever;
    }
    const lanes variance = lever2 * per_moment + bridge->height * bridge->height * per_weight;
    return (real)1 -
           scarp_ramp((real)n / (per_moment * weight), SCARP_LEAST_SPREAD, SCARP_FULL_SPREAD) *
               scarp_ramp((real)SCARP_LAST_VARIANCE / (variance + REAL_MIN), SCARP_VARIANCE_RAMP,
                          1);
}

/* Solves the level's ridged plane, with the height eliminated. Overwrites the sums. */
SCARP_MATH void scarp_bridge_level_end(scarp_bridge *bridge, scarp_bridge_level *level, int n) {
    const lanes per_weight = (real)1 / (level->weight + (real)0x1p-60);
    const lanes mean = level->rise * per_weight;
    lanes centroid[SCARP_AXES] = {0}, step[SCARP_AXES] = {0};
    lanes factors[SCARP_SHARP_PACKED(SCARP_AXES, 0)];
    SCARP_UNROLL
    for (int a = 0; a < n; a++) {
        centroid[a] = level->along[a] * per_weight;
    }
    scarp_normal_add(n, level->moments, level->along_rise, centroid, mean, -level->weight);

    const lanes doubt = scarp_bridge_doubt(n, bridge, level, centroid, per_weight);
    const lanes height_ridge = doubt * (real)SCARP_HEIGHT_RIDGE;
    const lanes slope_ridge =
        doubt * (level->weight * (real)SCARP_SLOPE_RIDGE_SHARE + (real)SCARP_SLOPE_RIDGE);
    const lanes per_total = (real)1 / (level->weight + height_ridge);
    const lanes kept = level->weight * per_total, coupling = kept * height_ridge;
    SCARP_UNROLL
    for (int a = 0; a < n; a++) {
        step[a] = bridge->slope[a] - kept * bridge->height * centroid[a];
    }
    scarp_normal_add(n, level->moments, step, centroid, lanes_of(0), coupling);
    scarp_normal_ridged(n, level->moments, slope_ridge, factors);
    scarp_normal_solve(n, factors, step);

    const lanes asked = bridge->height;
    bridge->height =
        asked * height_ridge * per_total - coupling * scarp_sharp_dot(n, step, centroid);
    SCARP_UNROLL
    for (int a = 0; a < n; a++) {
        bridge->slope[a] = step[a] * slope_ridge;
    }
    const lanes size = scarp_bridge_remainder(n, bridge) * (real)(1 / SCARP_NEGLIGIBLE_REMAINDER);
    const lanes left = (real)1 - scarp_ramp(level->weight, 0, SCARP_DROPPING_WEIGHT) *
                                     ((real)1 - scarp_ramp(size, 0.25, 1));
    bridge->height *= left;
    bridge->rise += (asked - bridge->height) * mean + scarp_sharp_dot(n, step, level->along_rise);
    SCARP_UNROLL
    for (int a = 0; a < n; a++) {
        bridge->slope[a] *= left;
    }
}

/* From the root's level up there is one cell, which tells no slope and takes all the height. */
SCARP_MATH void scarp_bridge_end(scarp_bridge *bridge, real base, real rest) {
    bridge->base = lanes_select(bridge->weight > lanes_of(0), bridge->base, lanes_of(base));
    bridge->weight += lanes_abs(bridge->height);
    bridge->rise += bridge->height * ((base - bridge->base) + rest);
}

/* Joins the bridge to the vote, which is `*value` above `*base`. */
SCARP_MATH void scarp_bridge_answer(const scarp_bridge *bridge, const scarp_gap *gap, lanes *base,
                                    lanes *value) {
    const lanes joined = bridge->rise + (*value + (*base - bridge->base)) * ((real)1 - gap->share);
    *base = lanes_select(bridge->weight > lanes_of(0), bridge->base, *base);
    *value = lanes_select(bridge->weight > lanes_of(0), joined, *value);
}

#endif
