/* Cuts work into parts: slices of an array for the threads, and steps of a call's progress. */
#ifndef SCARP_CPU_SLICES_H
#define SCARP_CPU_SLICES_H

#include "core/parallel.h"

enum { CPU_MAX_SLICES = 64 };

static inline int64_t cpu_div_up(int64_t count, int64_t size) { return (count + size - 1) / size; }
static inline int64_t cpu_min(int64_t a, int64_t b) { return a < b ? a : b; }
static inline int64_t cpu_max(int64_t a, int64_t b) { return a > b ? a : b; }

/* How many equal slices, at most CPU_MAX_SLICES, light work on `count` items is worth. A call can
 * be cancelled only between slices, so long ones are divided further, evenly among the threads. */
static inline int cpu_slice_count(const scarp_setup *setup, int64_t count) {
    enum { ITEMS_WORTH_A_THREAD = 4096, LONG_SLICE = 1 << 20 };
    const int64_t threads = scarp_thread_count(setup);
    int64_t slices = cpu_min(threads * (1 + count / threads / LONG_SLICE), CPU_MAX_SLICES);
    return (int)cpu_min(slices, 1 + count / ITEMS_WORTH_A_THREAD);
}

static inline int64_t cpu_slice_start(int64_t count, int slices, int64_t slice) {
    return count * slice / slices;
}

static inline scarp_span cpu_span_part(scarp_span span, int parts, int part) {
    double width = (span.to - span.from) / parts;
    double to = part + 1 == parts ? span.to : span.from + width * (part + 1);
    return (scarp_span){span.from + width * part, to};
}

#endif
