/* `sharp` in the reference: docs/sharp.md, step by step. Lengths are in radii of a node's stencil,
 * and values are scaled. */
#ifndef SCARP_REFERENCE_SHARP_H
#define SCARP_REFERENCE_SHARP_H

#include "core/sharp_constants.h"
#include "reference/model.h"
#include "reference/qr.h"

/* Keeps a stencil of equal values from dividing by zero. */
#define SCARP_REF_TINY 1e-290

struct scarp_ref_sharp {
    scarp_ref_memo node_radii, stencil_radii, offers, fits;
};

static inline double scarp_ref_dot(int count, const double *a, const double *b) {
    double sum = 0;
    for (int i = 0; i < count; i++) {
        sum += a[i] * b[i];
    }
    return sum;
}

/* ---- sharp_stencil.c ---- */

/* h_i, for sharp's own rank. */
double scarp_ref_sharp_radius(const scarp_ref_samples *samples, int64_t i);

typedef struct scarp_ref_stencil {
    const scarp_ref_samples *samples;
    int64_t centre;
    double radius;
    int64_t first, end; /* no node outside this run can be in the stencil */
} scarp_ref_stencil;

typedef struct scarp_ref_neighbour {
    int64_t index, visited;
    double u[SCARP_MAX_DIMENSIONS];
    double r2, g, rise; /* to another label it is 1 */
    double length;      /* of the rises of all the linked channels */
} scarp_ref_neighbour;

double scarp_ref_stencil_radius(const scarp_ref_samples *samples, int64_t i);
scarp_ref_stencil scarp_ref_stencil_of(const scarp_ref_samples *samples, int64_t i);

/* Steps through the nodes in the stencil, its centre included:
 *     for (scarp_ref_neighbour j = {0}; scarp_ref_next(stencil, &j);) */
bool scarp_ref_next(const scarp_ref_stencil *stencil, scarp_ref_neighbour *neighbour);

/* x − x_i in the axes of node i, over `length`. */
void scarp_ref_local(const scarp_ref_samples *samples, int64_t i, const double *x, double length,
                     double *u);

/* ---- sharp_side.c: steps 1 and 2 ---- */

typedef struct scarp_ref_plane {
    double height, slope[SCARP_MAX_DIMENSIONS];
    double indicator, level;
} scarp_ref_plane;

/* The length of a neighbour's residuals from a plane for each linked channel, or from none. */
double scarp_ref_residual(const scarp_ref_stencil *stencil, const scarp_ref_neighbour *j,
                          const scarp_ref_plane *planes);

/* Writes the slope of the node's own side, and returns its noise scale. */
double scarp_ref_choose_side(const scarp_ref_stencil *stencil, double *slope);

/* ---- sharp_refine.c: step 3 ---- */

typedef struct scarp_ref_fit {
    double coefficients[SCARP_REF_MAX_UNKNOWNS];
    double low, high, span, share, tolerance, narrowness;
    double tilt[SCARP_MAX_DIMENSIONS]; /* the share's slope, over the share */
} scarp_ref_fit;

scarp_ref_fit scarp_ref_fit_of(const scarp_ref_samples *samples, int64_t i);

/* The fit's polynomial, which is 0 at the node. */
double scarp_ref_polynomial(const scarp_ref_fit *fit, int n, const double *u);

/* ---- sharp_edge.c: step 4 ---- */

/* Amends the fit of a node beside a jump. `sides` has its own side's plane for each linked channel.
 */
void scarp_ref_fit_edge(const scarp_ref_stencil *stencil, const scarp_ref_plane *sides,
                        scarp_ref_fit *fit);

#endif
