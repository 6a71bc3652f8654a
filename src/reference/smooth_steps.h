/* Smoothing in the reference: docs/smoothing.md, step by step. Lengths are in node radii, and
 * values are scaled. Unlike the fit, it works on every node at once. */
#ifndef SCARP_REFERENCE_SMOOTH_STEPS_H
#define SCARP_REFERENCE_SMOOTH_STEPS_H

#include "core/smooth_constants.h"
#include "reference/handles.h"
#include "reference/sharp.h"

struct scarp_ref_smoothed {
    double reading;
    double sigma; /* in the channel's noise; 0 for an exact reading */
    int64_t first_row;

    double radius;
    int count;
    int64_t neighbour[SCARP_MAX_NEIGHBOURS];
    double weight[SCARP_MAX_NEIGHBOURS]; /* each one's side, and then its part in the filter */

    /* Slopes are in the axes of space. */
    double height, slope[SCARP_MAX_DIMENSIONS], misfit, witnesses, deviation;
    double narrow, wide; /* once the noise is found, over `sigma` */
    double best_slope[SCARP_MAX_DIMENSIONS], best_misfit, score, trust, mended;
    double shift[SCARP_SMOOTH_PASSES + 1], noise[SCARP_SMOOTH_BANDS + 1];
    double excess[SCARP_SMOOTH_POOLINGS + 1][SCARP_SMOOTH_BANDS];
    double left; /* the standard deviation of the smoothed value */
};

typedef struct scarp_ref_smoothing {
    scarp_ref_samples *samples;
    double noise;
    int round; /* of a step that is repeated */
} scarp_ref_smoothing;

/* Runs a task that visits a node's listed neighbours. */
static inline scarp_status
scarp_ref_for_each_smoothed(const scarp_ref_smoothing *smoothing,
                            void (*task)(const void *smoothing, int64_t i), scarp_error *error) {
    return scarp_ref_for_each(smoothing->samples->setup, smoothing->samples->count,
                              SCARP_MAX_NEIGHBOURS, task, smoothing, error);
}

/* ---- smooth_stencil.c ---- */

/* A node's neighbours, itself left out. */
typedef struct scarp_ref_others {
    int n, space, count;
    double offset[SCARP_MAX_NEIGHBOURS][SCARP_MAX_DIMENSIONS]; /* in space */
    double terms[SCARP_MAX_NEIGHBOURS][SCARP_REF_MAX_UNKNOWNS];
    double r2[SCARP_MAX_NEIGHBOURS], rim[SCARP_MAX_NEIGHBOURS], rise[SCARP_MAX_NEIGHBOURS];
} scarp_ref_others;

void scarp_ref_list_others(const scarp_ref_samples *samples, int64_t i);
scarp_ref_others scarp_ref_others_of(const scarp_ref_samples *samples, int64_t i);

/* Writes each neighbour's share in one coefficient of the fit on the first `terms` terms. The node
 * takes part with the weight `own`. */
void scarp_ref_shares(const scarp_ref_others *others, const double *weight, double own, int terms,
                      double ridge, int coefficient, double *share);

/* (1 − x)², and 0 from x = 1 on. */
static inline double scarp_ref_falloff(double x) { return x < 1 ? (1 - x) * (1 - x) : 0; }

/* The rise to neighbour j that a slope leaves. */
static inline double scarp_ref_step(const scarp_ref_others *others, int j, const double *slope) {
    return others->rise[j] - scarp_ref_dot(others->space, slope, others->offset[j]);
}

/* ---- smooth_wild.c: steps 1 and 3, for node i of a scarp_ref_smoothing ---- */

void scarp_ref_fit_side(const void *smoothing, int64_t i);
void scarp_ref_judge(const void *smoothing, int64_t i);

/* ---- smooth_noise.c: step 2 ---- */

double scarp_ref_find_noise(const scarp_ref_samples *samples);

/* ---- smooth_bands.c: steps 4 and 5 ---- */

scarp_status scarp_ref_filter(scarp_ref_smoothing *smoothing, scarp_error *error);

#endif
