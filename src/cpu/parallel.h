/* Shares numbered tasks among threads. No result may depend on which thread ran a task. */
#ifndef SCARP_CPU_PARALLEL_H
#define SCARP_CPU_PARALLEL_H

#include "core/services.h"

enum { CPU_MAX_SLICES = 64 };

typedef void cpu_task(const void *job, int64_t index);

/* The part of a call's progress that one step covers. */
typedef struct cpu_span {
    double from, to;
} cpu_span;

int cpu_thread_count(const scarp_setup *setup);

void cpu_run(const scarp_setup *setup, int64_t tasks, cpu_task *task, const void *job);

/* The same, with progress reports that may cancel the remaining tasks. */
scarp_status cpu_run_watched(const scarp_setup *setup, int64_t tasks, cpu_task *task,
                             const void *job, cpu_span span, scarp_error *error);

/* How many equal slices, at most CPU_MAX_SLICES, light work on `count` items is worth. */
int cpu_slice_count(const scarp_setup *setup, int64_t count);

static inline int64_t cpu_slice_start(int64_t count, int slices, int64_t slice) {
    return count * slice / slices;
}

static inline cpu_span cpu_span_part(cpu_span span, int parts, int part) {
    double width = (span.to - span.from) / parts;
    double to = part + 1 == parts ? span.to : span.from + width * (part + 1);
    return (cpu_span){span.from + width * part, to};
}

static inline int64_t cpu_div_up(int64_t count, int64_t size) { return (count + size - 1) / size; }
static inline int64_t cpu_min(int64_t a, int64_t b) { return a < b ? a : b; }

#endif
