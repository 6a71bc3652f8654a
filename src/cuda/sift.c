/* Brings to the host the few rows of a device array that the search for a stretch asks for. */
#include "cuda/handles.h"

static const char sifting[] = "finding the stretch";

static scarp_status run(const gpu_sifting *job, cudaStream_t stream, double *passed, int64_t *count,
                        scarp_error *error) {
    uint32_t found = 0;
    GPU_TRY(cudaMemsetAsync(job->count, 0, sizeof *job->count, stream), sifting, error);
    GPU_TRY(gpu_sift_rows(job, stream), sifting, error);
    SCARP_TRY(gpu_fetch(&found, job->count, sizeof found, stream, error));
    *count = found;
    const size_t bytes = (size_t)(*count * job->positions.columns) * sizeof *passed;
    return found > 0 && *count <= job->room ? gpu_fetch(passed, job->passed, bytes, stream, error)
                                            : SCARP_OK;
}

scarp_status gpu_sift(const scarp_setup *setup, const scarp_array *positions,
                      const scarp_sieve *sieve, double *passed, int64_t room, int64_t *count,
                      scarp_error *error) {
    cudaStream_t stream = setup->options.stream;
    SCARP_TRY(gpu_require_live(stream, "creating nodes", error));
    gpu_arrays arrays = {0};
    gpu_sifting job = {.positions = *positions, .sieve = *sieve, .room = room};
    job.count = gpu_take(&arrays, 1, sizeof *job.count);
    job.passed = gpu_take(&arrays, room * positions->columns, sizeof *job.passed);
    scarp_status status = gpu_check(arrays.failure, sifting, error);
    status = status ? status : run(&job, stream, passed, count, error);
    status = status ? gpu_finish(stream, status, error) : status;
    gpu_arrays_free(&arrays);
    return status;
}
