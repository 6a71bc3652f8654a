/* Shares numbered tasks among threads. No result may depend on which thread ran a task, nor on how
 * many there were: where threads cannot be had, fewer do the work. */
#ifndef SCARP_CORE_PARALLEL_H
#define SCARP_CORE_PARALLEL_H

#include "core/services.h"

typedef void scarp_task(const void *job, int64_t index);

/* The part of a call's progress that one step covers. */
typedef struct scarp_span {
    double from, to;
} scarp_span;

/* As the options say, or else as many as a parallel region of OpenMP would have. */
int scarp_thread_count(const scarp_setup *setup);

/* For tasks that need a few KiB of stack, which any thread has, and that all end soon. */
void scarp_run_light(const scarp_setup *setup, int64_t tasks, scarp_task *task, const void *job);

/* The same for a longer loop. It reports progress, which may cancel the remaining tasks. */
scarp_status scarp_run_slices(const scarp_setup *setup, int64_t tasks, scarp_task *task,
                              const void *job, scarp_span span, scarp_error *error);

/* For tasks that keep their scratch space on the stack, up to SCARP_WORKER_STACK. A caller with
 * less room leaves them all to the workers, and fails if there is none. Unless `span` is NULL, it
 * reports progress, which may cancel the remaining tasks. */
scarp_status scarp_run(const scarp_setup *setup, int64_t tasks, scarp_task *task, const void *job,
                       const scarp_span *span, scarp_error *error);

#endif
