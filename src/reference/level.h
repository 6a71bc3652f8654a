/* One level of the bridge in docs/gaps.md: the cells near a query, and their plane. */
#ifndef SCARP_REFERENCE_LEVEL_H
#define SCARP_REFERENCE_LEVEL_H

#include "reference/gap.h"

/* With p = (u, 1) for a cell at u radii from the query. Its f is taken above `centre`. */
typedef struct scarp_ref_level {
    const scarp_ref_samples *samples;
    const scarp_ref_support *support;
    double centre;    /* above the nearest node's value */
    double say;       /* the most that a cell counts in the range */
    double low, high; /* that range, which the level widens */

    double radius;
    scarp_ref_matrix moments;             /* Σ w p pᵀ */
    double rises[SCARP_REF_MAX_UNKNOWNS]; /* Σ w p f */
    double norm;                          /* √(Σ w f²) */
} scarp_ref_level;

/* Given the members up to `high`, finds the others. Returns Σ w. */
double scarp_ref_sum_level(scarp_ref_level *sums, int level);

/* These two need some weight. This one writes the norms of f about its plane and about its mean. */
void scarp_ref_judge_level(const scarp_ref_level *sums, double *misfit, double *relief);

/* Returns the level's part of the answer, and leaves what remains to be answered. `enough` is the
 * variance at which that is nothing. */
double scarp_ref_answer_in_part(const scarp_ref_level *sums, double *remainder, double enough);

#endif
