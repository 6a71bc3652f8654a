/* Sorts points by cell. Cells divide the points' own bounding box, and a crowded cell is divided
 * again on the box of its own points, so clusters and strays sort as well as uniform data. */
#ifndef SCARP_CPU_SORT_RADIX_H
#define SCARP_CPU_SORT_RADIX_H

#include "cpu/slices.h"
#include "cpu/sort/cells.h"

#define CPU_REPEAT 0x80000000U /* marks a row at the same position as the one before it */
#define CPU_ROW 0x7fffffffU

typedef struct cpu_sort_scratch {
    uint32_t *keys;
    uint64_t *items; /* a key above its row */
    uint32_t *counts;
} cpu_sort_scratch;

typedef struct cpu_sort_job {
    const scarp_setup *setup;
    double *const *coord; /* per axis, indexed by row */
    uint32_t *order;      /* the rows to sort */
    cpu_key_kernel *keys;
    const cpu_sort_scratch *scratch;
    bool marks_repeats;
} cpu_sort_job;

bool cpu_sort_reserve(cpu_sort_scratch *scratch, const scarp_setup *setup, int64_t capacity);
void cpu_sort_free(cpu_sort_scratch *scratch, const scarp_setup *setup);

/* Stable, and the same for any thread count. Says whether it marked a repeat. */
scarp_status cpu_sort(const cpu_sort_job *job, int64_t count, bool *repeats, scarp_error *error);

#endif
