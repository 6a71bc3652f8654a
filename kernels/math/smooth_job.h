/* What the fast paths keep while they smooth a channel, and the steps that they take.
 *
 * Each node's neighbours are listed once. Every step then visits all the nodes, and reads the
 * columns that earlier steps wrote. docs/smoothing.md gives the method. */
#ifndef SCARP_MATH_SMOOTH_JOB_H
#define SCARP_MATH_SMOOTH_JOB_H

#include "math/noise.h"
#include "math/value_frame.h"

enum {
    SCARP_SMOOTH_FIT_SIDES, /* smooth_side.h, like the next */
    SCARP_SMOOTH_COMPARE,   /* only to find the noise, which can be done after it */
    SCARP_SMOOTH_JUDGE,     /* smooth_wild.h */
    SCARP_SMOOTH_WEIGH,     /* smooth_bands.h, like the rest. It is also the first pass */
    SCARP_SMOOTH_FIRST_POOLING = SCARP_SMOOTH_WEIGH + SCARP_SMOOTH_PASSES,
    SCARP_SMOOTH_STEPS = SCARP_SMOOTH_FIRST_POOLING + SCARP_SMOOTH_POOLINGS
};

/* A column has a real for each node. Values are in stored units, and slopes per radius. */
enum {
    /* These outlast the fit. */
    SCARP_SMOOTH_SCORE,
    SCARP_SMOOTH_LEFT,   /* the standard deviation of the smoothed value */
    SCARP_SMOOTH_NARROW, /* the leave-one-out errors; this one has a sign */
    SCARP_SMOOTH_WIDE,
    SCARP_SMOOTH_KEPT_COLUMNS,

    SCARP_SMOOTH_READING = SCARP_SMOOTH_KEPT_COLUMNS, /* a base, and then a rest */
    SCARP_SMOOTH_MENDED = SCARP_SMOOTH_READING + 2,   /* likewise */
    SCARP_SMOOTH_SIGMA = SCARP_SMOOTH_MENDED + 2,     /* in the job's `noise`; 0 if exact */
    SCARP_SMOOTH_SHIFT,                               /* of the result from the mended reading */

    /* These serve until the readings are judged, */
    SCARP_SMOOTH_HEIGHT, /* of the side's plane, above the reading */
    SCARP_SMOOTH_MISFIT,
    SCARP_SMOOTH_DEVIATION,
    SCARP_SMOOTH_WITNESSES,
    /* and these until the filter is weighed. */
    SCARP_SMOOTH_RADIUS,
    SCARP_SMOOTH_TRUST, /* 0 for a wild reading, and 1 for a sound one */
    SCARP_SMOOTH_BEST_MISFIT,
    SCARP_SMOOTH_SLOPES,

    /* The filter takes their places. Weighing it writes the first three. */
    SCARP_SMOOTH_STEP_NOISE =
        SCARP_SMOOTH_HEIGHT, /* in what the first pass takes away, in sigmas */
    SCARP_SMOOTH_MEAN_NOISE, /* and in what it leaves */
    SCARP_SMOOTH_PASS,       /* the shift after each */
    SCARP_SMOOTH_EXCESS = SCARP_SMOOTH_PASS + SCARP_SMOOTH_PASSES, /* two sets take turns */
    SCARP_SMOOTH_FILTER_END = SCARP_SMOOTH_EXCESS + 2 * SCARP_SMOOTH_BANDS
};
#define SCARP_SMOOTH_OWN_SLOPE(axis) (SCARP_SMOOTH_SLOPES + 2 * (axis))
#define SCARP_SMOOTH_BEST_SLOPE(axis) (SCARP_SMOOTH_OWN_SLOPE(axis) + 1)

SCARP_MATH int scarp_smooth_scratch_columns(int space) {
    const int end = SCARP_SMOOTH_OWN_SLOPE(space);
    return (end > SCARP_SMOOTH_FILTER_END ? end : SCARP_SMOOTH_FILTER_END) -
           SCARP_SMOOTH_KEPT_COLUMNS;
}

/* A list has neither the node nor the one on its rim. Spare slots hold the node itself. */
#define SCARP_SMOOTH_SLOTS(n) (SCARP_SHARP_STENCIL_RANK(n) - 2)
enum { SCARP_SMOOTH_INTERLEAVED = 32 }; /* lists */

typedef struct scarp_smooth_job {
    void *kept, *scratch; /* columns, `room` reals apart */
    uint32_t *neighbours;
    void *weights; /* laid out like them */
    scarp_noise_bin *tally;
    int64_t room;
    double noise; /* in stored units */
    bool finds_noise;
    bool judges;                         /* there are enough nodes to call a reading wild */
    double gain[SCARP_SMOOTH_BANDS + 1]; /* see scarp_set_noise_gains */
} scarp_smooth_job;

/* An odd number of lists' groups, so that the columns do not compete for one set of a cache. */
SCARP_MATH int64_t scarp_smooth_room(int64_t nodes) {
    return ((nodes / SCARP_SMOOTH_INTERLEAVED + 1) | 1) * SCARP_SMOOTH_INTERLEAVED;
}

/* Where a node's list starts. Its slots are SCARP_SMOOTH_INTERLEAVED apart. */
SCARP_MATH size_t scarp_smooth_list(size_t node, int slots) {
    const size_t within = node % SCARP_SMOOTH_INTERLEAVED;
    return (node - within) * (size_t)slots + within;
}

