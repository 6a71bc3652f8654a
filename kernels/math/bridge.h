/* The bridge over a gap: planes through the pyramid's cells, from the finest level up. Each answers
 * as much as it can of what is asked, and leaves a remainder to the next. Include the lanes first.
 *
 *   scarp_bridge_begin
 *   for each level below the root's, while scarp_bridge_goes_on is positive:
 *       scarp_bridge_level_begin, _rebase and _add each cell, _level_end if any has weight
 *       scarp_bridge_climb
 *   scarp_bridge_end with the root
 *   scarp_bridge_answer, or scarp_bridge_slope if that was asked */
#ifndef SCARP_MATH_BRIDGE_H
#define SCARP_MATH_BRIDGE_H

#include "math/bridge_range.h"
#include "math/cube.h"
#include "math/sharp_solve.h"

typedef struct scarp_bridge {
    lanes height, slope[SCARP_AXES]; /* the remainder's factors on those, in the level's radii */
    lanes base, rise;                /* their sum is the answer so far */
    scarp_bridge_range range;

    /* For a slope: the support's radius in the level's, and the rise along it from earlier levels.
     */
    lanes radii, run;
} scarp_bridge;

#define SCARP_FAINTEST_LEVEL ((real)0x1p-60) /* added to a weight that is divided by */

/* What is asked: this, or the slope along an axis. */
enum { SCARP_ASK_VALUE = -1 };

typedef struct scarp_bridge_level {
    lanes weight, rise; /* rises are above the range's centre */
    lanes along[SCARP_AXES], along_rise[SCARP_AXES];
    lanes moments[SCARP_SHARP_PACKED(SCARP_AXES, 0)];
    scarp_range_level range;
} scarp_bridge_level;

/* The finest level that can have a cell within its radius, if no node is nearer than this. */
SCARP_MATH int scarp_bridge_first_level(int n, int space, double nearest) {
    return scarp_level_above(nearest / (SCARP_LEVEL_RADIUS(n) + sqrt((double)space)));
}

SCARP_MATH double scarp_bridge_per_radius(int n, int level) {
    return scarp_power_of_two(-level) / SCARP_LEVEL_RADIUS(n);
}

/* How near a node to count from. A slope heeds no level that is much finer than a vote. */
SCARP_MATH double scarp_bridge_nearest(int asked, double nearest, double radius, double share) {
    const double finest = asked == SCARP_ASK_VALUE ? 0 : (1 - share) * radius / 2;
    return nearest > finest ? nearest : finest;
}

/* Positive where that is asked of the bridge. */
SCARP_MATH lanes scarp_bridge_is_asked(int n, const scarp_gap *gap, int asked) {
    return asked == SCARP_ASK_VALUE ? scarp_gap_size(n, gap) : gap->share + gap->thinness;
}

/* `radii` is the radius of the support, in radii of the first level. The vote is `value` above
 * `base`. */
SCARP_MATH scarp_bridge scarp_bridge_begin(int n, const scarp_gap *gap, int asked, lanes radii,
                                           lanes base, lanes value) {
    const lanes none = lanes_of(0), votes_share = (real)1 - gap->share;
    const lanes unit = lanes_select(scarp_bridge_is_asked(n, gap, asked) > none, lanes_of(1), none);
    scarp_bridge bridge;
    bridge.base = base + value;
    const lanes vote = lanes_select(votes_share > none, (base - bridge.base) + value, none);
    const scarp_bridge_range of_vote = {votes_share, vote, none, none, none, none, none};
    bridge.range = of_vote;
    bridge.rise = asked == SCARP_ASK_VALUE ? vote * votes_share : none;
    bridge.height = asked == SCARP_ASK_VALUE ? gap->share : none;
    SCARP_UNROLL
    for (int a = 0; a < n; a++) {
        bridge.slope[a] = asked == SCARP_ASK_VALUE ? gap->across[a] * votes_share * radii
                          : asked == a             ? unit
                                                   : none;
    }
    bridge.run = none;
    bridge.radii = radii;
    return bridge;
}

SCARP_MATH lanes scarp_bridge_remainder(int n, const scarp_bridge *bridge) {
    return bridge->height * bridge->height + scarp_sharp_dot(n, bridge->slope, bridge->slope);
}

SCARP_MATH lanes scarp_bridge_say(int n, const scarp_bridge *bridge) {
    return scarp_range_say(lanes_sqrt(scarp_bridge_remainder(n, bridge)));
}

/* The level after the last one only widens the range, so an answer within that does without. */
SCARP_MATH lanes scarp_bridge_goes_on(int n, const scarp_bridge *bridge, int asked) {
    const scarp_bridge_range *range = &bridge->range;
    const lanes remainder = scarp_bridge_remainder(n, bridge);
    return asked == SCARP_ASK_VALUE
               ? remainder +
                     lanes_min(range->say, lanes_abs(scarp_range_excess(range, bridge->rise)))
               : remainder;
}

