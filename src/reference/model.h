/* The reference path: docs/method.md, formula by formula, over all pairs and in double.
 *
 * It shares no maths with the fast paths, or it would check nothing. Its one economy is that a
 * node's results are worked out when a query first needs them, so that a few queries of a million
 * nodes stay affordable. */
#ifndef SCARP_REFERENCE_MODEL_H
#define SCARP_REFERENCE_MODEL_H

#include "core/coding.h"
#include "core/constants.h"
#include "core/services.h"
#include "reference/memo.h"
#include "reference/output.h"

typedef struct scarp_ref_sharp scarp_ref_sharp;
typedef struct scarp_ref_smoothed scarp_ref_smoothed;

typedef struct scarp_ref_pyramid {
    int64_t *order, *scratch; /* the nodes of each cube are a run of this order */
    scarp_ref_memo cells;
} scarp_ref_pyramid;

/* One channel of one frame: the nodes that are present, in lexicographic order. */
typedef struct scarp_ref_samples {
    const scarp_setup *setup;
    int64_t count;  /* N */
    double *places; /* x_i: `setup->space` coordinates each, scaled or on the sphere */
    double *values; /* f_i */
    double scale;   /* a power of two: values times it are far from overflow and underflow */
    double spread, shape;
    scarp_ref_limits limits;
    scarp_ref_memo node_radii, indicators;
    scarp_ref_sharp *sharp;
    scarp_ref_pyramid pyramid;
    scarp_coding coding;
    int column; /* of the caller's arrays */

    scarp_ref_smoothed *smoothed; /* per node; NULL unless this frame was */
    double noise;
    int64_t discounted;

    /* The channels that share sharp's weights, their nodes and their scale. This one is `part`. */
    const struct scarp_ref_samples *parts[SCARP_MAX_LINKED];
    int part_count, part;
} scarp_ref_samples;

static inline const double *scarp_ref_place(const scarp_ref_samples *samples, int64_t i) {
    return samples->places + i * samples->setup->space;
}

/* f_j − f_i, scaled. */
static inline double scarp_ref_rise(const scarp_ref_samples *samples, int64_t i, int64_t j) {
    return samples->values[j] * samples->scale - samples->values[i] * samples->scale;
}

/* f_i plus a scaled rise. */
static inline double scarp_ref_risen(const scarp_ref_samples *samples, int64_t i, double rise) {
    return rise == 0 ? samples->values[i]
                     : (samples->values[i] * samples->scale + rise) / samples->scale;
}

static inline double scarp_ref_distance2(const scarp_ref_samples *samples, int64_t i,
                                         const double *x) {
    const double *x_i = scarp_ref_place(samples, i);
    double sum = 0;
    for (int axis = 0; axis < samples->setup->space; axis++) {
        sum += (x_i[axis] - x[axis]) * (x_i[axis] - x[axis]);
    }
    return sum;
}

/* Whether d_i² < limit2. The first axis alone settles nearly every pair. */
static inline bool scarp_ref_is_within(const scarp_ref_samples *samples, int64_t i, const double *x,
                                       double limit2) {
    double along = scarp_ref_place(samples, i)[0] - x[0];
    return along * along < limit2 && scarp_ref_distance2(samples, i, x) < limit2;
}

/* d_i² − d_m², factored so that no digits go to the distance that both nodes share. */
static inline double scarp_ref_excess(const scarp_ref_samples *samples, int64_t i, int64_t m,
                                      const double *x) {
    const double *x_i = scarp_ref_place(samples, i), *x_m = scarp_ref_place(samples, m);
    double sum = 0;
    for (int axis = 0; axis < samples->setup->space; axis++) {
        sum += (x_i[axis] - x_m[axis]) * ((x_i[axis] - x[axis]) + (x_m[axis] - x[axis]));
    }
    return sum;
}

/* ---- space.c ---- */

typedef enum scarp_ref_placing {
    SCARP_REF_PLACED,
    SCARP_REF_NOT_FINITE,
    SCARP_REF_OUT_OF_BOUNDS
} scarp_ref_placing;

/* Turns a caller's position into the coordinates that distances are measured in. */
scarp_ref_placing scarp_ref_locate(const scarp_setup *setup, const double *position, double *place);

