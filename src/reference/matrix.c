#include "reference/matrix.h"

void scarp_ref_add_moments(scarp_ref_matrix *moments, int n, const double *u, double w) {
    for (int a = 0; a <= n; a++) {
        for (int b = 0; b <= n; b++) {
            moments->at[a][b] += w * (a < n ? u[a] : 1) * (b < n ? u[b] : 1);
        }
    }
}

scarp_ref_matrix scarp_ref_centred(const scarp_ref_matrix *moments, int n) {
    scarp_ref_matrix centred = {0};
    for (int a = 0; a < n; a++) {
        for (int b = 0; b < n; b++) {
            centred.at[a][b] =
                moments->at[a][b] - moments->at[a][n] / moments->at[n][n] * moments->at[b][n];
        }
    }
    return centred;
}

double scarp_ref_trace(const scarp_ref_matrix *matrix, int size) {
    double trace = 0;
    for (int a = 0; a < size; a++) {
        trace += matrix->at[a][a];
    }
    return trace;
}

double scarp_ref_inverse_trace(const scarp_ref_matrix *matrix, int size) {
    scarp_ref_matrix inverse = {0};
    for (int a = 0; a < size; a++) {
        double unit[SCARP_REF_MAX_UNKNOWNS] = {0};
        unit[a] = 1;
        scarp_ref_solve(matrix, size, unit, inverse.at[a]);
    }
    return scarp_ref_trace(&inverse, size);
}

void scarp_ref_solve(const scarp_ref_matrix *matrix, int size, const double *right,
                     double *solution) {
    scarp_ref_qr qr = {.unknowns = size};
    for (int a = 0; a < size; a++) {
        scarp_ref_qr_add(&qr, matrix->at[a], right[a]);
    }
    scarp_ref_qr_solve(&qr, solution);
}
