/* The pyramid of docs/gaps.md. A cell's mean is worked out when a query first needs it. */
#ifndef SCARP_REFERENCE_PYRAMID_H
#define SCARP_REFERENCE_PYRAMID_H

#include "reference/model.h"

typedef struct scarp_ref_cell {
    double centroid[SCARP_MAX_DIMENSIONS];
    int64_t node; /* one of its own, */
    double rise;  /* and the mean above that one's value, scaled */
} scarp_ref_cell;

/* False when out of memory. Destroy it either way; a zeroed one may be destroyed too. */
bool scarp_ref_pyramid_create(const scarp_setup *setup, int64_t capacity,
                              scarp_ref_pyramid *pyramid);
void scarp_ref_pyramid_destroy(const scarp_setup *setup, scarp_ref_pyramid *pyramid);

/* A new frame has arrived. */
void scarp_ref_pyramid_sort(scarp_ref_samples *samples);

/* The cell of all the nodes. Writes the lowest level at which it is the only one. */
scarp_ref_cell scarp_ref_root(const scarp_ref_samples *samples, int *level);

typedef void scarp_ref_cell_visitor(void *context, const scarp_ref_cell *cell);

/* Visits the cells of a level whose centroids are within `radius` of x, and some others. */
void scarp_ref_visit_cells(const scarp_ref_samples *samples, int level, const double *x,
                           double radius, scarp_ref_cell_visitor *visit, void *context);

#endif
