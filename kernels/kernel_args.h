/* What the host code hands to the kernels. Every pointer here is to device memory; those typed
 * `void` lead to data in the working precision. Each launcher only queues work on its stream.
 * A `setup` is the nodes' own, with its host pointers cleared. */
#ifndef SCARP_KERNELS_KERNEL_ARGS_H
#define SCARP_KERNELS_KERNEL_ARGS_H

#include <cuda_runtime_api.h>

#include "core/backend.h"
#include "core/coding.h"
#include "core/sharp_constants.h"
#include "math/place.h"
#include "math/sieve.h"
#include "math/smooth_job.h"
#include "tuning.h"

#ifdef __cplusplus
extern "C" {
#endif

SCARP_MATH int64_t gpu_least(int64_t a, int64_t b) { return a < b ? a : b; }
SCARP_MATH int64_t gpu_most(int64_t a, int64_t b) { return a > b ? a : b; }
SCARP_MATH int64_t gpu_pieces(int64_t count, int64_t size) { return (count + size - 1) / size; }

SCARP_MATH int gpu_reduce_blocks(int64_t items) {
    int64_t blocks = gpu_pieces(items, GPU_REDUCE_BLOCK * GPU_REDUCE_ITEMS);
    return (int)gpu_most(gpu_least(blocks, GPU_REDUCE_MAX_BLOCKS), 1);
}

SCARP_MATH bool gpu_in_double(const scarp_setup *setup) {
    return setup->options.precision == SCARP_PRECISION_DOUBLE;
}

SCARP_MATH int gpu_stencil_rank(const scarp_setup *setup) {
    return setup->options.method == SCARP_METHOD_SHARP ? SCARP_SHARP_STENCIL_RANK(setup->dimensions)
                                                       : SCARP_NEIGHBOURS(setup->dimensions);
}

SCARP_MATH int gpu_support_rank(const scarp_setup *setup) {
    return setup->options.method == SCARP_METHOD_SHARP ? SCARP_SHARP_SUPPORT_RANK(setup->dimensions)
                                                       : SCARP_NEIGHBOURS(setup->dimensions);
}

/* A stored neighbour list is its length and then its nodes; GPU_WARP of them are interleaved.
 * A stencil holds fewer nodes than its rank. */
SCARP_MATH int gpu_stencil_words(const scarp_setup *setup) { return gpu_stencil_rank(setup); }

SCARP_MATH int gpu_support_words(const scarp_setup *setup) {
    return 1 + gpu_support_rank(setup) + GPU_STORED_SPARE;
}

/* ---- Sorting: sort/sort.cu ---- */

/* What a sort learns of its rows. It stays on the device, so that a move need not wait. Starts
 * zeroed. */
typedef struct gpu_sort_result {
    uint32_t nodes, placed; /* distinct positions, and rows that have one. 0 if `failed` */
    bool failed;
    uint32_t failures, bad_row; /* of all sorts so far; the row that spoilt the last such, */
    bool needs_double;          /* which was not out of range, but too near others */
    uint32_t unresolved;        /* 1 more than such a row, while the BVH is built; else 0 */
    uint32_t arrivals;          /* see is_last_block */
    double origin[SCARP_MAX_DIMENSIONS]; /* that the working precision measures positions from */
} gpu_sort_result;

typedef struct gpu_bounds {
    double low[SCARP_MAX_DIMENSIONS], high[SCARP_MAX_DIMENSIONS];
    uint32_t placed;
    uint32_t bad_row; /* the first that is out of range, or UINT32_MAX */
} gpu_bounds;

/* The cells that rows are keyed by. */
typedef struct gpu_cells {
    double corner[SCARP_MAX_DIMENSIONS], side;
    int level; /* where gaps are bridged: that cube is the pyramid's of this level, */
    double inside[SCARP_MAX_DIMENSIONS]; /* round this place */
    double line_width; /* 0, unless the rows are in a line: then its cells are this long, */
    int line_axis;     /* on this axis */
} gpu_cells;

typedef struct gpu_sort_item {
    uint64_t key, row;
} gpu_sort_item;

typedef struct gpu_sort {
    scarp_setup setup;
    scarp_array positions;
    uint32_t rows;
    gpu_sort_result *result;
    uint32_t *order; /* the rows along the curve, and then those that are nowhere */
    uint32_t *first; /* per node and one more, into `order` */

    double *places;       /* per row, `space` coordinates; NaN first if it is nowhere */
    gpu_sort_item *items; /* the sorted rows */
    gpu_bounds *bounds;   /* per block of a reduction */
    gpu_cells *cells;
    uint32_t *nodes_before; /* per GPU_SORT_BLOCK items */
    void *scratch;
    size_t scratch_bytes;
} gpu_sort;

cudaError_t gpu_sort_scratch_bytes(int64_t rows, size_t *bytes);

/* Reads `positions`, for the last time, into `places`. */
cudaError_t gpu_place_rows(const gpu_sort *sort, cudaStream_t stream);

/* Fills in `items`. */
cudaError_t gpu_sort_rows(const gpu_sort *sort, cudaStream_t stream);

/* Makes one node of the rows at each position: fills in `order`, `first` and the result. */
cudaError_t gpu_merge_rows(const gpu_sort *sort, cudaStream_t stream);

/* Writes each row in curve order, as its `space` coordinates and then its number. */
cudaError_t gpu_list_rows(const gpu_sort *sort, double *listed, cudaStream_t stream);

/* ---- The rows that a stretch is found from: sort/sift.cu ---- */

typedef struct gpu_sifting {
    scarp_array positions;
    scarp_sieve sieve;
    int64_t room;
    uint32_t *count; /* starts at 0 */
    double *passed;
} gpu_sifting;

cudaError_t gpu_sift_rows(const gpu_sifting *job, cudaStream_t stream);

/* ---- Nodes and frames ---- */

/* Boxes round runs of the sorted nodes: GPU_LEAF nodes at level 0, twice as many at each level.
 * It is laid out for a node in every row; the boxes past the last node do not exist. */
typedef struct gpu_bvh {
    gpu_sort_result *sorted;
    uint32_t leaves;
    int depth; /* the root's level */
    int space;
    void *points, *boxes;
    int8_t *levels; /* see math/pyramid.h; NULL unless gaps are bridged */
} gpu_bvh;

/* Levels follow each other, with a spare slot or two between them. */
SCARP_MATH uint32_t gpu_box_slot(uint32_t leaves, int level, uint32_t index) {
    return 2 * (leaves - (leaves >> level) + level) + index;
}

SCARP_MATH uint32_t gpu_box_slots(uint32_t leaves) { return 2 * leaves + 64; }

/* What depends on which nodes are present. An array that the options do not call for is NULL. */
typedef struct gpu_presence {
    uint32_t *members; /* per box: a bit for each node of a leaf; above, nonzero unless empty */
    void *radius;      /* per node */
    void *spacing;     /* per node: the distance to the next one */
    double *shape;     /* their median */
} gpu_presence;

/* A channel of the last frame. Channels with the same dropouts form a group. Starts zeroed. */
typedef struct gpu_channel {
    scarp_value_frame frame;
    uint64_t absentees; /* a hash of the set */
    uint32_t present, infinite;
    uint32_t serial;             /* counts frames, also those that a graph replays */
    uint32_t failed, failed_row; /* the last before this that had no answers; its bad_row */
    uint32_t arrivals;           /* see is_last_block */
    int leader, previous, next;  /* in the group; -1 and the channel count end it */
    float gain;                  /* see scarp_gain */
    uint32_t bad_row;            /* the first whose reading the kind forbids, or UINT32_MAX */
    uint32_t discounted;         /* this and the next are set only by smoothing */
    double noise;                /* in stored units */
    bool has_dropouts;
} gpu_channel;

#define GPU_BAD_SIGMA                                                                              \
    0x80000000U /* in `bad_row`: it is that row's standard deviation that is bad */

/* The nodes and, unless `channels` is NULL, a frame of values at them. A frame's arrays hold one
 * channel after another, each with `room` nodes or `slots` boxes. */
typedef struct gpu_model {
    scarp_setup setup;
    gpu_bvh bvh;
    uint32_t most_nodes; /* as far as the host knows */
    uint32_t room, slots;
    gpu_presence all;   /* with no dropouts, and so no `members` */
    uint32_t *stencils; /* stored lists, of local stencils with no dropouts; or NULL */

    gpu_channel *channels;
    int channel_count;
    bool has_ordinary, has_linked, has_labels; /* channels, as the fit and the blend go */
    gpu_presence own;                          /* kept by the leaders of groups with dropouts */
    void *values;           /* stored as the channel's frame says; NaN for an absent node */
    void *bases;            /* what a split frame adds to each */
    void *drafts;           /* weno: the roughness. sharp: the offer, and then the pyramid */
    void *records;          /* weno: the factor. sharp: the record */
    void *smoothed;         /* the kept columns of scarp_smooth_job; NULL until they are reserved */
    uint32_t *sibling_ends; /* per node, where two threads meet in the pyramid; else 0 */
} gpu_model;

/* ---- Values: fit/load_values.cu ---- */

typedef struct gpu_tally {
    scarp_extremes extremes;
    uint64_t absentees;
    uint32_t infinite, bad_row;
} gpu_tally;

typedef struct gpu_mean {
    double mean;
    uint32_t count, infinite;
} gpu_mean;

/* A caller's array with a row per row of the positions, and how those rows became nodes. */
typedef struct gpu_rows {
    gpu_model model;
    scarp_array array;
    const uint32_t *order, *first;
    gpu_mean *runs;     /* per channel and GPU_MERGE_RUN rows; NULL if no node can have so many */
    gpu_tally *tallies; /* per channel and block of a reduction */
    int first_channel;  /* of a launch, */
    scarp_channel_options options; /* and what its channels share */
    scarp_coding coding;
} gpu_rows;

/* The node of one of the placed rows, by its place in `order`. On the device. */
SCARP_MATH uint32_t gpu_node_of_entry(const gpu_rows *rows, uint32_t entry) {
    const gpu_sort_result *sorted = rows->model.bvh.sorted;
    uint32_t low = 0, high = sorted->nodes;
    while (sorted->placed > sorted->nodes && high - low > 1) {
        const uint32_t middle = low + (high - low) / 2;
        *(rows->first[middle] <= entry ? &low : &high) = middle;
    }
    return sorted->placed > sorted->nodes ? low : entry;
}

/* Fills in the model's channels, members and values. `options` has an entry for each channel, on
 * the host. */
cudaError_t gpu_load_values(const gpu_rows *rows, const scarp_channel_options *options,
                            cudaStream_t stream);

/* Writes to each row its node's entry of the model's values, in the caller's unit. */
cudaError_t gpu_write_rows(const gpu_rows *rows, cudaStream_t stream);

/* ---- Smoothing: smooth/readings.cu ---- */

/* A launch for `layers` channels from the rows' first, whose options have the same noise. */
typedef struct gpu_smoothing {
    gpu_rows rows;
    scarp_array sigmas;
    bool has_sigmas;
    scarp_smooth_job job; /* with the arrays of every channel and layer */
    int layers, step;
    scarp_node_figure figure;
} gpu_smoothing;

typedef cudaError_t gpu_smoothing_step(const gpu_smoothing *run, cudaStream_t stream);
gpu_smoothing_step gpu_load_for_smoothing, gpu_find_noise, gpu_store_smoothed;

/* Writes the figure of every channel to the rows' array. */
gpu_smoothing_step gpu_write_figures;

/* ---- Queries ---- */

/* A batch, some consecutive rows of the targets: a box of a grid, or scattered points in curve
 * order. */
typedef struct gpu_queries {
    int64_t first_row;
    uint32_t count;
    uint32_t threads;     /* whole packets, which may overhang the box */
    const double *listed; /* see gpu_list_rows. NULL for a grid */
    scarp_grid grid;      /* the whole of it */
    int64_t start[SCARP_MAX_DIMENSIONS];
    uint32_t size[SCARP_MAX_DIMENSIONS];
    int packet_bits[SCARP_MAX_DIMENSIONS]; /* log2 of a packet's size */
    scarp_angle *angles;                   /* on the sphere: per column of the grid, then per row */

    /* Of prepared targets, among all the nodes, for the rows of every batch; or NULL. */
    void *supports;
    uint32_t *neighbours;
} gpu_queries;

/* Fills in `angles`: blend/angles.cu. */
cudaError_t gpu_tabulate_angles(const gpu_queries *queries, cudaStream_t stream);

/* Global weights as a matrix product: sums = weights x terms, each column-major. */
typedef struct gpu_product {
    uint32_t height;   /* the leading dimension of `weights` and `sums` */
    uint32_t *nearest; /* per query */
    void *weights;     /* a column per node of a tile */
    void *terms;       /* `room` rows, and per channel factor x value and factor */
    void *sums;        /* the same two columns per channel */
} gpu_product;

typedef struct gpu_evaluation {
    gpu_model model;
    gpu_queries queries;
    scarp_array out; /* a row per query, and a column per channel from `first_channel` */
    scarp_array error, gradient; /* likewise. Any of the three has no data if it is not wanted */
    int first_channel;

    /* For a global weight: the queries and the nodes of this launch. */
    uint32_t first_query, query_count, first_node, node_count;
    void *partial_means; /* per query and column, where the nodes take several launches */
    gpu_product product; /* all NULL without cuBLAS */
} gpu_evaluation;

/* ---- One precision and number of axes: variant.cu ---- */

typedef cudaError_t gpu_model_step(const gpu_model *model, cudaStream_t stream);
typedef cudaError_t gpu_evaluation_step(const gpu_evaluation *job, cudaStream_t stream);

typedef struct gpu_kernels {
    size_t real_bytes, point_bytes, box_bytes, draft_bytes, record_bytes, support_bytes;
    size_t partial_mean_bytes;
    cudaError_t (*build_bvh)(const gpu_bvh *bvh, const gpu_sort *sort, cudaStream_t stream);
    gpu_model_step *find_radii; /* `all` and `stencils`; or given channels, `own` */
    gpu_model_step *fit; /* drafts and records; for weno with no records, indicators as drafts */
    gpu_evaluation_step *prepare, *evaluate;
    gpu_evaluation_step *write_terms, *write_nearest, *write_weights, *sum_global;
    gpu_smoothing_step *list_for_smoothing, *take_smoothing_step;
} gpu_kernels;

extern const gpu_kernels gpu_kernels_single_2, gpu_kernels_single_3, gpu_kernels_single_8;
extern const gpu_kernels gpu_kernels_double_2, gpu_kernels_double_3, gpu_kernels_double_8;

#ifdef __cplusplus
}
#endif

#endif
