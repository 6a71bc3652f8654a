/* What a back end implements. The core has validated every argument, shape and order of calls
 * before it comes here; a back end examines only the contents of arrays. */
#ifndef SCARP_CORE_BACKEND_H
#define SCARP_CORE_BACKEND_H

#include <float.h>
#include <stdbool.h>

#include "math/inline.h"
#include "scarp.h"

typedef enum scarp_support {
    SCARP_SUPPORT_LOCAL, /* follows the spacing */
    SCARP_SUPPORT_FIXED,
    SCARP_SUPPORT_GLOBAL
} scarp_support;

/* Multiplies distances along a direction, after the scale or on the sphere. */
typedef struct scarp_stretch {
    bool applies;
    double factor, inverse, direction[SCARP_MAX_DIMENSIONS]; /* a unit vector */
    double max_distance; /* as given; `options` has the most that it can be stretched to */
} scarp_stretch;

/* The options, resolved. It outlives everything that a back end makes from it.
 * `options.weight` is auto only for sharp's own weight. `options.stencil_radius` is 0 only for a
 * local stencil. On the sphere every length in `options` has become a chord. */
typedef struct scarp_setup {
    scarp_options options;
    scarp_support support;
    int dimensions; /* columns of a position, and the dimension that planes are fitted in */
    int space;      /* coordinates that distances are measured in: 3 on the sphere */
    scarp_stretch stretch;
} scarp_setup;

/* Whether weno takes each node's epsilon from its own stencil. */
SCARP_MATH bool scarp_has_local_epsilon(const scarp_setup *setup) {
    return setup->options.epsilon == 0 && setup->options.spread == 0 &&
           setup->support != SCARP_SUPPORT_GLOBAL;
}

/* Whether sharp bridges gaps, as it does unless it is given a radius. */
SCARP_MATH bool scarp_bridges_gaps(const scarp_setup *setup) {
    return setup->options.method == SCARP_METHOD_SHARP && setup->support == SCARP_SUPPORT_LOCAL &&
           setup->options.stencil_radius == 0;
}

typedef struct scarp_node_counts {
    int64_t nodes, merged, skipped;
} scarp_node_counts;

typedef struct scarp_channel_summary {
    int64_t present;
    double spread, shape, low, high;
    double noise; /* these two are read only for a channel that was smoothed */
    int64_t discounted;
} scarp_channel_summary;

SCARP_MATH bool scarp_is_sigma(double sigma) { return sigma >= 0 && sigma <= DBL_MAX; }

/* What smoothing knows of a node. The last two are the errors that a noise was found from. */
typedef enum scarp_node_figure {
    SCARP_FIGURE_VALUE,
    SCARP_FIGURE_SCORE,
    SCARP_FIGURE_NARROW,
    SCARP_FIGURE_WIDE
} scarp_node_figure;

/* The others go to one row of each node, so that they can be tallied. */
SCARP_MATH bool scarp_is_for_every_row(scarp_node_figure figure) {
    return figure <= SCARP_FIGURE_SCORE;
}

/* Counts the rows of `positions` that pass the sieve. If there is `room` for them, it also packs
 * them in `passed`, on the host and in any order. */
struct scarp_sieve;
typedef scarp_status scarp_sift(const scarp_setup *setup, const scarp_array *positions,
                                const struct scarp_sieve *sieve, double *passed, int64_t room,
                                int64_t *count, scarp_error *error);

/* Each back end completes these for itself. */
typedef struct scarp_backend_nodes scarp_backend_nodes;
typedef struct scarp_backend_targets scarp_backend_targets;
typedef struct scarp_backend_field scarp_backend_field;

/* A create call that fails leaves nothing behind. Arrays may have no rows.
 * `targets_prepare`, and the entries that only a GPU needs, may be NULL. */
typedef struct scarp_backend_table {
    bool takes_device_arrays;
    scarp_status (*describe)(int device, char *description, size_t size, scarp_error *error);

    /* Reserves `capacity` rows. Unless `moving`, nodes_set is called exactly once. */
    scarp_status (*nodes_create)(const scarp_setup *setup, int64_t capacity, bool moving,
                                 scarp_backend_nodes **nodes, scarp_error *error);
    scarp_status (*nodes_set)(scarp_backend_nodes *nodes, const scarp_array *positions,
                              scarp_node_counts *counts, scarp_error *error);
    void (*nodes_destroy)(scarp_backend_nodes *nodes);

    /* Exactly one of `positions` and `grid` is given. */
    scarp_status (*targets_create)(const scarp_backend_nodes *nodes, const scarp_array *positions,
                                   const scarp_grid *grid, scarp_backend_targets **targets,
                                   scarp_error *error);
    scarp_status (*targets_prepare)(scarp_backend_targets *targets, scarp_error *error);
    void (*targets_destroy)(scarp_backend_targets *targets);

    scarp_status (*field_create)(const scarp_backend_nodes *nodes, int channels,
                                 scarp_backend_field **field, scarp_error *error);
    /* `options` has an entry for each channel: see coding.h. `sigmas` is NULL, or like `values`. */
    scarp_status (*fit)(scarp_backend_field *field, const scarp_array *values,
                        const scarp_array *sigmas, const scarp_channel_options *options,
                        scarp_error *error);
    scarp_status (*evaluate)(const scarp_backend_field *field, const scarp_backend_targets *targets,
                             const scarp_outputs *outputs, scarp_error *error);
    scarp_status (*indicators)(const scarp_backend_field *field, const scarp_array *out,
                               scarp_error *error);
    scarp_status (*summarise)(const scarp_backend_field *field, int channel,
                              scarp_channel_summary *summary, scarp_error *error);
    /* Comes before any frame that is smoothed, and does nothing the second time. */
    scarp_status (*reserve_smoothing)(scarp_backend_field *field, scarp_error *error);
    scarp_status (*figures)(const scarp_backend_field *field, scarp_node_figure figure,
                            const scarp_array *out, scarp_error *error);
    void (*field_destroy)(scarp_backend_field *field);

    /* For a GPU. `nodes_count` waits for the queued moves, and reports their failure. */
    scarp_status (*use_stream)(scarp_backend_nodes *nodes, void *stream, scarp_error *error);
    scarp_status (*nodes_queue_move)(scarp_backend_nodes *nodes, const scarp_array *positions,
                                     scarp_error *error);
    scarp_status (*nodes_count)(const scarp_backend_nodes *nodes, scarp_node_counts *counts,
                                scarp_error *error);
    scarp_sift *sift; /* of a device array */
    void (*release_cache)(void);
} scarp_backend_table;

extern const scarp_backend_table scarp_cpu_backend;
extern const scarp_backend_table scarp_reference_backend;

/* The one symbol that the CUDA module exports. It returns NULL unless `version` is its own
 * SCARP_VERSION, since this header is no stable interface. */
#define SCARP_CUDA_ENTRY "scarp_cuda_backend"
typedef const scarp_backend_table *scarp_cuda_entry(const char *version);

#endif
