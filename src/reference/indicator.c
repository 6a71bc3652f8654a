/* The smoothness indicator: the mean absolute residual of a node's least-squares plane. */
#include <math.h>

#include "reference/model.h"
#include "reference/qr.h"

static double stencil_limit2(const scarp_ref_samples *samples, int64_t i) {
    double given = samples->setup->options.stencil_radius;
    double delta = given > 0 ? given : scarp_ref_node_radius(samples, i);
    return delta * delta * (1 - SCARP_TIE_GUARD);
}

/* Node j's row of the design around x_i: 1, then its offset. */
static void design_row(const scarp_ref_samples *samples, const double *x_i, int64_t j,
                       double *row) {
    row[0] = 1;
    scarp_ref_offset(samples->setup, x_i, scarp_ref_place(samples, j), row + 1);
}

/* Lists the constant, and each axis that the rank rule keeps. Below its first row R describes the
 * centred offsets, and the last diagonal entry of a selection is what remains of its last axis. */
static int choose_columns(const scarp_ref_qr *qr, int *columns) {
    double all_axes = 0;
    for (int i = 1; i < qr->unknowns; i++) {
        for (int j = i; j < qr->unknowns; j++) {
            all_axes += qr->r[i][j] * qr->r[i][j];
        }
    }
    int kept = 1;
    columns[0] = 0;
    for (int candidate = 1; candidate < qr->unknowns; candidate++) {
        columns[kept] = candidate;
        scarp_ref_qr trial = scarp_ref_qr_select(qr, columns, kept + 1);
        double remains = trial.r[kept][kept];
        kept += remains * remains > SCARP_RANK_THRESHOLD * all_axes;
    }
    return kept;
}

static scarp_ref_plane_fit fit_plane(const scarp_ref_samples *samples, int64_t i) {
    const double *x_i = scarp_ref_place(samples, i);
    double limit2 = stencil_limit2(samples, i), row[SCARP_REF_MAX_UNKNOWNS];

    scarp_ref_qr qr = {.unknowns = 1 + samples->setup->dimensions};
    int64_t members = 0, first = i, last = i;
    SCARP_REF_FOR_EACH_WITHIN(j, samples, x_i, limit2) {
        design_row(samples, x_i, j, row);
        scarp_ref_qr_add(&qr, row, scarp_ref_rise(samples, i, j));
        first = members++ == 0 ? j : first;
        last = j;
    }

    int columns[SCARP_REF_MAX_UNKNOWNS] = {0};
    double plane[SCARP_REF_MAX_UNKNOWNS];
    int terms = choose_columns(&qr, columns);
    qr = scarp_ref_qr_select(&qr, columns, terms);
    scarp_ref_qr_solve(&qr, plane);

    /* The first entry of Qᵀb belongs to the mean, and the others to the plane's slope. */
    scarp_ref_plane_fit found = {.is_thin = members < terms + SCARP_MIN_EVIDENCE};
    for (int term = 1; term < terms; term++) {
        found.rise = hypot(found.rise, qr.r[term][qr.unknowns] / sqrt((double)members));
    }
    for (int64_t j = first; j <= last; j++) {
        if (scarp_ref_is_within(samples, j, x_i, limit2)) {
            design_row(samples, x_i, j, row);
            double residual = scarp_ref_rise(samples, i, j);
            for (int term = 0; term < terms; term++) {
                residual -= plane[term] * row[columns[term]];
            }
            found.misfit += fabs(residual) / (double)members;
        }
    }
    return found;
}

scarp_ref_plane_fit scarp_ref_plane_fit_of(const scarp_ref_samples *samples, int64_t i) {
    scarp_ref_plane_fit found;
    if (!scarp_ref_memo_recall(&samples->indicators, i, &found)) {
        found = fit_plane(samples, i);
        scarp_ref_memo_keep(&samples->indicators, i, &found);
    }
    return found;
}

double scarp_ref_indicator(const scarp_ref_samples *samples, int64_t i) {
    scarp_ref_plane_fit found = scarp_ref_plane_fit_of(samples, i);
    double misfit = found.misfit / samples->scale;
    return found.is_thin ? fmax(misfit, samples->spread) : misfit;
}