SCARP_MATH void scarp_bridge_level_begin(const scarp_bridge *bridge, scarp_bridge_level *level,
                                         int n) {
    level->weight = level->rise = level->range.squares = level->range.magnified = lanes_of(0);
    level->range.say = lanes_max(scarp_bridge_say(n, bridge), bridge->range.say) *
                       scarp_range_settled(&bridge->range);
    scarp_sharp_clear(n, level->along);
    scarp_sharp_clear(n, level->along_rise);
    scarp_sharp_clear(SCARP_SHARP_PACKED(n, 0), level->moments);
}

/* `offset` is the cell's centre less the query, in the level's radii, and finite. */
SCARP_MATH lanes scarp_cell_taper(int space, const lanes *offset) {
    return lanes_max((real)1 - scarp_sharp_dot(space, offset, offset), lanes_of(0));
}

SCARP_MATH lanes scarp_cell_weight(lanes taper) { return (taper * taper) * (taper * taper); }

/* With no vote and no level before, the base is the value of a cell that outweighs all before it.
 * Rises from a faint one would lose the level's variance to round-off. Positive for such a cell. */
SCARP_MATH lanes scarp_bridge_wants_base(const scarp_bridge *bridge,
                                         const scarp_bridge_level *level, lanes taper) {
    return lanes_select(bridge->range.mass > lanes_of(0), lanes_of(0),
                        scarp_cell_weight(taper) - level->weight);
}

/* Goes before the cell is added. It changes nothing where the base is not wanted. */
SCARP_MATH void scarp_bridge_rebase(int n, scarp_bridge *bridge, scarp_bridge_level *level,
                                    lanes taper, lanes value) {
    const lanes next = lanes_select(scarp_bridge_wants_base(bridge, level, taper) > lanes_of(0),
                                    value, bridge->base);
    const lanes fall = bridge->base - next, before = level->rise;
    bridge->base = next;
    level->rise += fall * level->weight;
    level->range.squares += (before + level->rise) * fall;
    level->range.magnified += (before + level->rise) * (fall * SCARP_SQUARES_GAIN);
    SCARP_UNROLL
    for (int a = 0; a < n; a++) {
        level->along_rise[a] += fall * level->along[a];
    }
}

