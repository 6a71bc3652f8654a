#include "reference/level.h"

#include <float.h>

#include "core/gap_constants.h"
#include "reference/pyramid.h"

static void add_cell(void *context, const scarp_ref_cell *cell) {
    scarp_ref_level *sums = context;
    const scarp_setup *setup = sums->samples->setup;
    const double *x = sums->support->x;
    int n = setup->dimensions;
    double r2 = 0, p[SCARP_REF_MAX_UNKNOWNS];
    for (int axis = 0; axis < setup->space; axis++) {
        r2 += pow((cell->centroid[axis] - x[axis]) / sums->radius, 2);
    }
    if (r2 >= 1) {
        return;
    }
    scarp_ref_offset(setup, x, cell->centroid, p);
    for (int axis = 0; axis < n; axis++) {
        p[axis] /= sums->radius;
    }
    p[n] = 1;
    double weight = pow(1 - r2, 4), taper = fmin((1 - r2) / SCARP_RANGE_RIM, sums->say);
    double rise = scarp_ref_rise(sums->samples, sums->support->nearest, cell->node) + cell->rise -
                  sums->centre;
    for (int a = 0; a <= n; a++) {
        sums->rises[a] += weight * p[a] * rise;
    }
    scarp_ref_add_moments(&sums->moments, n, p, weight);
    sums->norm = hypot(sums->norm, sqrt(weight) * rise);
    sums->low = fmin(sums->low, taper * rise);
    sums->high = fmax(sums->high, taper * rise);
}

double scarp_ref_sum_level(scarp_ref_level *sums, int level) {
    int n = sums->samples->setup->dimensions;
    sums->radius = ldexp(SCARP_LEVEL_RADIUS(n), level);
    scarp_ref_visit_cells(sums->samples, level, sums->support->x, sums->radius, add_cell, sums);
    return sums->moments.at[n][n];
}

static double floor_of(double weight) {
    return SCARP_SPREAD_FLOOR * (weight + SCARP_SPREAD_WEIGHT);
}

static scarp_ref_matrix scatter_of(const scarp_ref_level *sums, int n) {
    scarp_ref_matrix scatter = scarp_ref_centred(&sums->moments, n);
    for (int a = 0; a < n; a++) {
        scatter.at[a][a] += floor_of(sums->moments.at[n][n]);
    }
    return scatter;
}

/* In units of the norm, whose square may be out of range. */
void scarp_ref_judge_level(const scarp_ref_level *sums, double *misfit, double *relief) {
    int n = sums->samples->setup->dimensions;
    double weight = sums->moments.at[n][n], norm = sums->norm + SCARP_REF_TINY;
    double mean = sums->rises[n] / weight / norm;
    double right[SCARP_REF_MAX_UNKNOWNS], slope[SCARP_REF_MAX_UNKNOWNS];
    for (int a = 0; a < n; a++) {
        right[a] = sums->rises[a] / norm - sums->moments.at[a][n] * mean;
    }
    scarp_ref_matrix scatter = scatter_of(sums, n);
    scarp_ref_solve(&scatter, n, right, slope);
    double varied = 1 - weight * mean * mean;
    double explained =
        scarp_ref_dot(n, slope, right) + floor_of(weight) * scarp_ref_dot(n, slope, slope);
    *relief = sums->norm * sqrt(fmax(varied, 0));
    double left = varied > SCARP_MISFIT_ROUNDINGS * DBL_EPSILON ? fmax(varied - explained, 0) : 0;
    *misfit = left > 0 ? sums->norm * (left / sqrt(left + pow(SCARP_FAINT_MISFIT, 2) * varied)) : 0;
}

static double doubt_of(const scarp_ref_level *sums, int n, const double *remainder, double enough) {
    double weight = sums->moments.at[n][n], lever2 = 0;
    for (int a = 0; a < n; a++) {
        lever2 += pow(remainder[a] - remainder[n] * sums->moments.at[a][n] / weight, 2);
    }
    scarp_ref_matrix scatter = scatter_of(sums, n);
    double per_moment = scarp_ref_inverse_trace(&scatter, n);
    double spread = n / per_moment / (weight + SCARP_SPREAD_WEIGHT);
    double variance = lever2 * per_moment + remainder[n] * remainder[n] / weight;
    return 1 - scarp_ref_ramp(spread, SCARP_LEAST_SPREAD, SCARP_FULL_SPREAD) *
                   scarp_ref_ramp(enough / variance, SCARP_VARIANCE_RAMP, 1);
}

double scarp_ref_answer_in_part(const scarp_ref_level *sums, double *remainder, double enough) {
    int n = sums->samples->setup->dimensions;
    double weight = sums->moments.at[n][n], doubt = doubt_of(sums, n, remainder, enough);
    double asked = remainder[n], ridge[SCARP_REF_MAX_UNKNOWNS], z[SCARP_REF_MAX_UNKNOWNS];
    scarp_ref_matrix ridged = sums->moments;
    for (int a = 0; a <= n; a++) {
        ridge[a] = doubt * (a == n ? SCARP_HEIGHT_RIDGE
                                   : SCARP_SLOPE_RIDGE + SCARP_SLOPE_RIDGE_SHARE * weight);
        ridged.at[a][a] += ridge[a];
    }
    scarp_ref_solve(&ridged, n + 1, remainder, z);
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
    return part + (asked - remainder[n]) * sums->centre;
}
