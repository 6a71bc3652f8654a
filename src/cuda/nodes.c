/* Positions: the sort, the BVH, and the nodes' radii and stencils. */
#include <inttypes.h>

#include "cuda/handles.h"

static const gpu_kernels *kernels_for(const scarp_setup *setup) {
    static const gpu_kernels *const variants[2][3] = {
        {&gpu_kernels_single_2, &gpu_kernels_single_3, &gpu_kernels_single_8},
        {&gpu_kernels_double_2, &gpu_kernels_double_3, &gpu_kernels_double_8}};
    return variants[gpu_in_double(setup)][setup->space == 2 ? 0 : setup->space == 3 ? 1 : 2];
}

static scarp_setup without_host_pointers(scarp_setup setup) {
    scarp_options *options = &setup.options;
    options->stream = options->context = NULL;
    options->warn = NULL;
    options->progress = NULL;
    options->allocate = NULL;
    options->release = NULL;
    return setup;
}

static bool has_local_stencils(const scarp_setup *setup) {
    return setup->options.stencil_radius == 0 && setup->options.method != SCARP_METHOD_SHEPARD;
}

gpu_presence gpu_take_presence(gpu_arrays *arrays, const gpu_kernels *kernels,
                               const gpu_model *model, int copies) {
    const scarp_setup *setup = &model->setup;
    int64_t lengths = (int64_t)copies * model->room;
    gpu_presence presence = {0};
    if (setup->support == SCARP_SUPPORT_LOCAL || has_local_stencils(setup)) {
        presence.radius = gpu_take(arrays, lengths, kernels->real_bytes);
    }
    if (setup->support == SCARP_SUPPORT_GLOBAL && setup->options.shape == 0) {
        presence.spacing = gpu_take(arrays, lengths, kernels->real_bytes);
        presence.shape = gpu_take(arrays, copies, sizeof *presence.shape);
    }
    return presence;
}

static scarp_status reserve_radii(scarp_backend_nodes *nodes, int64_t room, scarp_error *error) {
    gpu_model *model = &nodes->model;
    model->room = model->most_nodes = (uint32_t)room;
    model->all = gpu_take_presence(&nodes->arrays, nodes->kernels, model, 1);
    if (has_local_stencils(nodes->setup)) {
        model->stencils = gpu_take(&nodes->arrays, gpu_pieces(room, GPU_WARP) * GPU_WARP,
                                   gpu_stencil_words(nodes->setup) * sizeof(uint32_t));
    }
    return gpu_check(nodes->arrays.failure, "reserving the nodes' stencils", error);
}

/* The one queued step comes last, so that a failure leaves no work queued on the buffers. */
static scarp_status reserve_nodes(scarp_backend_nodes *nodes, int64_t capacity,
                                  scarp_error *error) {
    gpu_model *model = &nodes->model;
    cudaStream_t stream = nodes->setup->options.stream;
    SCARP_TRY(gpu_queue_create(nodes->queue, stream, error));
    SCARP_TRY(gpu_require_live(stream, "creating nodes", error));
    model->slots = gpu_box_slots((uint32_t)gpu_pieces(capacity, GPU_LEAF));
    model->bvh.points = gpu_take(&nodes->arrays, capacity, nodes->kernels->point_bytes);
    model->bvh.boxes = gpu_take(&nodes->arrays, model->slots, nodes->kernels->box_bytes);
    if (scarp_bridges_gaps(nodes->setup)) {
        model->bvh.levels = gpu_take(&nodes->arrays, capacity, sizeof *model->bvh.levels);
    }
    GPU_TRY(nodes->arrays.failure, "reserving the nodes' BVH", error);
    SCARP_TRY(nodes->moving ? reserve_radii(nodes, capacity, error) : SCARP_OK);
    SCARP_TRY(gpu_sorter_reserve(&nodes->sorter, &model->setup, capacity, stream, error));
    model->bvh.sorted = nodes->sorter.sort.result;
    gpu_queue_end(nodes->queue);
    return SCARP_OK;
}

scarp_status gpu_nodes_create(const scarp_setup *setup, int64_t capacity, bool moving,
                              scarp_backend_nodes **nodes, scarp_error *error) {
    scarp_backend_nodes *made = scarp_allocate(setup, 1, sizeof *made);
    if (!made) {
        return scarp_fail_memory(error, "the nodes");
    }
    *made = (scarp_backend_nodes){
        .setup = setup,
        .kernels = kernels_for(setup),
        .queue = &made->own.queue,
        .reported_failures = &made->own.reported_failures,
        .moving = moving,
        .model = {.setup = without_host_pointers(*setup), .bvh.space = setup->space}};
    scarp_status status = reserve_nodes(made, capacity, error);
    if (status != SCARP_OK) {
        gpu_nodes_destroy(made);
        return status;
    }
    *nodes = made;
    return SCARP_OK;
}

