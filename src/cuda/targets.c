/* Targets: a grid as it is, or scattered queries sorted a batch at a time. */
#include "cuda/handles.h"

static const char listing[] = "listing the queries";

/* Leaves as much again for fields and staging. */
static bool is_affordable(int64_t count, size_t size, size_t free_bytes) {
    return (double)count * (double)size <= (double)free_bytes / 2;
}

static scarp_status find_free_bytes(size_t *free_bytes, scarp_error *error) {
    return gpu_check(gpu_free_bytes(free_bytes), "measuring free memory", error);
}

static scarp_status list_batch(const scarp_backend_targets *targets, const gpu_sorter *sorter,
                               const gpu_queries *batch, gpu_staging *staging, scarp_error *error) {
    cudaStream_t stream = targets->nodes->queue->stream;
    scarp_array list = gpu_list_as_array(targets, batch);
    if (!targets->listed_on_host) {
        return gpu_check(gpu_list_rows(&sorter->sort, list.data, stream), listing, error);
    }
    scarp_array staged;
    SCARP_TRY(gpu_staging_reserve(staging, &list, targets->batch_rows, stream, &staged, error));
    GPU_TRY(gpu_list_rows(&sorter->sort, staged.data, stream), listing, error);
    SCARP_TRY(gpu_staging_release(staging, stream, error));
    return gpu_staging_download(staging, &list, error);
}

static scarp_status sort_batches(const scarp_backend_targets *targets, const scarp_array *positions,
                                 gpu_sorter *sorter, gpu_staging *staging, scarp_error *error) {
    const scarp_backend_nodes *nodes = targets->nodes;
    SCARP_TRY(gpu_sorter_reserve(sorter, &nodes->model.setup, targets->batch_rows,
                                 nodes->queue->stream, error));
    for (int64_t row = 0; row < targets->count; row += targets->batch_rows) {
        gpu_queries batch = gpu_batch_from(targets, row, targets->batch_rows);
        scarp_array rows = *positions;
        rows.data = (char *)positions->data + row * positions->row_stride;
        rows.rows = batch.count;
        SCARP_TRY(gpu_sorter_run(sorter, &rows, nodes->queue->stream, error));
        SCARP_TRY(list_batch(targets, sorter, &batch, staging, error));
        SCARP_TRY(scarp_progress(nodes->setup, (double)(row + batch.count) / (double)targets->count,
                                 error));
    }
    return SCARP_OK;
}

static scarp_status take_points(scarp_backend_targets *targets, const scarp_array *positions,
                                size_t free_bytes, scarp_error *error) {
    const scarp_setup *setup = targets->nodes->setup;
    size_t entry_bytes = (setup->space + 1) * sizeof(double);
    targets->listed_on_host =
        positions->memory == SCARP_HOST && !is_affordable(targets->count, entry_bytes, free_bytes);
    if (targets->listed_on_host) {
        targets->listed = scarp_allocate(setup, targets->count, entry_bytes);
        if (!targets->listed) {
            return scarp_fail_memory(error, "the queries");
        }
    } else {
        targets->listed = gpu_take(&targets->arrays, targets->count, entry_bytes);
        GPU_TRY(targets->arrays.failure, "reserving room for the queries", error);
    }
    gpu_sorter sorter;
    gpu_staging staging = {0};
    scarp_status status = sort_batches(targets, positions, &sorter, &staging, error);
    status = gpu_finish(targets->nodes->queue->stream, status, error);
    gpu_staging_free(&staging);
    gpu_sorter_free(&sorter);
    return status;
}

static scarp_status take_angles(scarp_backend_targets *targets, scarp_error *error) {
    gpu_queries *whole = &targets->whole;
    whole->angles = gpu_take(&targets->arrays, whole->grid.size[0] + whole->grid.size[1],
                             sizeof *whole->angles);
    GPU_TRY(targets->arrays.failure, "reserving room for the grid's angles", error);
    return gpu_check(gpu_tabulate_angles(whole, targets->nodes->queue->stream),
                     "working out the grid's angles", error);
}

