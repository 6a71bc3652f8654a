/* Sorts points by cell. Cells divide the points' own bounding box, and a crowded cell is divided
 * again on the box of its own points, so clusters and strays sort as well as uniform data.
 * Where gaps are bridged, the nodes' boxes are the pyramid's cubes, so that each cube is a run. */
#ifndef SCARP_CPU_SORT_RADIX_H
#define SCARP_CPU_SORT_RADIX_H

#include "cpu/sort/points.h"

typedef struct cpu_sort_job {
    const scarp_setup *setup;
    double *const *coord; /* per axis, indexed by row */
    uint32_t *order;      /* the rows to sort */
    cpu_key_kernel *keys;
    const cpu_sort_scratch *scratch;
    bool marks_repeats;
} cpu_sort_job;

bool cpu_sort_reserve(cpu_sort_scratch *scratch, const scarp_setup *setup, int64_t capacity);

/* Stable, and the same for any thread count. Says whether it marked a repeat. */
scarp_status cpu_sort(const cpu_sort_job *job, int64_t count, scarp_span span, bool *repeats,
                      scarp_error *error);

#endif