static scarp_status queue_bvh(scarp_backend_nodes *nodes, const scarp_array *positions,
                              scarp_error *error) {
    cudaStream_t stream = nodes->queue->stream;
    gpu_bvh *bvh = &nodes->model.bvh;
    nodes->placement++;
    nodes->model.most_nodes = (uint32_t)positions->rows;
    bvh->leaves = (uint32_t)gpu_pieces(positions->rows, GPU_LEAF);
    bvh->depth = 0;
    while (1U << bvh->depth < bvh->leaves) {
        bvh->depth++;
    }
    SCARP_TRY(gpu_sorter_run(&nodes->sorter, positions, stream, error));
    GPU_TRY(gpu_merge_rows(&nodes->sorter.sort, stream), "merging equal positions", error);
    return gpu_check(nodes->kernels->build_bvh(bvh, &nodes->sorter.sort, stream),
                     "building the nodes' BVH", error);
}

static scarp_status queue_radii(const scarp_backend_nodes *nodes, scarp_error *error) {
    GPU_TRY(nodes->kernels->find_radii(&nodes->model, nodes->queue->stream),
            "measuring the nodes' spacing", error);
    return scarp_progress(nodes->setup, 1, error);
}

static scarp_status fetch_result(const scarp_backend_nodes *nodes, gpu_sort_result *result,
                                 scarp_node_counts *counts, scarp_error *error) {
    SCARP_TRY(
        gpu_fetch(result, nodes->model.bvh.sorted, sizeof *result, nodes->queue->stream, error));
    *counts = (scarp_node_counts){result->nodes, result->placed - result->nodes,
                                  nodes->sorter.sort.rows - result->placed};
    return SCARP_OK;
}

static scarp_status fail_sort(const scarp_backend_nodes *nodes, const gpu_sort_result *result,
                              scarp_error *error) {
    return !result->needs_double
               ? scarp_fail_position(nodes->setup, result->bad_row, error)
               : scarp_fail(error, SCARP_NEEDS_DOUBLE,
                            "positions: row %" PRIu32 " (from 0) and its neighbours agree to over "
                            "9 digits, which on a GPU needs double precision",
                            result->bad_row);
}

/* A queued move that failed is reported even if a later one has succeeded. */
scarp_status gpu_nodes_count(const scarp_backend_nodes *nodes, scarp_node_counts *counts,
                             scarp_error *error) {
    gpu_sort_result result;
    SCARP_TRY(
        gpu_require_live(nodes->queue->stream, "describing nodes after a queued move", error));
    SCARP_TRY(fetch_result(nodes, &result, counts, error));
    bool is_news = atomic_exchange(nodes->reported_failures, result.failures) != result.failures;
    return result.failed || is_news ? fail_sort(nodes, &result, error) : SCARP_OK;
}

/* Nodes that stay put give up the sort's buffers, and keep room for their distinct positions. */
scarp_status gpu_nodes_set(scarp_backend_nodes *nodes, const scarp_array *positions,
                           scarp_node_counts *counts, scarp_error *error) {
    gpu_sort_result result;
    SCARP_TRY(gpu_require_live(nodes->queue->stream, "scarp_nodes_move", error));
    SCARP_TRY(queue_bvh(nodes, positions, error));
    SCARP_TRY(fetch_result(nodes, &result, counts, error));
    if (result.failed) {
        *nodes->reported_failures = result.failures;
        return fail_sort(nodes, &result, error);
    }
    if (!nodes->moving) {
        gpu_sorter_free_workspace(&nodes->sorter);
        SCARP_TRY(reserve_radii(nodes, result.nodes, error));
    }
    return queue_radii(nodes, error);
}

scarp_status gpu_nodes_queue_move(scarp_backend_nodes *nodes, const scarp_array *positions,
                                  scarp_error *error) {
    if (positions->memory == SCARP_HOST) {
        SCARP_TRY(gpu_require_live(nodes->queue->stream, "a call with a host array", error));
    }
    nodes->has_queued_moves = true;
    SCARP_TRY(queue_bvh(nodes, positions, error));
    return queue_radii(nodes, error);
}

void gpu_nodes_destroy(scarp_backend_nodes *nodes) {
    gpu_queue_destroy(nodes->queue);
    gpu_sorter_free(&nodes->sorter);
    gpu_arrays_free(&nodes->arrays);
    scarp_release(nodes->setup, nodes);
}