SCARP_MATH void *scarp_smooth_column(const scarp_smooth_job *job, int column, size_t real_bytes) {
    const bool is_kept = column < SCARP_SMOOTH_KEPT_COLUMNS;
    return (char *)(is_kept ? job->kept : job->scratch) +
           (size_t)(is_kept ? column : column - SCARP_SMOOTH_KEPT_COLUMNS) * job->room * real_bytes;
}

/* The covariance of two levels of smoothing, over the variance after one pass. Passes j and k are
 * taken for Gaussians, whose covariance falls as (j + k)^(-n / 2). */
static inline double scarp_level_covariance(int n, int order, int other) {
    double sum = 0;
    for (int j = 1; j <= 2; j++) {
        for (int k = 1; k <= 2; k++) {
            sum += (5 - 3 * j) * (5 - 3 * k) * pow(0.5 * (j * order + k * other), -0.5 * n);
        }
    }
    return sum;
}

/* The noise in each band but the first, and then in the last level, over that after one pass. */
static inline void scarp_set_noise_gains(scarp_smooth_job *job, int n) {
    for (int band = 1; band <= SCARP_SMOOTH_BANDS; band++) {
        const int fine = SCARP_SMOOTH_ORDER(band - 1), coarse = SCARP_SMOOTH_ORDER(band);
        double variance = scarp_level_covariance(n, fine, fine);
        if (band < SCARP_SMOOTH_BANDS) {
            variance += scarp_level_covariance(n, coarse, coarse) -
                        2 * scarp_level_covariance(n, fine, coarse);
        }
        job->gain[band] = sqrt(variance);
    }
}

/* A standard deviation in stored units. Only an exact reading's is 0. */
SCARP_MATH double scarp_stored_sigma(const scarp_value_frame *frame, double sigma, bool in_double) {
    const double least = in_double ? 0x1p-950 : 0x1p-95, most = in_double ? 0x1p400 : 0x1p58;
    return sigma > 0 ? fmin(fmax(sigma * frame->scale, least), most) : 0;
}

/* A job's `noise`, from the channel's. It is 0 for one that is negligible, or still to be found. */
SCARP_MATH double scarp_given_noise(const scarp_value_frame *frame, double noise, bool has_sigmas,
                                    bool in_double) {
    const double stored = scarp_stored_sigma(frame, noise, in_double);
    return has_sigmas ? 1 : stored > noise * frame->scale ? 0 : stored;
}

SCARP_MATH bool scarp_takes_step(const scarp_smooth_job *job, int step) {
    return step == SCARP_SMOOTH_COMPARE ? job->finds_noise
                                        : step < SCARP_SMOOTH_WEIGH || job->noise > 0;
}

SCARP_MATH bool scarp_step_needs_positions(int step) {
    return step != SCARP_SMOOTH_COMPARE && step <= SCARP_SMOOTH_WEIGH;
}

/* For the readings at one position. Starts zeroed. */
typedef struct scarp_sigma_sum {
    double sigma, count;
} scarp_sigma_sum;

SCARP_MATH void scarp_sigma_add(scarp_sigma_sum *sum, double sigma) {
    sum->sigma = sum->count > 0 ? hypot(sum->sigma, sigma) : sigma;
    sum->count++;
}

SCARP_MATH double scarp_sigma_of_mean(const scarp_sigma_sum *sum) {
    return sum->sigma / sum->count;
}

typedef struct scarp_stored_limits {
    double low, high;
} scarp_stored_limits;

SCARP_MATH scarp_stored_limits scarp_stored_limits_of(const scarp_value_frame *frame) {
    const bool is_log = frame->kind == SCARP_LOG;
    const scarp_stored_limits limits = {(is_log ? log(fmax(frame->low, DBL_MIN)) : frame->low) *
                                            frame->scale,
                                        (is_log ? log(frame->high) : frame->high) * frame->scale};
    return limits;
}

SCARP_MATH double scarp_smooth_get(const scarp_smooth_job *job, size_t real_bytes, int column,
                                   int64_t node) {
    const void *reals = scarp_smooth_column(job, column, real_bytes);
    return real_bytes == sizeof(double) ? ((const double *)reals)[node]
                                        : ((const float *)reals)[node];
}

/* The value to fit, in stored units. It passes no limit that the reading did not. */
SCARP_MATH double scarp_smoothed_value(const scarp_smooth_job *job, size_t real_bytes,
                                       scarp_stored_limits limits, int64_t node) {
    const double reading = scarp_smooth_get(job, real_bytes, SCARP_SMOOTH_READING, node) +
                           scarp_smooth_get(job, real_bytes, SCARP_SMOOTH_READING + 1, node);
    const double value = scarp_smooth_get(job, real_bytes, SCARP_SMOOTH_MENDED, node) +
                         (scarp_smooth_get(job, real_bytes, SCARP_SMOOTH_MENDED + 1, node) +
                          scarp_smooth_get(job, real_bytes, SCARP_SMOOTH_SHIFT, node));
    const double low = limits.low < reading ? limits.low : reading;
    const double high = limits.high > reading ? limits.high : reading;
    return value < low ? low : value > high ? high : value;
}

SCARP_MATH int scarp_column_of_figure(scarp_node_figure figure) {
    return figure == SCARP_FIGURE_SCORE    ? SCARP_SMOOTH_SCORE
           : figure == SCARP_FIGURE_NARROW ? SCARP_SMOOTH_NARROW
                                           : SCARP_SMOOTH_WIDE;
}

#endif
