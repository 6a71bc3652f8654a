#include "cuda/runtime/staging.h"

#include <string.h>

#include "kernel_args.h"

static const char copying[] = "copying an array across the bus";

static int64_t element_bytes(const scarp_array *array) {
    return array->type == SCARP_FLOAT32 ? sizeof(float) : sizeof(double);
}

static size_t packed_bytes(const scarp_array *array, int64_t rows) {
    return (size_t)(rows * array->columns * element_bytes(array));
}

static void free_pinned(void *chunks) { cudaFreeHost(chunks); }

static gpu_spare_kind kind_of_chunks(const gpu_staging *staging) {
    return (gpu_spare_kind){free_pinned, 2 * staging->chunk_bytes};
}

static void free_memory(gpu_staging *staging) {
    gpu_arrays_free(&staging->arrays);
    if (staging->chunks) {
        gpu_keep_spare(kind_of_chunks(staging), staging->chunks);
    }
    staging->buffer = staging->chunks = NULL;
    staging->bytes = 0;
}

void gpu_staging_free(gpu_staging *staging) {
    if (staging->stream) {
        cudaStreamSynchronize(staging->stream);
        cudaStreamDestroy(staging->stream);
    }
    cudaEvent_t events[] = {staging->released, staging->copied[0], staging->copied[1]};
    for (int i = 0; i < 3; i++) {
        if (events[i]) {
            cudaEventDestroy(events[i]);
        }
    }
    free_memory(staging);
    *staging = (gpu_staging){0};
}

/* Takes up where an earlier attempt failed. */
static scarp_status create_handles(gpu_staging *staging, scarp_error *error) {
    if (!staging->stream) {
        cudaStream_t stream = NULL;
        GPU_TRY(cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking), "creating a stream",
                error);
        staging->stream = stream;
    }
    SCARP_TRY(gpu_create_event(&staging->released, error));
    SCARP_TRY(gpu_create_event(&staging->copied[0], error));
    return gpu_create_event(&staging->copied[1], error);
}

/* Chunks come in few sizes, so that those of one job serve the next. */
static size_t chunk_bytes_for(size_t bytes) {
    size_t size = GPU_PINNED_BYTES;
    while (size / 8 >= bytes && size > GPU_PINNED_BYTES / 64) {
        size /= 8;
    }
    return size;
}

static scarp_status grow(gpu_staging *staging, size_t bytes, cudaStream_t stream,
                         scarp_error *error) {
    const char *doing = "reserving room to copy a host array";
    SCARP_TRY(create_handles(staging, error));
    if (staging->buffer) {
        SCARP_TRY(gpu_finish(stream, gpu_finish(staging->stream, SCARP_OK, error), error));
    }
    free_memory(staging);
    staging->buffer = gpu_take(&staging->arrays, 1, bytes);
    GPU_TRY(staging->arrays.failure, doing, error);
    staging->chunk_bytes = chunk_bytes_for(bytes);
    void *chunks = gpu_take_spare(kind_of_chunks(staging));
    GPU_TRY(chunks ? cudaSuccess : cudaMallocHost(&chunks, 2 * staging->chunk_bytes), doing, error);
    staging->chunks = chunks;
    staging->bytes = bytes;
    return SCARP_OK;
}

scarp_status gpu_staging_reserve(gpu_staging *staging, const scarp_array *host, int64_t rows,
                                 cudaStream_t stream, scarp_array *staged, scarp_error *error) {
    size_t bytes = packed_bytes(host, gpu_most(rows, 1));
    if (bytes > staging->bytes) {
        SCARP_TRY(grow(staging, bytes, stream, error));
    }
    *staged = *host;
    staged->data = staging->buffer;
    staged->memory = SCARP_DEVICE;
    staged->row_stride = (int64_t)packed_bytes(host, 1);
    staged->column_stride = element_bytes(host);
    return SCARP_OK;
}

/* Some bytes of an array's packed form, and the pinned chunk that they cross in. */
typedef struct chunk {
    size_t offset, bytes;
    char *pinned;
    cudaEvent_t copied;
} chunk;

