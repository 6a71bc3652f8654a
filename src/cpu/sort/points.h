/* Points in the order of a space-filling curve: nodes, or scattered queries. */
#ifndef SCARP_CPU_SORT_POINTS_H
#define SCARP_CPU_SORT_POINTS_H

#include "cpu/slices.h"
#include "cpu/sort/cells.h"

enum { CPU_LEAF = 16 }; /* consecutive points that share a box of the BVH */

#define CPU_REPEAT 0x80000000U /* marks a row at the same position as the one before it */
#define CPU_ROW 0x7fffffffU

typedef struct cpu_sort_scratch {
    uint32_t *keys;
    uint64_t *items; /* a key above its row */
    uint32_t *counts;
} cpu_sort_scratch;

typedef struct cpu_points {
    const scarp_setup *setup;
    int64_t capacity;
    int64_t rows;                        /* given */
    int64_t placed;                      /* rows that are somewhere */
    int64_t count;                       /* points: fewer than `placed` where nodes were merged */
    double *coord[SCARP_MAX_DIMENSIONS]; /* per axis, readable to the end of the last leaf */
    uint32_t *order;      /* the placed rows in curve order, with CPU_REPEAT; then the others */
    uint32_t *leaf_start; /* where each leaf starts in `order`, if nodes were merged */
    cpu_sort_scratch scratch;
} cpu_points;

typedef enum cpu_role { CPU_NODES, CPU_QUERIES } cpu_role;

/* On failure, still call cpu_points_free. */
scarp_status cpu_points_reserve(cpu_points *points, const scarp_setup *setup, int64_t capacity,
                                scarp_error *error);

/* Nodes are merged, and one out of range is an error; such a query is just not placed. */
scarp_status cpu_points_set(cpu_points *points, const scarp_array *positions, cpu_role role,
                            cpu_key_kernel *keys, scarp_span span, scarp_error *error);

/* Points that will not be set again need no scratch space. */
void cpu_points_free_scratch(cpu_points *points);
void cpu_points_free(cpu_points *points);

/* Where the rows of this leaf's first point start in `order`. */
static inline int64_t cpu_leaf_start(const cpu_points *points, int64_t leaf) {
    return points->count == points->placed ? leaf * CPU_LEAF : points->leaf_start[leaf];
}

/* Where the next point's rows start, given where one's do. */
static inline int64_t cpu_next_point(const cpu_points *points, int64_t at) {
    do {
        at++;
    } while (at < points->placed && (points->order[at] & CPU_REPEAT));
    return at;
}

#endif
