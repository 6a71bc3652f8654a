/* Normal equations, with the lower triangle packed by rows. Include the lanes first. */
#ifndef SCARP_MATH_SHARP_SOLVE_H
#define SCARP_MATH_SHARP_SOLVE_H

#include "math/sharp_record.h"

/* Adds the equation terms . unknowns = target. */
SCARP_MATH void scarp_normal_add(int count, lanes *matrix, lanes *right, const lanes *terms,
                                 lanes target, lanes weight) {
    SCARP_UNROLL
    for (int a = 0; a < count; a++) {
        lanes weighted = weight * terms[a];
        right[a] += weighted * target;
        SCARP_UNROLL
        for (int b = 0; b <= a; b++) {
            matrix[SCARP_SHARP_PACKED(a, b)] += weighted * terms[b];
        }
    }
}

/* Gaussian elimination in place, leaving each pivot's inverse. A ridge keeps them positive. */
SCARP_MATH void scarp_normal_factor(int count, lanes *matrix) {
    SCARP_UNROLL
    for (int a = 0; a < count; a++) {
        lanes per_pivot = (real)1 / matrix[SCARP_SHARP_PACKED(a, a)];
        matrix[SCARP_SHARP_PACKED(a, a)] = per_pivot;
        SCARP_UNROLL
        for (int b = a + 1; b < count; b++) {
            lanes multiple = matrix[SCARP_SHARP_PACKED(b, a)] * per_pivot;
            SCARP_UNROLL
            for (int c = a + 1; c <= b; c++) {
                matrix[SCARP_SHARP_PACKED(b, c)] -= multiple * matrix[SCARP_SHARP_PACKED(c, a)];
            }
        }
    }
}

/* Replaces a right-hand side by its solution. */
SCARP_MATH void scarp_normal_solve(int count, const lanes *factors, lanes *x) {
    SCARP_UNROLL
    for (int a = 0; a < count; a++) {
        lanes scaled = x[a] * factors[SCARP_SHARP_PACKED(a, a)];
        SCARP_UNROLL
        for (int b = a + 1; b < count; b++) {
            x[b] -= factors[SCARP_SHARP_PACKED(b, a)] * scaled;
        }
    }
    SCARP_UNROLL
    for (int a = count - 1; a >= 0; a--) {
        SCARP_UNROLL
        for (int b = a + 1; b < count; b++) {
            x[a] -= factors[SCARP_SHARP_PACKED(b, a)] * x[b];
        }
        x[a] *= factors[SCARP_SHARP_PACKED(a, a)];
    }
}

SCARP_MATH lanes scarp_normal_trace(int count, const lanes *matrix) {
    lanes trace = matrix[0];
    SCARP_UNROLL
    for (int a = 1; a < count; a++) {
        trace += matrix[SCARP_SHARP_PACKED(a, a)];
    }
    return trace;
}

/* Writes the factors of a matrix with `ridge` added to its diagonal. */
SCARP_MATH void scarp_normal_ridged(int count, const lanes *matrix, lanes ridge, lanes *factors) {
    SCARP_UNROLL
    for (int i = 0; i < SCARP_SHARP_PACKED(count, 0); i++) {
        factors[i] = matrix[i];
    }
    SCARP_UNROLL
    for (int a = 0; a < count; a++) {
        factors[SCARP_SHARP_PACKED(a, a)] += ridge;
    }
    scarp_normal_factor(count, factors);
}

/* For at most SCARP_AXES unknowns. */
SCARP_MATH lanes scarp_normal_inverse_trace(int count, const lanes *factors) {
    lanes trace = lanes_of(0);
    SCARP_UNROLL
    for (int a = 0; a < count; a++) {
        lanes column[SCARP_AXES];
        SCARP_UNROLL
        for (int b = a; b < count; b++) {
            column[b] = lanes_of(b == a);
        }
        SCARP_UNROLL
        for (int b = a; b < count; b++) {
            const lanes scaled = column[b] * factors[SCARP_SHARP_PACKED(b, b)];
            trace += scaled * column[b];
            SCARP_UNROLL
            for (int c = b + 1; c < count; c++) {
                column[c] -= factors[SCARP_SHARP_PACKED(c, b)] * scaled;
            }
        }
    }
    return trace;
}

SCARP_MATH void scarp_normal_multiply(int count, const lanes *matrix, const lanes *x,
                                      lanes *product) {
    SCARP_UNROLL
    for (int a = 0; a < count; a++) {
        product[a] = lanes_of(0);
        SCARP_UNROLL
        for (int b = 0; b < count; b++) {
            product[a] +=
                matrix[b < a ? SCARP_SHARP_PACKED(a, b) : SCARP_SHARP_PACKED(b, a)] * x[b];
        }
    }
}

#endif
