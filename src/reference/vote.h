/* The vote at a query, as sharp_vote.c holds it and the further outputs go over it again. */
#ifndef SCARP_REFERENCE_VOTE_H
#define SCARP_REFERENCE_VOTE_H

#include "reference/gap.h"

/* The nodes in a query's support. */
typedef struct scarp_ref_vote {
    const scarp_ref_samples *samples;
    scarp_ref_support support;
    int64_t first, end;                 /* the run of nodes that holds them */
    double log_largest;                 /* of their weights; +∞ on a node */
    double asked[SCARP_MAX_DIMENSIONS]; /* where their polynomials are evaluated */

    double result, tolerance;
    scarp_ref_gap gap;
    scarp_ref_bridged bridged;
} scarp_ref_vote;

typedef struct scarp_ref_ballot {
    int64_t visited, node;
    scarp_ref_fit fit;
    double u[SCARP_MAX_DIMENSIONS], length; /* the query's offset, in units of that length */
    double weight, opinion;                 /* the latter above the nearest node's value */
} scarp_ref_ballot;

/* ---- sharp_ballots.c ---- */

scarp_ref_vote scarp_ref_voters_at(const scarp_ref_samples *samples, const double *x);

/* Node i's ballot, given its weight by distance. */
void scarp_ref_fill_ballot(const scarp_ref_vote *vote, int64_t i, double weight,
                           scarp_ref_ballot *cast);

/* for (scarp_ref_ballot cast = {0}; scarp_ref_next_ballot(vote, &cast);) */
bool scarp_ref_next_ballot(const scarp_ref_vote *vote, scarp_ref_ballot *cast);

/* What is left of a ballot's weight, for its dissent. */
double scarp_ref_say(const scarp_ref_vote *vote, const scarp_ref_ballot *cast, double dissent);

/* ---- error.c and gradient.c: docs/outputs.md, in the caller's units ---- */

double scarp_ref_error(const scarp_ref_vote *vote);
void scarp_ref_gradient(const scarp_ref_vote *vote, double gain, double *gradient);

#endif