/* Applies the stretch to a vector, `power` times: −1 undoes it. */
void scarp_ref_stretch(const scarp_setup *setup, double power, double *x);

/* x − origin in `setup->dimensions` axes: on the sphere, east and north at the origin. */
void scarp_ref_offset(const scarp_setup *setup, const double *origin, const double *x,
                      double *offset);

/* The same for the unit vector along an axis of space. */
void scarp_ref_axis_at(const scarp_setup *setup, const double *origin, int axis, double *along);

/* ---- neighbours.c ---- */

/* The first node from `i` on with d² < limit2, or N. */
int64_t scarp_ref_next_within(const scarp_ref_samples *samples, int64_t i, const double *x,
                              double limit2);

#define SCARP_REF_FOR_EACH_WITHIN(i, samples, x, limit2)                                           \
    for (int64_t i = scarp_ref_next_within((samples), 0, (x), (limit2)); (i) < (samples)->count;   \
         (i) = scarp_ref_next_within((samples), (i) + 1, (x), (limit2)))

/* Lists the `wanted` nodes nearest to x, nearest first. Returns how many there are. */
int scarp_ref_nearest(const scarp_ref_samples *samples, const double *x, int wanted,
                      int64_t *nearest);

/* The radius of node i for a rank k of at most SCARP_MAX_NEIGHBOURS, worked out afresh. */
double scarp_ref_radius_of_rank(const scarp_ref_samples *samples, int64_t i, int k);

/* h_i. */
double scarp_ref_node_radius(const scarp_ref_samples *samples, int64_t i);

/* The support around a query. */
typedef struct scarp_ref_support {
    const double *x;
    int64_t nearest;
    double radius;  /* R(x) */
    double limit2;  /* a little over R², to spare most nodes a closer look */
    int64_t anchor; /* for a local support: a node m near its edge, */
    double excess;  /* and R² − d_m² */
} scarp_ref_support;

typedef double scarp_ref_radius_function(const scarp_ref_samples *samples, int64_t i);

/* The fixed or global support that the options ask for, or else the local one of rank k. */
scarp_ref_support scarp_ref_support_at(const scarp_ref_samples *samples, const double *x, int k,
                                       scarp_ref_radius_function *node_radius);

/* 1 − r² for node i: positive inside the support, and accurate however far the query is. */
double scarp_ref_inside(const scarp_ref_samples *samples, const scarp_ref_support *support,
                        int64_t i);

/* ---- indicator.c ---- */

/* What a node's least-squares plane says of it, in scaled values. */
typedef struct scarp_ref_plane_fit {
    double misfit; /* the mean absolute residual */
    double rise;   /* ρ_i */
    bool is_thin;
} scarp_ref_plane_fit;

scarp_ref_plane_fit scarp_ref_plane_fit_of(const scarp_ref_samples *samples, int64_t i);

/* I_i. */
double scarp_ref_indicator(const scarp_ref_samples *samples, int64_t i);

/* ---- weight.c ---- */

/* log ω_i, up to a constant of the query; −∞ outside the support, and +∞ for `inverse` on a node.
 */
double scarp_ref_log_weight(const scarp_ref_samples *samples, const scarp_ref_support *support,
                            scarp_weight weight, int64_t i);

/* ---- blend.c ---- */

/* The answer at x, by any method. */
scarp_ref_answers scarp_ref_answer(const scarp_ref_samples *samples, const double *x,
                                   const scarp_outputs *wanted);

/* ---- sharp_memos.c ---- */

/* Sets `samples->sharp`, which scarp_ref_sharp_destroy() releases even after a failure. */
scarp_status scarp_ref_sharp_create(scarp_ref_samples *samples, int64_t capacity,
                                    scarp_error *error);
void scarp_ref_sharp_destroy(scarp_ref_samples *samples);

/* A new frame has arrived. */
void scarp_ref_sharp_forget(scarp_ref_samples *samples);

/* ---- sharp_vote.c ---- */

/* There is at least one node, and one within `max_distance`. Runs on many threads at once. */
scarp_ref_answers scarp_ref_sharp_answer(const scarp_ref_samples *samples, const double *x,
                                         const scarp_outputs *wanted);

/* The mean of the voters' own values, where there is an answer. */
double scarp_ref_anchor(const scarp_ref_samples *samples, const double *x);

#endif
