/* Sorts rows of positions, in buffers that can be used again. */
#ifndef SCARP_CUDA_SORT_H
#define SCARP_CUDA_SORT_H

#include "cuda/runtime/staging.h"
#include "kernel_args.h"

typedef struct gpu_sorter {
    gpu_sort sort;
    int64_t capacity;
    gpu_arrays results; /* `result`, `order` and `first` */
    gpu_arrays workspace;
    gpu_staging staging;
} gpu_sorter;

/* `setup` is fit for a kernel. Even after a failure, gpu_sorter_free() is due. */
scarp_status gpu_sorter_reserve(gpu_sorter *sorter, const scarp_setup *setup, int64_t capacity,
                                cudaStream_t stream, scarp_error *error);

/* Queues the sort of `positions` into the items. */
scarp_status gpu_sorter_run(gpu_sorter *sorter, const scarp_array *positions, cudaStream_t stream,
                            scarp_error *error);

/* The first keeps the results. For both, no queued work may still use the buffers. */
void gpu_sorter_free_workspace(gpu_sorter *sorter);
void gpu_sorter_free(gpu_sorter *sorter);

#endif