static chunk next_chunk(gpu_staging *staging, const scarp_array *host, size_t offset) {
    size_t left = packed_bytes(host, host->rows) - offset;
    staging->turn ^= 1;
    return (chunk){offset, left < staging->chunk_bytes ? left : staging->chunk_bytes,
                   (char *)staging->chunks + staging->turn * staging->chunk_bytes,
                   staging->copied[staging->turn]};
}

/* Inlined, so that each element's copy has a constant size. */
SCARP_MATH void move_elements(const scarp_array *host, const chunk *piece, size_t size,
                              bool to_chunk) {
    int64_t row = (int64_t)(piece->offset / size) / host->columns;
    int64_t column = (int64_t)(piece->offset / size) % host->columns;
    for (char *packed = piece->pinned; packed < piece->pinned + piece->bytes; packed += size) {
        char *element = (char *)host->data + row * host->row_stride + column * host->column_stride;
        memcpy(to_chunk ? packed : element, to_chunk ? element : packed, size);
        if (++column == host->columns) {
            column = 0;
            row++;
        }
    }
}

static void move_chunk(const scarp_array *host, const chunk *piece, bool to_chunk) {
    if (host->row_stride == (int64_t)packed_bytes(host, 1) &&
        (host->columns == 1 || host->column_stride == element_bytes(host))) {
        char *run = (char *)host->data + piece->offset;
        memcpy(to_chunk ? piece->pinned : run, to_chunk ? run : piece->pinned, piece->bytes);
    } else if (host->type == SCARP_FLOAT32) {
        move_elements(host, piece, sizeof(float), to_chunk);
    } else {
        move_elements(host, piece, sizeof(double), to_chunk);
    }
}

scarp_status gpu_staging_upload(gpu_staging *staging, const scarp_array *array, int64_t rows,
                                cudaStream_t stream, scarp_array *on_device, scarp_error *error) {
    if (array->memory == SCARP_DEVICE) {
        *on_device = *array;
        return SCARP_OK;
    }
    SCARP_TRY(gpu_require_live(stream, "a call with a host array", error));
    SCARP_TRY(gpu_staging_reserve(staging, array, rows, stream, on_device, error));
    GPU_TRY(cudaStreamWaitEvent(staging->stream, staging->released, 0), copying, error);
    for (size_t offset = 0; offset < packed_bytes(array, array->rows);) {
        chunk piece = next_chunk(staging, array, offset);
        GPU_TRY(cudaEventSynchronize(piece.copied), copying, error);
        move_chunk(array, &piece, true);
        GPU_TRY(cudaMemcpyAsync((char *)staging->buffer + offset, piece.pinned, piece.bytes,
                                cudaMemcpyHostToDevice, staging->stream),
                copying, error);
        GPU_TRY(cudaEventRecord(piece.copied, staging->stream), copying, error);
        offset += piece.bytes;
    }
    return gpu_check(cudaStreamWaitEvent(stream, staging->copied[staging->turn], 0), copying,
                     error);
}

scarp_status gpu_staging_release(gpu_staging *staging, cudaStream_t stream, scarp_error *error) {
    return gpu_check(cudaEventRecord(staging->released, stream), copying, error);
}

scarp_status gpu_staging_download(gpu_staging *staging, const scarp_array *host,
                                  scarp_error *error) {
    GPU_TRY(cudaStreamWaitEvent(staging->stream, staging->released, 0), copying, error);
    chunk arriving = {0};
    do {
        chunk piece = next_chunk(staging, host, arriving.offset + arriving.bytes);
        if (piece.bytes > 0) {
            GPU_TRY(cudaMemcpyAsync(piece.pinned, (char *)staging->buffer + piece.offset,
                                    piece.bytes, cudaMemcpyDeviceToHost, staging->stream),
                    copying, error);
            GPU_TRY(cudaEventRecord(piece.copied, staging->stream), copying, error);
        }
        if (arriving.bytes > 0) {
            GPU_TRY(cudaEventSynchronize(arriving.copied), "running queued work", error);
            move_chunk(host, &arriving, false);
        }
        arriving = piece;
    } while (arriving.bytes > 0);
    return SCARP_OK;
}
