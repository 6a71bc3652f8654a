/* Copies host arrays to and from a device buffer, on a stream of its own so that kernels run
 * meanwhile. Two pinned chunks take turns: the host packs one while the other crosses the bus. */
#ifndef SCARP_CUDA_RUNTIME_STAGING_H
#define SCARP_CUDA_RUNTIME_STAGING_H

#include "cuda/runtime/memory.h"
#include "cuda/runtime/queue.h"

/* Starts zeroed, and takes nothing until it is used. */
typedef struct gpu_staging {
    cudaStream_t stream;
    cudaEvent_t released;  /* kernels have done with the buffer */
    cudaEvent_t copied[2]; /* the copy of each chunk */
    gpu_arrays arrays;
    void *buffer, *chunks;
    size_t bytes, chunk_bytes;
    int turn;
} gpu_staging;

/* Describes the buffer as an array shaped like `host`, once it has room for `rows` such rows.
 * Making more room waits for `stream`, which is behind all that has used the buffer. */
scarp_status gpu_staging_reserve(gpu_staging *staging, const scarp_array *host, int64_t rows,
                                 cudaStream_t stream, scarp_array *staged, scarp_error *error);

/* Makes `array` readable by what is queued on `stream` next: as it is if it is on the device, and
 * else as a copy in the buffer, which gets room for `rows`. The host array has then been read. */
scarp_status gpu_staging_upload(gpu_staging *staging, const scarp_array *array, int64_t rows,
                                cudaStream_t stream, scarp_array *on_device, scarp_error *error);

/* Says that the work queued on `stream` so far is the last to use the buffer. The next upload or
 * download waits for that, and for nothing queued later. */
scarp_status gpu_staging_release(gpu_staging *staging, cudaStream_t stream, scarp_error *error);

/* Copies the buffer to the array that it was reserved for, and waits. */
scarp_status gpu_staging_download(gpu_staging *staging, const scarp_array *host,
                                  scarp_error *error);

/* No queued kernel may still use the buffer. */
void gpu_staging_free(gpu_staging *staging);

#endif
