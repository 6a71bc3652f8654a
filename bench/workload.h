/* The job that a timing program is given as NAME=VALUE arguments, and the check of its result. */
#ifndef SCARP_BENCH_WORKLOAD_H
#define SCARP_BENCH_WORKLOAD_H

#include "scarp.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct workload {
    scarp_options options;
    int dimensions, repeats;
    int64_t nodes, queries;
    double *positions;
    float *values; /* Franke's function with a jump */
    scarp_grid grid;
    double *scattered; /* the queries, if they are not the grid's samples */
} workload;

/* Every function here that fails prints why and exits. */

/* Keeps the arguments, and refuses any that neither `extra_usage` nor the common usage lists. */
void arguments_read(int argc, char **argv, const char *extra_usage);
double argument_number(const char *name, double fallback);

/* From the arguments. The fallbacks are for `nodes` and `size`. */
workload workload_make(int64_t nodes, int64_t size);
void workload_free(const workload *job);

enum { JOB_SORT, JOB_FIT, JOB_EVALUATE, JOB_TOTAL, JOB_STAGES };

/* The whole job, from the caller's arrays to the caller's array. Writes each stage's seconds. */
void workload_run(const workload *job, const scarp_options *options, float *answers,
                  double *seconds);

void workload_query(const workload *job, int64_t row, double *x);

/* Holds a seeded sample of `check` rows of `out` to the reference, within single precision's
 * tolerance. Returns the largest difference, as a share of the values' range. */
double workload_check(const workload *job, const scarp_array *values, const float *out);

/* The mean absolute difference from the sampled function, over the queries that have an answer. */
double workload_error(const workload *job, const float *out);

/* Memory whose pages are mapped already, as a caller's arrays are. */
void *touched_memory(int64_t count, size_t size);

extern scarp_error last_error;
void require(scarp_status status);

/* Sorts `numbers`. */
double median_of(double *numbers, int count);

#ifdef __cplusplus
}
#endif

#endif
