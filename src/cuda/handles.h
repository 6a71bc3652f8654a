/* The CUDA back end's handles, and the calls on them. The table in backend.c makes the nodes'
 * device current around each call. */
#ifndef SCARP_CUDA_HANDLES_H
#define SCARP_CUDA_HANDLES_H

#include <pthread.h>
#include <stdatomic.h>

#include "cuda/global_gemm.h"
#include "cuda/sort.h"

struct scarp_backend_nodes {
    const scarp_setup *setup;
    const gpu_kernels *kernels;
    bool moving, has_queued_moves;
    uint64_t placement; /* counts the moves */
    gpu_sorter sorter;
    gpu_model model; /* with no channels */
    gpu_arrays arrays;

    /* Calls on const nodes change these, which point into `own`. */
    gpu_queue *queue;
    _Atomic uint32_t *reported_failures; /* see gpu_sort_result */
    struct {
        gpu_queue queue;
        _Atomic uint32_t reported_failures;
    } own;
};

struct scarp_backend_targets {
    const scarp_backend_nodes *nodes;
    int64_t count;
    int64_t batch_rows;     /* scattered queries are sorted in batches of this many rows */
    int64_t staged_answers; /* the most that wait on the device for a host array, per staging */
    gpu_queries whole;      /* what all batches have in common */
    bool scattered;
    double *listed;      /* every batch's list: see gpu_list_rows */
    bool listed_on_host; /* for want of device memory */
    void *supports;      /* see gpu_queries */
    uint32_t *neighbours;
    uint64_t prepared_placement;
    gpu_arrays arrays;
};

enum { GPU_VALUE, GPU_ERROR, GPU_GRADIENT, GPU_OUTPUTS };

/* What calls on a const field change. */
typedef struct gpu_field_scratch {
    pthread_mutex_t lock;
    gpu_staging queries[2], answers[2][GPU_OUTPUTS]; /* batches take turns */
    gpu_channel *channels;                           /* on the host, as last fetched */
    uint32_t warned_serial;
} gpu_field_scratch;

struct scarp_backend_field {
    const scarp_backend_nodes *nodes;
    gpu_model model;
    gpu_mean *runs;
    gpu_tally *tallies;
    gpu_gemm gemm;
    void *partial_means; /* see gpu_evaluation */
    gpu_staging readings, sigmas;
    scarp_smooth_job smoothing; /* zeroed until it is reserved */
    gpu_arrays arrays, smoothing_arrays;
    gpu_field_scratch *scratch;
};

/* ---- nodes.c ---- */

scarp_status gpu_nodes_create(const scarp_setup *setup, int64_t capacity, bool moving,
                              scarp_backend_nodes **nodes, scarp_error *error);
scarp_status gpu_nodes_set(scarp_backend_nodes *nodes, const scarp_array *positions,
                           scarp_node_counts *counts, scarp_error *error);
scarp_status gpu_nodes_queue_move(scarp_backend_nodes *nodes, const scarp_array *positions,
                                  scarp_error *error);
scarp_sift gpu_sift;
scarp_status gpu_nodes_count(const scarp_backend_nodes *nodes, scarp_node_counts *counts,
                             scarp_error *error);
void gpu_nodes_destroy(scarp_backend_nodes *nodes);

/* Takes the arrays, but for `members`, that the model's method needs for `copies` presences. */
gpu_presence gpu_take_presence(gpu_arrays *arrays, const gpu_kernels *kernels,
                               const gpu_model *model, int copies);

/* ---- targets.c ---- */

scarp_status gpu_targets_create(const scarp_backend_nodes *nodes, const scarp_array *positions,
                                const scarp_grid *grid, scarp_backend_targets **targets,
                                scarp_error *error);
scarp_status gpu_targets_prepare(scarp_backend_targets *targets, scarp_error *error);
void gpu_targets_destroy(scarp_backend_targets *targets);

/* ---- batches.c ---- */

/* The targets from `first_row` on, as far as one launch takes them: for a grid, at most
 * `most_rows`. If the lists are on the host, so is `listed`. */
gpu_queries gpu_batch_from(const scarp_backend_targets *targets, int64_t first_row,
                           int64_t most_rows);

/* The list of a batch of scattered queries, as a host array. */
scarp_array gpu_list_as_array(const scarp_backend_targets *targets, const gpu_queries *batch);

/* ---- field.c ---- */

scarp_status gpu_field_create(const scarp_backend_nodes *nodes, int channels,
                              scarp_backend_field **field, scarp_error *error);
scarp_status gpu_field_summarise(const scarp_backend_field *field, int channel,
                                 scarp_channel_summary *summary, scarp_error *error);
void gpu_field_destroy(scarp_backend_field *field);

/* The field's rows, with `array` on the device. */
gpu_rows gpu_rows_of(const scarp_backend_field *field, const scarp_array *array);

/* Waits for the stream, and reports what queued work has found: a move's failure, values that need
 * double precision, and the frame's warnings if they are new. */
scarp_status gpu_field_wait(const scarp_backend_field *field, scarp_error *error);

/* ---- smooth.c ---- */

scarp_status gpu_reserve_smoothing(scarp_backend_field *field, scarp_error *error);
scarp_status gpu_field_figures(const scarp_backend_field *field, scarp_node_figure figure,
                               const scarp_array *out, scarp_error *error);

/* Replaces the values of the channels that have `sigmas` or a noise. */
scarp_status gpu_smooth(scarp_backend_field *field, const gpu_rows *readings,
                        const scarp_array *sigmas, const scarp_channel_options *options,
                        scarp_error *error);

/* ---- fit.c ---- */

scarp_status gpu_field_fit(scarp_backend_field *field, const scarp_array *values,
                           const scarp_array *sigmas, const scarp_channel_options *options,
                           scarp_error *error);

/* ---- global.c ---- */

/* Takes what a field with a global weight needs besides its model. */
scarp_status gpu_global_reserve(scarp_backend_field *field, scarp_error *error);

/* Queues the job, whose weight is global, in launches of bounded length. */
scarp_status gpu_global_queue(const scarp_backend_field *field, gpu_evaluation *job,
                              scarp_error *error);

/* ---- evaluate.c and indicators.c ---- */

scarp_status gpu_field_evaluate(const scarp_backend_field *field,
                                const scarp_backend_targets *targets, const scarp_outputs *outputs,
                                scarp_error *error);
scarp_status gpu_field_indicators(const scarp_backend_field *field, const scarp_array *out,
                                  scarp_error *error);

#endif
