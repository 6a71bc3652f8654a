/* Step 3 of `sharp`: a polynomial through each node, and the limits on its use. */
#include <math.h>

#include "reference/gap.h"

/* Returns their number. With √2 on the mixed terms, a rotation keeps the coefficients' norm. */
static int monomials(int n, const double *u, double *terms) {
    int count = 0;
    for (int a = 0; a < n; a++) {
        terms[count++] = u[a];
    }
    for (int a = 0; a < n && SCARP_SHARP_CURVED(n); a++) {
        for (int b = a; b < n; b++) {
            terms[count++] = u[a] * u[b] * (a == b ? 1 : sqrt(2));
        }
    }
    return count;
}

double scarp_ref_polynomial(const scarp_ref_fit *fit, int n, const double *u) {
    double terms[SCARP_REF_MAX_UNKNOWNS];
    int count = monomials(n, u, terms);
    return scarp_ref_dot(count, fit->coefficients, terms);
}

/* The neighbours' weights, which the chosen side fixes once and for all. */
typedef struct weighing {
    const scarp_ref_stencil *stencil;
    int n;
    scarp_ref_fit side;
    double noise;
    double low, high, range; /* of the rises */
} weighing;

static double weight_of(const weighing *by, const scarp_ref_neighbour *j) {
    double e = j->rise - scarp_ref_polynomial(&by->side, by->n, j->u);
    double allowed = j->r2 + SCARP_SHARP_CORE;
    double agreement = 1 / (1 + pow(e / (SCARP_SHARP_OUTLIER * by->noise), 2) / allowed);
    return pow(j->g * agreement, 2) / allowed;
}

/* A polynomial's residuals, as equations for a step and as measures of the fit. */
typedef struct residuals {
    scarp_ref_qr qr;
    double trace, misfit, roughness;
} residuals;

static residuals residuals_of(const weighing *by, const scarp_ref_fit *fit) {
    residuals found = {.trace = SCARP_SHARP_FAINT};
    double relief = 0;
    for (scarp_ref_neighbour j = {0}; scarp_ref_next(by->stencil, &j);) {
        double e = j.rise - scarp_ref_polynomial(fit, by->n, j.u);
        double root = sqrt(weight_of(by, &j));
        double row[SCARP_REF_MAX_UNKNOWNS];
        found.qr.unknowns = monomials(by->n, j.u, row);
        for (int term = 0; term < found.qr.unknowns; term++) {
            row[term] *= root;
        }
        scarp_ref_qr_add(&found.qr, row, root * e);
        found.trace += scarp_ref_dot(by->n, row, row);
        found.misfit = hypot(found.misfit, root * e);
        relief = hypot(relief, root * j.rise);
    }
    found.misfit /= sqrt(found.trace);
    found.roughness =
        found.misfit / (found.misfit + relief / sqrt(found.trace) + SCARP_SHARP_FLOOR * by->range);
    return found;
}

/* One penalty is on the step, and the other, `shrink`, on the coefficients after it. */
static void take_step(scarp_ref_fit *fit, const residuals *found, double shrink) {
    scarp_ref_qr qr = found->qr;
    for (int term = 0; term < qr.unknowns; term++) {
        double row[SCARP_REF_MAX_UNKNOWNS] = {0};
        row[term] = sqrt(SCARP_SHARP_STEP_RIDGE * found->trace + SCARP_SHARP_FAINT);
        scarp_ref_qr_add(&qr, row, 0);
        row[term] = sqrt(shrink * found->trace);
        scarp_ref_qr_add(&qr, row, -row[term] * fit->coefficients[term]);
    }
    double step[SCARP_REF_MAX_UNKNOWNS];
    scarp_ref_qr_solve(&qr, step);
    for (int term = 0; term < qr.unknowns; term++) {
        fit->coefficients[term] += step[term];
    }
}

static void measure_range(weighing *by) {
    for (scarp_ref_neighbour j = {0}; scarp_ref_next(by->stencil, &j);) {
        double rise = j.rise * fmin(j.g / SCARP_SHARP_RIM, 1);
        by->low = fmin(by->low, rise);
        by->high = fmax(by->high, rise);
    }
    by->range = by->high - by->low + SCARP_REF_TINY;
}

static void set_limits(scarp_ref_fit *fit, const weighing *by, const residuals *found) {
    double crowd = 0, range = by->range;
    for (scarp_ref_neighbour j = {0}; scarp_ref_next(by->stencil, &j);) {
        crowd += pow(j.g, 8);
    }
    double confidence = 1 / (1 + pow(found->misfit / (SCARP_SHARP_CLEAN_MISFIT * range), 4));
    double margin = confidence * SCARP_SHARP_MARGIN * range;
    fit->low = by->low - margin;
    fit->high = by->high + margin;
    fit->span = 1 / (1 + pow(found->roughness / SCARP_SHARP_ROUGH, 2)) +
                SCARP_SHARP_CLEAN_SPAN * confidence;
    fit->share = 1 / crowd;
    fit->tolerance = SCARP_SHARP_NOISE_TOLERANCE * by->noise + SCARP_SHARP_RANGE_TOLERANCE * range;
}

scarp_ref_fit scarp_ref_fit_of(const scarp_ref_samples *samples, int64_t i) {
    scarp_ref_fit fit = {0};
    if (scarp_ref_memo_recall(&samples->sharp->fits, i, &fit)) {
        return fit;
    }
    scarp_ref_stencil stencil = scarp_ref_stencil_of(samples, i);
    double noise = scarp_ref_choose_side(&stencil, fit.coefficients);
    weighing by = {&stencil, samples->setup->dimensions, fit, noise, 0, 0, 0};
    measure_range(&by);
    residuals found = residuals_of(&by, &fit);
    take_step(&fit, &found, 0);
    found = residuals_of(&by, &fit);
    take_step(&fit, &found, SCARP_SHARP_SHRINK * found.roughness * found.roughness);
    set_limits(&fit, &by, &found);
    scarp_ref_fit_edge(&stencil, by.side.coefficients, &fit);
    fit.narrowness = scarp_ref_narrowness(&stencil);
    scarp_ref_memo_keep(&samples->sharp->fits, i, &fit);
    return fit;
}
