/* Memory of the current device, and the cache that keeps it from one job to the next: the driver
 * takes milliseconds to allocate, and stops the whole device to free. */
#ifndef SCARP_CUDA_RUNTIME_MEMORY_H
#define SCARP_CUDA_RUNTIME_MEMORY_H

#include "cuda/runtime/errors.h"

/* Device arrays that are freed together. Starts zeroed. The first failure sticks, so a run of
 * gpu_take() calls needs one check, of `failure`. */
typedef struct gpu_arrays {
    void *held[12];
    int count;
    cudaError_t failure;
} gpu_arrays;

/* For use on any stream. NULL after a failure, and for a size of 0. */
void *gpu_take(gpu_arrays *arrays, int64_t count, size_t size);

/* No queued work may still use them. */
void gpu_arrays_free(gpu_arrays *arrays);

/* What the driver has free, and the cache besides. */
cudaError_t gpu_free_bytes(size_t *bytes);

/* Other things that are slow to make or to destroy are cached too, by their kind. */
typedef struct gpu_spare_kind {
    void (*destroy)(void *spare);
    size_t bytes;
} gpu_spare_kind;

/* NULL if there is none. */
void *gpu_take_spare(gpu_spare_kind kind);

/* No queued work may still use it. */
void gpu_keep_spare(gpu_spare_kind kind, void *spare);

/* Gives back all that no handle is using, on every device. */
void gpu_release_caches(void);

#endif
