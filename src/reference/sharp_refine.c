/* Step 3 of `sharp`: a polynomial through each node, and the limits on its use. */
#include <math.h>
#include <string.h>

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
    const scarp_ref_plane *sides; /* for each linked channel */
    bool is_joint;                /* it is linked, or labels */
    double noise;
    double low, high, range; /* of the rises */
} weighing;

static double weight_of(const weighing *by, const scarp_ref_neighbour *j) {
    double e = scarp_ref_residual(by->stencil, j, by->sides);
    double allowed = j->r2 + SCARP_SHARP_CORE;
    double agreement = 1 / (1 + pow(e / (SCARP_SHARP_OUTLIER * by->noise), 2) / allowed);
    return pow(j->g * agreement, 2) / allowed;
}

/* A polynomial's residuals, as equations for a step and as measures of the fit. */
typedef struct residuals {
    scarp_ref_qr qr;
    double trace, misfit, relief;
} residuals;

static residuals residuals_of(const weighing *by, int part, const scarp_ref_fit *fit) {
    const scarp_ref_stencil stencil =
        scarp_ref_stencil_of(by->stencil->samples->parts[part], by->stencil->centre);
    residuals found = {.trace = SCARP_SHARP_FAINT};
    for (scarp_ref_neighbour j = {0}; scarp_ref_next(&stencil, &j);) {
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
        found.relief = hypot(found.relief, root * j.length);
    }
    found.misfit /= sqrt(found.trace);
    found.relief /= sqrt(found.trace);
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

/* 1 where the rises all point one way, and 0 where they cancel. */
static double lean_of(const scarp_ref_stencil *stencil) {
    double length = 0, relief = 0;
    for (int c = 0; c < stencil->samples->part_count; c++) {
        const scarp_ref_stencil of_part =
            scarp_ref_stencil_of(stencil->samples->parts[c], stencil->centre);
        double sum = 0;
        for (scarp_ref_neighbour j = {0}; scarp_ref_next(&of_part, &j);) {
            sum += j.g * j.rise;
            relief += c == 0 ? j.g * j.length : 0;
        }
        length = hypot(length, sum);
    }
    return length / (relief + SCARP_REF_TINY);
}

static void measure_range(weighing *by) {
    for (scarp_ref_neighbour j = {0}; scarp_ref_next(by->stencil, &j);) {
        double rise = (by->is_joint ? j.length : j.rise) * fmin(j.g / SCARP_SHARP_RIM, 1);
        by->low = fmin(by->low, rise);
        by->high = fmax(by->high, rise);
    }
    by->low = by->is_joint ? by->high * (lean_of(by->stencil) - 1) : by->low;
    by->range = by->high - by->low + SCARP_REF_TINY;
}

static void set_limits(scarp_ref_fit *fit, const weighing *by, double misfit, double roughness) {
    double crowd = 0, range = by->range;
    for (scarp_ref_neighbour j = {0}; scarp_ref_next(by->stencil, &j);) {
        crowd += pow(j.g, 8);
    }
    double confidence = 1 / (1 + pow(misfit / (SCARP_SHARP_CLEAN_MISFIT * range), 4));
    double margin = confidence * SCARP_SHARP_MARGIN * range;
    fit->low = by->low - margin;
    fit->high = by->high + margin;
    fit->span =
        1 / (1 + pow(roughness / SCARP_SHARP_ROUGH, 2)) + SCARP_SHARP_CLEAN_SPAN * confidence;
    fit->share = 1 / crowd;
    fit->tolerance = SCARP_SHARP_NOISE_TOLERANCE * by->noise + SCARP_SHARP_RANGE_TOLERANCE * range;
}

/* Bounds would cut each linked channel for itself, so the span keeps them all within the high one.
 */
static void limit_jointly(scarp_ref_fit *fit, const weighing *by, double slope, double curvature) {
    const double bound = fmax(fit->high, by->range), a = slope / bound, b = curvature / bound;
    fit->span = fmin(fit->span, 2 / (a + sqrt(a * a + 4 * b) + SCARP_SHARP_FLOOR));
    fit->low = -INFINITY;
    fit->high = INFINITY;
}

/* Writes the polynomial and the limits of each linked channel. */
static void refine(const weighing *by, int parts, scarp_ref_fit *fits) {
    residuals found = {0};
    double misfit = 0, slope = 0, curvature = 0;
    for (int c = 0; c < parts; c++) {
        fits[c] = (scarp_ref_fit){0};
        memcpy(fits[c].coefficients, by->sides[c].slope, by->n * sizeof(double));
        found = residuals_of(by, c, &fits[c]);
        take_step(&fits[c], &found, 0);
        found = residuals_of(by, c, &fits[c]);
        misfit = hypot(misfit, found.misfit);
    }
    const double roughness = misfit / (misfit + found.relief + SCARP_SHARP_FLOOR * by->range);
    for (int c = 0; c < parts; c++) {
        found = parts > 1 ? residuals_of(by, c, &fits[c]) : found;
        take_step(&fits[c], &found, SCARP_SHARP_SHRINK * roughness * roughness);
        set_limits(&fits[c], by, misfit, roughness);
        for (int term = 0; term < found.qr.unknowns; term++) {
            double *length = term < by->n ? &slope : &curvature;
            *length = hypot(*length, fits[c].coefficients[term]);
        }
    }
    for (int c = 0; c < parts && by->is_joint; c++) {
        limit_jointly(&fits[c], by, slope, curvature);
    }
}

static scarp_ref_fit fit_node(const scarp_ref_samples *samples, int64_t i) {
    const scarp_ref_stencil stencil = scarp_ref_stencil_of(samples, i);
    const int parts = samples->part_count;
    scarp_ref_plane sides[SCARP_MAX_LINKED];
    weighing by = {.stencil = &stencil,
                   .n = samples->setup->dimensions,
                   .sides = sides,
                   .is_joint = parts > 1 || samples->coding.kind == SCARP_LABEL};
    for (int c = 0; c < parts; c++) {
        const scarp_ref_stencil of_part = scarp_ref_stencil_of(samples->parts[c], i);
        sides[c] = (scarp_ref_plane){0};
        by.noise = scarp_ref_choose_side(&of_part, sides[c].slope);
    }
    measure_range(&by);
    scarp_ref_fit fits[SCARP_MAX_LINKED];
    refine(&by, parts, fits);
    for (int c = 0; c < parts; c++) {
        scarp_ref_fit_edge(&stencil, sides, &fits[c]);
        for (int axis = 0; axis < by.n && samples->coding.kind == SCARP_LABEL; axis++) {
            fits[c].tilt[axis] += SCARP_SHARP_TIE_TILT * pow(SCARP_SHARP_TIE_SHARE, axis);
        }
        fits[c].narrowness = scarp_ref_narrowness(&stencil);
        scarp_ref_memo_keep(&samples->parts[c]->sharp->fits, i, &fits[c]);
    }
    return fits[samples->part];
}

scarp_ref_fit scarp_ref_fit_of(const scarp_ref_samples *samples, int64_t i) {
    scarp_ref_fit fit;
    return scarp_ref_memo_recall(&samples->sharp->fits, i, &fit) ? fit : fit_node(samples, i);
}
