/* The bridge of docs/gaps.md, level by level. */
#include <string.h>

#include "core/gap_constants.h"
#include "reference/level.h"
#include "reference/pyramid.h"

/* The levels that can have a cell within their radius, if no node is nearer than `distance`. From
 * `end` up there is one cell, which tells no slope. */
typedef struct levels {
    int first, end;
    double root; /* that cell's value, above the nearest node's */
} levels;

static levels levels_at(const scarp_ref_samples *samples, const scarp_ref_support *support,
                        double distance) {
    const scarp_setup *setup = samples->setup;
    double side = distance / (SCARP_LEVEL_RADIUS(setup->dimensions) + sqrt(setup->space));
    levels found = {.first =
                        (int)fmin(fmax(logb(side) + 1, SCARP_LOWEST_LEVEL), SCARP_HIGHEST_LEVEL)};
    scarp_ref_cell root = scarp_ref_root(samples, &found.end);
    found.root = scarp_ref_rise(samples, support->nearest, root.node) + root.rise;
    return found;
}

static double size_of(const double *remainder, int count) {
    return sqrt(scarp_ref_dot(count, remainder, remainder));
}

/* The range of the vote and of the cells that have been used, about their running mean. */
typedef struct range {
    double mass, centre, low, high;
    double say; /* that the remainder gave the last level */
} range;

static double say_of(const double *remainder, int n) {
    return fmin(size_of(remainder, n + 1) / SCARP_RANGE_REMAINDER, 1);
}

static void use_level(scarp_ref_level sums, int level, double *remainder, range *seen,
                      scarp_ref_bridged *made) {
    int n = sums.samples->setup->dimensions;
    double asked = size_of(remainder, n + 1), say = say_of(remainder, n);
    double settled = scarp_ref_ramp(pow(seen->mass, 0.25), 0, SCARP_RANGE_SETTLED);
    if (seen->mass == 0) { /* any centre would do, and the level's mean loses no digits */
        scarp_ref_level trial = sums;
        double total = scarp_ref_sum_level(&trial, level);
        seen->centre = total > 0 ? trial.rises[n] / total : seen->centre;
    }
    sums.centre = seen->centre;
    sums.say = fmax(say, seen->say) * settled;
    sums.low = seen->low;
    sums.high = seen->high;
    seen->say = say;
    double weight = scarp_ref_sum_level(&sums, level), misfit = 0, relief = 0;
    if (weight == 0) {
        return;
    }
    made->rise += scarp_ref_answer_in_part(&sums, remainder, SCARP_LAST_VARIANCE);
    scarp_ref_judge_level(&sums, &misfit, &relief);
    made->misfit += asked * misfit;
    made->relief += asked * relief;

    seen->mass += say * weight;
    double shift = say * sums.rises[n] / (seen->mass + SCARP_REF_TINY);
    seen->centre += shift;
    seen->low = fmin(sums.low - settled * shift, 0);
    seen->high = fmax(sums.high - settled * shift, 0);
}

static void keep_in_range(scarp_ref_bridged *made, double centre, double low, double high) {
    double answer = made->rise - centre, excess = answer - fmin(fmax(answer, low), high);
    made->unevenness = scarp_ref_ramp(made->misfit / (made->relief + SCARP_REF_TINY),
                                      SCARP_PLANAR_MISFIT, SCARP_UNEVEN_MISFIT);
    made->unheld = made->rise;
    made->rise -= made->unevenness * excess;
    made->held = made->unevenness *
                 scarp_ref_ramp(fabs(excess) / (high - low + SCARP_REF_TINY), 0, SCARP_HELD_EXCESS);
}

scarp_ref_bridged scarp_ref_bridge(const scarp_ref_samples *samples,
                                   const scarp_ref_support *support, const scarp_ref_gap *gap,
                                   double vote) {
    int n = samples->setup->dimensions;
    scarp_ref_bridged made = {.rise = (1 - gap->share) * vote, .unheld = vote};
    if (gap->share == 0 && size_of(gap->across, n) == 0) {
        return made;
    }
    levels all = levels_at(samples, support,
                           sqrt(scarp_ref_distance2(samples, support->nearest, support->x)));
    double remainder[SCARP_REF_MAX_UNKNOWNS];
    for (int axis = 0; axis < n; axis++) {
        remainder[axis] =
            (1 - gap->share) * gap->across[axis] / ldexp(SCARP_LEVEL_RADIUS(n), all.first);
    }
    remainder[n] = gap->share;
    range seen = {.mass = 1 - gap->share, .centre = vote};
    for (int level = all.first; level < all.end && say_of(remainder, n) + seen.say > 0; level++) {
        use_level((scarp_ref_level){samples, .support = support}, level, remainder, &seen, &made);
        for (int axis = 0; axis < n; axis++) {
            remainder[axis] /= 2;
        }
    }
    made.rise += remainder[n] * all.root;
    made.left_value = fabs(remainder[n]);
    made.left_slope = size_of(remainder, n);
    double root = fmax(say_of(remainder, n), seen.say) * (all.root - seen.centre);
    keep_in_range(&made, seen.centre, fmin(seen.low, root), fmax(seen.high, root));
    return made;
}

/* The remainder is doubled with the radius, so that each level is asked as much as the first. */
double scarp_ref_bridge_slope(const scarp_ref_samples *samples, const scarp_ref_support *support,
                              const scarp_ref_gap *gap, int axis) {
    int n = samples->setup->dimensions;
    double finest = (1 - gap->share) * support->radius;
    double nearest = sqrt(scarp_ref_distance2(samples, support->nearest, support->x));
    levels all = levels_at(samples, support, fmax(nearest, finest / 2));
    double remainder[SCARP_REF_MAX_UNKNOWNS] = {0}, slope = 0;
    remainder[axis] = 1;
    int level = all.first;
    for (; level < all.end && size_of(remainder, n + 1) > 0; level++) {
        scarp_ref_level sums = {samples, .support = support};
        if (scarp_ref_sum_level(&sums, level) > 0) {
            double left[SCARP_REF_MAX_UNKNOWNS];
            double heeded = 1 - scarp_ref_ramp(finest / sums.radius, 1, 2);
            memcpy(left, remainder, sizeof left);
            slope += heeded * scarp_ref_answer_in_part(&sums, left, SCARP_SLOPE_VARIANCE) *
                     (support->radius / sums.radius);
            for (int a = 0; a <= n; a++) {
                remainder[a] += heeded * (left[a] - remainder[a]);
            }
        }
        remainder[n] *= 2;
    }
    return slope +
           remainder[n] * all.root * (support->radius / ldexp(SCARP_LEVEL_RADIUS(n), level));
}
