/* Gaps in the reference: docs/gaps.md. */
#ifndef SCARP_REFERENCE_GAP_H
#define SCARP_REFERENCE_GAP_H

#include <math.h>

#include "reference/matrix.h"
#include "reference/sharp.h"

static inline double scarp_ref_ramp(double x, double low, double high) {
    double t = fmin(fmax((x - low) / (high - low), 0), 1);
    return t * t * (3 - 2 * t);
}

/* ---- gap.c ---- */

double scarp_ref_narrowness(const scarp_ref_stencil *stencil);

/* Weighted sums over the voters at a query. Start from zeros. */
typedef struct scarp_ref_voters {
    double remoteness, narrowness;
    scarp_ref_matrix moments; /* of the query's offsets from them, in radii of its support */
} scarp_ref_voters;

void scarp_ref_add_voter(scarp_ref_voters *voters, const scarp_ref_samples *samples,
                         const scarp_ref_support *support, int64_t i, double weight,
                         double narrowness);

typedef struct scarp_ref_gap {
    double share, thinness;
    double across[SCARP_MAX_DIMENSIONS]; /* in the query's axes */
} scarp_ref_gap;

scarp_ref_gap scarp_ref_gap_of(const scarp_ref_voters *voters, int n, double support_radius);

/* ---- bridge.c ---- */

typedef struct scarp_ref_bridged {
    double rise;                   /* the answer, above the nearest node's value */
    double unheld;                 /* the same, before the cells' range holds it back */
    double misfit, relief;         /* of the levels' cells */
    double unevenness;             /* from 0, where planes explain them, to 1 */
    double held;                   /* from 0 to 1, where their range holds the answer back */
    double left_value, left_slope; /* the sizes of the remainder that no level answers */
} scarp_ref_bridged;

/* `vote` is above the nearest node's value too. */
scarp_ref_bridged scarp_ref_bridge(const scarp_ref_samples *samples,
                                   const scarp_ref_support *support, const scarp_ref_gap *gap,
                                   double vote);

/* The rise along an axis of the query, over the radius of its support. */
double scarp_ref_bridge_slope(const scarp_ref_samples *samples, const scarp_ref_support *support,
                              const scarp_ref_gap *gap, int axis);

#endif
