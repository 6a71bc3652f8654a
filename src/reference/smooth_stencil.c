/* The neighbours that smoothing hears, and least squares on them. */
#include <math.h>

#include "reference/matrix.h"
#include "reference/smooth_steps.h"

void scarp_ref_list_others(const scarp_ref_samples *samples, int64_t i) {
    scarp_ref_smoothed *node = &samples->smoothed[i];
    const double *x = scarp_ref_place(samples, i);
    int64_t nearest[SCARP_MAX_NEIGHBOURS];
    int rank = SCARP_SHARP_STENCIL_RANK(samples->setup->dimensions);
    int found = scarp_ref_nearest(samples, x, rank - 1, nearest);
    node->radius = scarp_ref_sharp_radius(samples, i);
    node->count = 0;
    for (int j = 0; j < found; j++) {
        if (nearest[j] != i) {
            node->neighbour[node->count++] = nearest[j];
        }
    }
}

scarp_ref_others scarp_ref_others_of(const scarp_ref_samples *samples, int64_t i) {
    const scarp_ref_smoothed *node = &samples->smoothed[i];
    const int n = samples->setup->dimensions, space = samples->setup->space;
    scarp_ref_others others = {.n = n, .space = space, .count = node->count};
    for (int j = 0; j < others.count; j++) {
        const double *x = scarp_ref_place(samples, node->neighbour[j]);
        for (int axis = 0; axis < space; axis++) {
            others.offset[j][axis] = (x[axis] - scarp_ref_place(samples, i)[axis]) / node->radius;
        }
        others.r2[j] = fmin(scarp_ref_dot(space, others.offset[j], others.offset[j]), 1);
        others.rim[j] = fmin((1 - others.r2[j]) / SCARP_SMOOTH_RIM, 1);
        others.rise[j] = scarp_ref_rise(samples, i, node->neighbour[j]);

        double *u = others.terms[j] + 1, *product = u + n;
        others.terms[j][0] = 1;
        scarp_ref_local(samples, i, x, node->radius, u);
        for (int a = 0; a < n && SCARP_SHARP_CURVED(n); a++) {
            for (int b = a; b < n; b++) {
                *product++ = u[a] * u[b] * (a == b ? 1 : sqrt(2));
            }
        }
    }
    return others;
}

void scarp_ref_shares(const scarp_ref_others *others, const double *weight, double own, int terms,
                      double ridge, int coefficient, double *share) {
    scarp_ref_matrix moments = {.at = {{own}}};
    for (int j = 0; j < others->count; j++) {
        for (int a = 0; a < terms; a++) {
            for (int b = 0; b < terms; b++) {
                moments.at[a][b] += weight[j] * others->terms[j][a] * others->terms[j][b];
            }
        }
    }
    const double total = moments.at[0][0];
    for (int a = 0; a < terms; a++) {
        moments.at[a][a] += SCARP_SHARP_FAINT + (a > 0 ? ridge * total : 0);
    }
    double unit[SCARP_REF_MAX_UNKNOWNS] = {0}, row[SCARP_REF_MAX_UNKNOWNS];
    unit[coefficient] = 1;
    scarp_ref_solve(&moments, terms, unit, row);
    for (int j = 0; j < others->count; j++) {
        share[j] = weight[j] * scarp_ref_dot(terms, row, others->terms[j]);
    }
}
