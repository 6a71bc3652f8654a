/* Times one whole job, and the part of it outside the library's parallel loops. Prints JSON. The
 * linker sends the library's calls of those loops through this file. */
#include <omp.h>
#include <stdio.h>
#include <stdlib.h>

#include "core/parallel.h"
#include "workload.h"

static double parallel_seconds;

// NOLINTBEGIN(bugprone-reserved-identifier): the linker's names
__typeof__(scarp_run) __real_scarp_run, __wrap_scarp_run;
__typeof__(scarp_run_slices) __real_scarp_run_slices, __wrap_scarp_run_slices;
__typeof__(scarp_run_light) __real_scarp_run_light, __wrap_scarp_run_light;

scarp_status __wrap_scarp_run(const scarp_setup *setup, int64_t tasks, scarp_task *task,
                              const void *job, const scarp_span *span, scarp_error *error) {
    const double start = omp_get_wtime();
    const scarp_status status = __real_scarp_run(setup, tasks, task, job, span, error);
    parallel_seconds += tasks > 1 ? omp_get_wtime() - start : 0;
    return status;
}

/* There are as many slices as threads. */
scarp_status __wrap_scarp_run_slices(const scarp_setup *setup, int64_t tasks, scarp_task *task,
                                     const void *job, scarp_span span, scarp_error *error) {
    const double start = omp_get_wtime();
    const scarp_status status = __real_scarp_run_slices(setup, tasks, task, job, span, error);
    parallel_seconds += omp_get_wtime() - start;
    return status;
}

void __wrap_scarp_run_light(const scarp_setup *setup, int64_t tasks, scarp_task *task,
                            const void *job) {
    const double start = omp_get_wtime();
    __real_scarp_run_light(setup, tasks, task, job);
    parallel_seconds += tasks > 1 ? omp_get_wtime() - start : 0;
}
// NOLINTEND(bugprone-reserved-identifier)

int main(int argc, char **argv) {
    arguments_read(argc, argv, "");
    workload job = workload_make(1000000, 2048);
    float *out = touched_memory(job.queries, sizeof(float));
    double stages[JOB_STAGES];
    const double start = omp_get_wtime();
    workload_run(&job, &job.options, out, stages);
    const double total = omp_get_wtime() - start, serial = total - parallel_seconds;
    const scarp_array values = scarp_array_of(job.values, SCARP_FLOAT32, job.nodes, 1);
    workload_check(&job, &values, out);
    printf("{\"total\": %.5g, \"serial\": %.5g}\n", total, serial);
    free(out);
    workload_free(&job);
    return 0;
}
