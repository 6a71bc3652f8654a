/* The bridge of docs/gaps.md, level by level. */
#include <math.h>

#include "core/gap_constants.h"
#include "reference/gap.h"
#include "reference/pyramid.h"

/* With p = (u, 1) for a cell at u radii from the query: Σ w p pᵀ and Σ w p f. */
typedef struct level_sums {
    const scarp_ref_samples *samples;
    const double *x;
    int64_t origin; /* the node whose value the cells' are taken above */
    double radius;
    scarp_ref_matrix moments;
    double rises[SCARP_REF_MAX_UNKNOWNS];
} level_sums;

static void add_cell(void *context, const scarp_ref_cell *cell) {
    level_sums *sums = context;
    const scarp_setup *setup = sums->samples->setup;
    int n = setup->dimensions;
    double r2 = 0, p[SCARP_REF_MAX_UNKNOWNS];
    for (int axis = 0; axis < setup->space; axis++) {
        r2 += pow((cell->centroid[axis] - sums->x[axis]) / sums->radius, 2);
    }
    if (r2 >= 1) {
        return;
    }
    scarp_ref_offset(setup, sums->x, cell->centroid, p);
    for (int axis = 0; axis < n; axis++) {
        p[axis] /= sums->radius;
    }
    p[n] = 1;
    double weight = pow(1 - r2, 4);
    double rise = scarp_ref_rise(sums->samples, sums->origin, cell->node) + cell->rise;
    for (int a = 0; a <= n; a++) {
        sums->rises[a] += weight * p[a] * rise;
    }
    scarp_ref_add_moments(&sums->moments, n, p, weight);
}

static double doubt_of(const level_sums *sums, int n, const double *remainder) {
    double weight = sums->moments.at[n][n], lever2 = 0;
    scarp_ref_matrix scatter = scarp_ref_centred(&sums->moments, n);
    for (int a = 0; a < n; a++) {
        scatter.at[a][a] += SCARP_SPREAD_FLOOR * (weight + SCARP_SPREAD_WEIGHT);
        lever2 += pow(remainder[a] - remainder[n] * sums->moments.at[a][n] / weight, 2);
    }
    double per_moment = scarp_ref_inverse_trace(&scatter, n);
    double spread = n / per_moment / (weight + SCARP_SPREAD_WEIGHT);
    double variance = lever2 * per_moment + remainder[n] * remainder[n] / weight;
    return 1 - scarp_ref_ramp(spread, SCARP_LEAST_SPREAD, SCARP_FULL_SPREAD) *
                   scarp_ref_ramp(SCARP_LAST_VARIANCE / variance, SCARP_VARIANCE_RAMP, 1);
}

/* Returns the level's part of the answer, and leaves what remains to be answered. */
static double answer_in_part(level_sums *sums, int n, double *remainder) {
    double weight = sums->moments.at[n][n], doubt = doubt_of(sums, n, remainder);
    double ridge[SCARP_REF_MAX_UNKNOWNS], z[SCARP_REF_MAX_UNKNOWNS];
    for (int a = 0; a <= n; a++) {
        ridge[a] = doubt * (a == n ? SCARP_HEIGHT_RIDGE
                                   : SCARP_SLOPE_RIDGE + SCARP_SLOPE_RIDGE_SHARE * weight);
        sums->moments.at[a][a] += ridge[a];
    }
    scarp_ref_solve(&sums->moments, n + 1, remainder, z);
    for (int a = 0; a <= n; a++) {
        remainder[a] = ridge[a] * z[a];
    }
    double size = scarp_ref_dot(n + 1, remainder, remainder) / SCARP_NEGLIGIBLE_REMAINDER;
    double dropped =
        scarp_ref_ramp(weight, 0, SCARP_DROPPING_WEIGHT) * (1 - scarp_ref_ramp(size, 0.25, 1));
    double part =
        scarp_ref_dot(n + 1, z, sums->rises) + dropped * remainder[n] * sums->rises[n] / weight;
    for (int a = 0; a <= n; a++) {
        remainder[a] *= 1 - dropped;
    }
    return part;
}

double scarp_ref_bridge(const scarp_ref_samples *samples, const double *x, int64_t nearest,
                        const scarp_ref_gap *gap) {
    int n = samples->setup->dimensions;
    double distance = sqrt(scarp_ref_distance2(samples, nearest, x)), rise = 0;
    double remainder[SCARP_REF_MAX_UNKNOWNS];
    /* No cell of a lower level is within its radius. */
    int level = (int)fmax(logb(distance) - 3, SCARP_LOWEST_LEVEL);
    for (int axis = 0; axis < n; axis++) {
        remainder[axis] =
            (1 - gap->share) * gap->across[axis] / ldexp(SCARP_LEVEL_RADIUS(n), level);
    }
    remainder[n] = gap->share;
    for (; level <= SCARP_HIGHEST_LEVEL && scarp_ref_dot(n + 1, remainder, remainder) > 0;
         level++) {
        level_sums sums = {samples, x, nearest, .radius = ldexp(SCARP_LEVEL_RADIUS(n), level)};
        scarp_ref_visit_cells(samples, level, x, sums.radius, add_cell, &sums);
        rise += sums.moments.at[n][n] > 0 ? answer_in_part(&sums, n, remainder) : 0;
        for (int axis = 0; axis < n; axis++) {
            remainder[axis] /= 2;
        }
    }
    return rise;
}