scarp_status gpu_targets_create(const scarp_backend_nodes *nodes, const scarp_array *positions,
                                const scarp_grid *grid, scarp_backend_targets **targets,
                                scarp_error *error) {
    size_t free_bytes = 0;
    SCARP_TRY(gpu_require_live(nodes->queue->stream, "creating targets", error));
    SCARP_TRY(find_free_bytes(&free_bytes, error));
    scarp_backend_targets *made = scarp_allocate(nodes->setup, 1, sizeof *made);
    if (!made) {
        return scarp_fail_memory(error, "the targets");
    }
    int64_t count = grid ? scarp_grid_count(grid) : positions->rows;
    int64_t batch_rows = gpu_most((int64_t)(free_bytes / GPU_BATCH_FREE_BYTES), GPU_BATCH_MIN_ROWS);
    batch_rows = gpu_least(batch_rows, GPU_BATCH_ROWS);
    *made = (scarp_backend_targets){.nodes = nodes,
                                    .count = count,
                                    .batch_rows = gpu_least(batch_rows, count),
                                    .staged_answers = batch_rows * GPU_BATCH_CHANNELS,
                                    .scattered = !grid};
    scarp_status status = SCARP_OK;
    if (grid) {
        made->whole.grid = *grid;
        status = nodes->setup->options.lonlat ? take_angles(made, error) : SCARP_OK;
    } else if (count > 0) {
        status = take_points(made, positions, free_bytes, error);
    }
    if (status != SCARP_OK) {
        gpu_targets_destroy(made);
        return status;
    }
    *targets = made;
    return SCARP_OK;
}

static scarp_status queue_supports(const scarp_backend_targets *targets, scarp_error *error) {
    const scarp_backend_nodes *nodes = targets->nodes;
    gpu_evaluation job = {.model = nodes->model};
    for (int64_t row = 0; row < targets->count; row += job.queries.count) {
        job.queries = gpu_batch_from(targets, row, GPU_LAUNCH_ROWS);
        GPU_TRY(nodes->kernels->prepare(&job, nodes->queue->stream),
                "finding the queries' supports", error);
    }
    return SCARP_OK;
}

/* Only a local support has much search to save, and only where the memory can be spared. A graph
 * that holds a queued move could outdate the lists at any time, unknown to the host. */
scarp_status gpu_targets_prepare(scarp_backend_targets *targets, scarp_error *error) {
    const scarp_backend_nodes *nodes = targets->nodes;
    if (nodes->setup->support != SCARP_SUPPORT_LOCAL || nodes->model.most_nodes == 0 ||
        nodes->has_queued_moves || targets->count == 0 || targets->listed_on_host) {
        return SCARP_OK;
    }
    SCARP_TRY(gpu_require_live(nodes->queue->stream, "preparing targets", error));
    if (!targets->supports) {
        const int64_t rows = gpu_pieces(targets->count, GPU_WARP) * GPU_WARP;
        const size_t support_bytes = nodes->kernels->support_bytes;
        const size_t row_bytes = support_bytes + gpu_support_words(nodes->setup) * sizeof(uint32_t);
        size_t free_bytes = 0;
        SCARP_TRY(find_free_bytes(&free_bytes, error));
        if (!is_affordable(rows, row_bytes, free_bytes)) {
            return SCARP_OK;
        }
        targets->arrays.failure = cudaSuccess;
        targets->supports = gpu_take(&targets->arrays, rows, row_bytes);
        GPU_TRY(targets->arrays.failure, "reserving room for the queries' supports", error);
        targets->neighbours = (uint32_t *)((char *)targets->supports + rows * support_bytes);
    }
    targets->prepared_placement = nodes->placement;
    scarp_status status = queue_supports(targets, error);
    if (status != SCARP_OK) {
        targets->prepared_placement = 0;
    }
    return status;
}

void gpu_targets_destroy(scarp_backend_targets *targets) {
    const scarp_setup *setup = targets->nodes->setup;
    if (targets->listed_on_host) {
        scarp_release(setup, targets->listed);
    }
    gpu_arrays_free(&targets->arrays);
    scarp_release(setup, targets);
}
