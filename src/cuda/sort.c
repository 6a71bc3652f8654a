#include "cuda/sort.h"

static const char reserving[] = "reserving room to sort positions";
static const char sorting[] = "sorting positions";

scarp_status gpu_sorter_reserve(gpu_sorter *sorter, const scarp_setup *setup, int64_t capacity,
                                cudaStream_t stream, scarp_error *error) {
    *sorter = (gpu_sorter){.sort.setup = *setup, .capacity = capacity};
    gpu_sort *sort = &sorter->sort;
    sort->result = gpu_take(&sorter->results, 1, sizeof *sort->result);
    sort->order = gpu_take(&sorter->results, capacity, sizeof *sort->order);
    sort->first = gpu_take(&sorter->results, capacity + 1, sizeof *sort->first);
    GPU_TRY(sorter->results.failure, reserving, error);

    gpu_arrays *arrays = &sorter->workspace;
    GPU_TRY(gpu_sort_scratch_bytes(capacity, &sort->scratch_bytes), reserving, error);
    sort->places = gpu_take(arrays, capacity * setup->space, sizeof *sort->places);
    sort->items = gpu_take(arrays, capacity, sizeof *sort->items);
    sort->bounds = gpu_take(arrays, gpu_reduce_blocks(capacity), sizeof *sort->bounds);
    sort->cells = gpu_take(arrays, 1, sizeof *sort->cells);
    sort->nodes_before = gpu_take(arrays, capacity / GPU_SORT_BLOCK + 1, sizeof(uint32_t));
    sort->scratch = gpu_take(arrays, 1, sort->scratch_bytes);
    GPU_TRY(arrays->failure, reserving, error);
    return gpu_check(cudaMemsetAsync(sort->result, 0, sizeof *sort->result, stream), reserving,
                     error);
}

void gpu_sorter_free_workspace(gpu_sorter *sorter) {
    gpu_staging_free(&sorter->staging);
    gpu_arrays_free(&sorter->workspace);
}

void gpu_sorter_free(gpu_sorter *sorter) {
    gpu_sorter_free_workspace(sorter);
    gpu_arrays_free(&sorter->results);
}

scarp_status gpu_sorter_run(gpu_sorter *sorter, const scarp_array *positions, cudaStream_t stream,
                            scarp_error *error) {
    sorter->sort.rows = (uint32_t)positions->rows;
    gpu_sort reading = sorter->sort;
    SCARP_TRY(gpu_staging_upload(&sorter->staging, positions, sorter->capacity, stream,
                                 &reading.positions, error));
    GPU_TRY(gpu_place_rows(&reading, stream), sorting, error);
    if (positions->memory == SCARP_HOST) {
        SCARP_TRY(gpu_staging_release(&sorter->staging, stream, error));
    }
    return gpu_check(gpu_sort_rows(&sorter->sort, stream), sorting, error);
}