SCARP_MATH void scarp_bridge_add(scarp_bridge *bridge, scarp_bridge_level *level,
                                 const scarp_sharp_frame *frame, const lanes *offset, lanes taper,
                                 real base, real rest) {
    const lanes weight = scarp_cell_weight(taper);
    const lanes rise = (base - bridge->base) + (rest - bridge->range.centre);
    scarp_range_add(&bridge->range, &level->range, taper, weight, rise);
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

SCARP_MATH lanes scarp_bridge_floor(const scarp_bridge_level *level) {
    return (level->weight + (real)SCARP_SPREAD_WEIGHT) * (real)SCARP_SPREAD_FLOOR;
}

/* The sums are centred, and `factors` are those of their moments with the floor. */
SCARP_MATH scarp_level_fit scarp_bridge_judge(int n, const scarp_bridge_level *level,
                                              const lanes *factors, lanes mean, lanes per_weight) {
    const lanes norm = scarp_range_norm(&level->range);
    const lanes per_norm = (real)1 / (norm + REAL_MIN);
    lanes right[SCARP_AXES] = {0}, slope[SCARP_AXES] = {0};
    SCARP_UNROLL
    for (int a = 0; a < n; a++) {
        right[a] = slope[a] = level->along_rise[a] * per_norm;
    }
    scarp_normal_solve(n, factors, slope);
    const lanes varied = (real)1 - (level->rise * per_norm) * (mean * per_norm);
    const lanes unexplained = varied - scarp_sharp_dot(n, slope, right) -
                              scarp_sharp_dot(n, slope, slope) * scarp_bridge_floor(level);
    const lanes round_off =
        per_weight * SCARP_FAINTEST_LEVEL + SCARP_MISFIT_ROUNDINGS * REAL_EPSILON;
    const scarp_level_fit fit = {norm, varied,
                                 lanes_select(varied > round_off, unexplained, lanes_of(0))};
    return fit;
}

/* The share of the ridges that a level keeps: none once it determines all that is asked. */
SCARP_MATH lanes scarp_bridge_doubt(int n, const scarp_bridge *bridge,
                                    const scarp_bridge_level *level, const lanes *factors,
                                    const lanes *centroid, lanes per_weight, int asked) {
    const lanes weight = level->weight + (real)SCARP_SPREAD_WEIGHT;
    const lanes per_moment = scarp_normal_inverse_trace(n, factors);
    lanes lever2 = lanes_of(0);
    SCARP_UNROLL
    for (int a = 0; a < n; a++) {
        const lanes lever = bridge->slope[a] - bridge->height * centroid[a];
        lever2 += lever * lever;
    }
    const lanes variance = lever2 * per_moment + bridge->height * bridge->height * per_weight;
    const real enough =
        (real)(asked == SCARP_ASK_VALUE ? SCARP_LAST_VARIANCE : SCARP_SLOPE_VARIANCE);
    return (real)1 -
           scarp_ramp((real)n / (per_moment * weight), SCARP_LEAST_SPREAD, SCARP_FULL_SPREAD) *
               scarp_ramp(enough / (variance + REAL_MIN), SCARP_VARIANCE_RAMP, 1);
}

/* Solves the level's ridged plane, with the height eliminated. Overwrites the sums. */
SCARP_MATH void scarp_bridge_level_end(scarp_bridge *bridge, scarp_bridge_level *level, int n,
                                       int asked) {
    const lanes per_weight = (real)1 / (level->weight + SCARP_FAINTEST_LEVEL);
    const lanes mean = level->rise * per_weight;
    lanes centroid[SCARP_AXES] = {0}, step[SCARP_AXES] = {0};
    lanes factors[SCARP_SHARP_PACKED(SCARP_AXES, 0)];
    SCARP_UNROLL
    for (int a = 0; a < n; a++) {
        centroid[a] = level->along[a] * per_weight;
    }
    scarp_normal_add(n, level->moments, level->along_rise, centroid, mean, -level->weight);

    scarp_normal_ridged(n, level->moments, scarp_bridge_floor(level), factors);
    const scarp_level_fit fit = scarp_bridge_judge(n, level, factors, mean, per_weight);

    const lanes doubt = scarp_bridge_doubt(n, bridge, level, factors, centroid, per_weight, asked);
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

    const lanes height = bridge->height, remainder = scarp_bridge_remainder(n, bridge);
    bridge->height =
        height * height_ridge * per_total - coupling * scarp_sharp_dot(n, step, centroid);
    SCARP_UNROLL
    for (int a = 0; a < n; a++) {
        bridge->slope[a] = step[a] * slope_ridge;
    }
    const lanes size = scarp_bridge_remainder(n, bridge) * (real)(1 / SCARP_NEGLIGIBLE_REMAINDER);
    const lanes left = (real)1 - scarp_ramp(level->weight, 0, SCARP_DROPPING_WEIGHT) *
                                     ((real)1 - scarp_ramp(size, 0.25, 1));
    bridge->height *= left;
    bridge->rise += (height - bridge->height) * (bridge->range.centre + mean) +
                    scarp_sharp_dot(n, step, level->along_rise);
    SCARP_UNROLL
    for (int a = 0; a < n; a++) {
        bridge->slope[a] *= left;
    }
    scarp_range_level_end(&bridge->range, lanes_sqrt(remainder), level->weight, mean, fit);
}

/* Goes on to the next level, whose radius is twice as large. `before` is the bridge as it was
 * before this one. A slope's remainder is doubled too, so that each level is asked as much. */
SCARP_MATH void scarp_bridge_climb(int n, scarp_bridge *bridge, const scarp_bridge *before,
                                   const scarp_gap *gap, int asked) {
    if (asked == SCARP_ASK_VALUE) {
        bridge->range.say = scarp_bridge_say(n, before);
        SCARP_UNROLL
        for (int a = 0; a < n; a++) {
            bridge->slope[a] *= (real)0.5;
        }
        return;
    }
    const lanes unheeded = scarp_ramp(((real)1 - gap->share) * bridge->radii, 1, 2);
    bridge->run += ((real)1 - unheeded) * bridge->rise * bridge->radii;
    bridge->rise = lanes_of(0);
    bridge->radii *= (real)0.5;
    bridge->height = (bridge->height + unheeded * (before->height - bridge->height)) * (real)2;
    SCARP_UNROLL
    for (int a = 0; a < n; a++) {
        bridge->slope[a] += unheeded * (before->slope[a] - bridge->slope[a]);
    }
}

/* From the root's level up there is one cell, which tells no slope and takes all the height. */
SCARP_MATH void scarp_bridge_end(int n, scarp_bridge *bridge, real base, real rest) {
    scarp_bridge_range *range = &bridge->range;
    bridge->base = lanes_select(range->mass > lanes_of(0), bridge->base, lanes_of(base));
    const lanes root = (base - bridge->base) + rest;
    bridge->rise += bridge->height * root;
    scarp_range_widen(range,
                      (root - range->centre) * lanes_max(scarp_bridge_say(n, bridge), range->say));
}

typedef struct scarp_bridged {
    lanes base;
    lanes value, unheld; /* above that: within the cells' range, and before it */
    lanes held;          /* from 0 for an answer that the range leaves alone, to 1 */
} scarp_bridged;

SCARP_MATH scarp_bridged scarp_bridge_answer(const scarp_bridge *bridge) {
    const scarp_bridge_range *range = &bridge->range;
    const lanes excess = scarp_range_excess(range, bridge->rise);
    const lanes unevenness = scarp_range_unevenness(range);
    const lanes ranges = lanes_abs(excess) / (range->high - range->low + REAL_MIN);
    const scarp_bridged made = {bridge->base, bridge->rise - unevenness * excess, bridge->rise,
                                unevenness * scarp_ramp(ranges, 0, SCARP_HELD_EXCESS)};
    return made;
}

/* The rise along the axis that was asked for, over the radius of the support. */
SCARP_MATH lanes scarp_bridge_slope(const scarp_bridge *bridge) {
    return bridge->run + bridge->rise * bridge->radii;
}

#endif
