/* The reference's nodes and fields, and the entries of its back-end table that make them. */
#ifndef SCARP_REFERENCE_HANDLES_H
#define SCARP_REFERENCE_HANDLES_H

#include "reference/model.h"

struct scarp_backend_nodes {
    const scarp_setup *setup;
    int64_t capacity, rows;
    int64_t placed; /* rows with a position */
    double *places; /* of each row */
    int64_t *order; /* the placed rows, sorted so that those at one position are adjacent */
    int64_t *scratch;
};

struct scarp_backend_field {
    const scarp_backend_nodes *nodes;
    int channels;
    scarp_ref_samples *samples; /* per channel */
    int64_t *sample_of_row;     /* per channel and row; −1 for a row that is absent */
    double *spacings;           /* these three serve to find the median spacing */
    int64_t *order, *scratch;
    scarp_ref_smoothed *smoothed; /* per channel and row, once it is reserved */
};

scarp_status scarp_ref_nodes_create(const scarp_setup *setup, int64_t capacity, bool moving,
                                    scarp_backend_nodes **nodes, scarp_error *error);
scarp_status scarp_ref_nodes_set(scarp_backend_nodes *nodes, const scarp_array *positions,
                                 scarp_node_counts *counts, scarp_error *error);
void scarp_ref_nodes_destroy(scarp_backend_nodes *nodes);

/* Where the rows that share the position of order[start] end. */
int64_t scarp_ref_end_of_node(const scarp_backend_nodes *nodes, int64_t start);

scarp_status scarp_ref_field_create(const scarp_backend_nodes *nodes, int channels,
                                    scarp_backend_field **field, scarp_error *error);
scarp_status scarp_ref_field_fit(scarp_backend_field *field, const scarp_array *values,
                                 const scarp_array *sigmas, const scarp_channel_options *options,
                                 scarp_error *error);
void scarp_ref_field_destroy(scarp_backend_field *field);

scarp_status scarp_ref_reserve_smoothing(scarp_backend_field *field, scarp_error *error);
scarp_status scarp_ref_figures(const scarp_backend_field *field, scarp_node_figure figure,
                               const scarp_array *out, scarp_error *error);

/* Smooths a channel's values, if it has `sigmas` or a `noise`. */
scarp_status scarp_ref_smooth(scarp_backend_field *field, const scarp_array *values,
                              const scarp_array *sigmas, double noise, int channel,
                              scarp_error *error);

/* Runs task(context, i) for each i below `count` on all threads, with progress between batches.
 * A task takes about `cost` distances. */
scarp_status scarp_ref_for_each(const scarp_setup *setup, int64_t count, int64_t cost,
                                void (*task)(const void *context, int64_t i), const void *context,
                                scarp_error *error);

#endif
