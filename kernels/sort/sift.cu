/* Picks out the rows of a caller's positions that pass a sieve. */
#include "common/arrays.cuh"
#include "kernel_args.h"

static __global__ void sift_rows(SCARP_JOB(gpu_sifting) job) {
    const int columns = (int)job.positions.columns;
    for (int64_t row = thread_index(); row < job.positions.rows; row += thread_count()) {
        double given[SCARP_MAX_DIMENSIONS] = {};
        for (int a = 0; a < columns; a++) {
            given[a] = array_get(job.positions, row, a);
        }
        if (scarp_sieve_passes(&job.sieve, columns, given)) {
            const int64_t at = atomicAdd(job.count, 1U);
            for (int a = 0; a < columns && at < job.room; a++) {
                job.passed[at * columns + a] = given[a];
            }
        }
    }
}

cudaError_t gpu_sift_rows(const gpu_sifting *job, cudaStream_t stream) {
    return launch(sift_rows, GPU_BLOCK, gpu_least(job->positions.rows, GPU_LAUNCH_ROWS), 1, stream,
                  *job);
}
