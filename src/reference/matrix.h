/* Small symmetric matrices of moments. */
#ifndef SCARP_REFERENCE_MATRIX_H
#define SCARP_REFERENCE_MATRIX_H

#include "reference/qr.h"

typedef struct scarp_ref_matrix {
    double at[SCARP_REF_MAX_UNKNOWNS][SCARP_REF_MAX_UNKNOWNS];
} scarp_ref_matrix;

/* Adds w p pᵀ, with p = (u, 1). */
void scarp_ref_add_moments(scarp_ref_matrix *moments, int n, const double *u, double w);

/* The n × n moments of those u about their mean. */
scarp_ref_matrix scarp_ref_centred(const scarp_ref_matrix *moments, int n);

double scarp_ref_trace(const scarp_ref_matrix *matrix, int size);
double scarp_ref_inverse_trace(const scarp_ref_matrix *matrix, int size);
void scarp_ref_solve(const scarp_ref_matrix *matrix, int size, const double *right,
                     double *solution);

#endif
