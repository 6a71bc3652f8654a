/* Positions: the sort, the tree and the reaches. */
#include "core/sharp_constants.h"
#include "cuda/state.h"

static const gpu_kernels *kernels_for(const scarp_setup *setup) {
    static const gpu_kernels *const variants[2][3] = {
        {&gpu_kernels_single_2, &gpu_kernels_single_3, &gpu_kernels_single_8},
        {&gpu_kernels_double_2, &gpu_kernels_double_3, &gpu_kernels_double_8}};
    bool in_double = setup->options.precision == SCARP_PRECISION_DOUBLE;
    return variants[in_double][setup->space == 2 ? 0 : setup->space == 3 ? 1 : 2];
}

static gpu_method method_of(const scarp_setup *setup) {
    const scarp_options *o = &setup->options;
    bool sharp = o->method == SCARP_METHOD_SHARP;
    int n = setup->dimensions;
    return (gpu_method){.method = o->method,
                        .weight = o->weight,
                        .support = setup->support,
                        .lonlat = o->lonlat != 0,
                        .in_double = o->precision == SCARP_PRECISION_DOUBLE,
                        .reach_rank = sharp ? SCARP_SHARP_STENCIL_RANK(n) : SCARP_NEIGHBOURS(n),
                        .support_rank = sharp ? SCARP_SHARP_SUPPORT_RANK(n) : SCARP_NEIGHBOURS(n),
                        .radius = o->radius,
                        .stencil_radius = o->stencil_radius,
                        .shape = o->shape,
                        .max_distance = o->max_distance,
                        .power = o->power,
                        .epsilon = o->epsilon,
                        .indicator_power = o->indicator_power,
                        .weno_power = o->weno_power,
                        .spread = o->spread};
}

gpu_presence gpu_take_presence(gpu_pool *pool, const gpu_kernels *kernels, const gpu_model *model,
                               int copies) {
    const gpu_method *method = &model->method;
    int64_t lengths = (int64_t)copies * model->room;
    gpu_presence presence = {0};
    if (method->support == SCARP_SUPPORT_LOCAL ||
        (method->stencil_radius == 0 && method->method != SCARP_METHOD_SHEPARD)) {
        presence.reach = gpu_take(pool, lengths, kernels->real_bytes);
    }
    if (method->support == SCARP_SUPPORT_GLOBAL && method->shape == 0) {
        presence.spacing = gpu_take(pool, lengths, kernels->real_bytes);
        presence.shape = gpu_take(pool, copies, sizeof *presence.shape);
    }
    return presence;
}

static scarp_status reserve_tree(scarp_backend_nodes *nodes, int64_t room, scarp_error *error) {
    gpu_model *model = &nodes->model;
    model->room = (uint32_t)room;
    model->slots = gpu_box_slots((uint32_t)gpu_pieces(room, GPU_LEAF));
    model->tree.points = gpu_take(&nodes->pool, room, nodes->kernels->point_bytes);
    model->tree.boxes = gpu_take(&nodes->pool, model->slots, nodes->kernels->box_bytes);
    model->all = gpu_take_presence(&nodes->pool, nodes->kernels, model, 1);
    return gpu_check(nodes->pool.failure, "reserving the nodes' tree", error);
}

static scarp_status reserve_nodes(scarp_backend_nodes *nodes, int64_t capacity,
                                  scarp_error *error) {
    SCARP_TRY(gpu_require_live(nodes->stream, "creating nodes", error));
    cudaEvent_t handover = NULL;
    GPU_TRY(cudaEventCreateWithFlags(&handover, cudaEventDisableTiming), "creating an event",
            error);
    nodes->handover = handover;
    SCARP_TRY(gpu_sorter_reserve(&nodes->sorter, nodes->setup, capacity, error));
    return nodes->moving ? reserve_tree(nodes, capacity, error) : SCARP_OK;
}

scarp_status gpu_nodes_create(const scarp_setup *setup, int64_t capacity, bool moving,
                              scarp_backend_nodes **nodes, scarp_error *error) {
    scarp_backend_nodes *made = scarp_allocate(setup, 1, sizeof *made);
    if (!made) {
        return scarp_fail_memory(error, "the nodes");
    }
    *made =
        (scarp_backend_nodes){.setup = setup,
                              .kernels = kernels_for(setup),
                              .stream = setup->options.stream,
                              .moving = moving,
                              .model = {.tree.space = setup->space, .method = method_of(setup)}};
    scarp_status status = reserve_nodes(made, capacity, error);
    if (status != SCARP_OK) {
        gpu_nodes_destroy(made);
        return status;
    }
    *nodes = made;
    return SCARP_OK;
}

/* The origin is the point of the bounding box nearest to zero: an offset from it is never larger
 * than the coordinate itself, and map coordinates lose their leading digits. */
static void shape_tree(gpu_tree *tree, const gpu_sorter *sorter, bool in_double) {
    tree->count = sorter->distinct;
    tree->leaves = (uint32_t)gpu_pieces(tree->count, GPU_LEAF);
    tree->depth = 0;
    while (1U << tree->depth < tree->leaves) {
        tree->depth++;
    }
    for (int a = 0; a < tree->space; a++) {
        double nearest = fmin(fmax(0, sorter->bounds.low[a]), sorter->bounds.high[a]);
        tree->origin[a] = in_double || tree->count == 0 ? 0 : nearest;
    }
}

scarp_status gpu_nodes_set(scarp_backend_nodes *nodes, const scarp_array *positions,
                           scarp_node_counts *counts, scarp_error *error) {
    gpu_sorter *sorter = &nodes->sorter;
    gpu_model *model = &nodes->model;
    SCARP_TRY(gpu_require_live(nodes->stream, "moving nodes", error));
    nodes->placement++;
    SCARP_TRY(gpu_sorter_run(sorter, positions, nodes->stream, error));
    if (sorter->bounds.first_out_of_range != UINT32_MAX) {
        return scarp_fail_position(nodes->setup, sorter->bounds.first_out_of_range, error);
    }
    int64_t placed = sorter->sort.placed;
    *counts =
        (scarp_node_counts){sorter->distinct, placed - sorter->distinct, positions->rows - placed};
    if (!nodes->moving) {
        SCARP_TRY(reserve_tree(nodes, sorter->distinct, error));
    }
    shape_tree(&model->tree, sorter, model->method.in_double);
    GPU_TRY(nodes->kernels->build_tree(&model->tree, &sorter->sort, nodes->stream),
            "building the nodes' tree", error);
    if (!nodes->moving) {
        SCARP_TRY(gpu_finish(nodes->stream, SCARP_OK, error));
        gpu_sorter_retire(sorter);
    }
    GPU_TRY(nodes->kernels->measure(model, nodes->stream), "measuring the nodes' spacing", error);
    return scarp_progress(nodes->setup, 1, error);
}

static bool is_captured(cudaStream_t stream) {
    enum cudaStreamCaptureStatus capture = cudaStreamCaptureStatusNone;
    return gpu_check(cudaStreamIsCapturing(stream, &capture), "", NULL) == SCARP_OK &&
           capture == cudaStreamCaptureStatusActive;
}

/* No event can lead into or out of a capture: there, launching the graph sets the order. */
scarp_status gpu_nodes_use_stream(scarp_backend_nodes *nodes, void *stream, scarp_error *error) {
    if (stream != nodes->stream && is_captured(stream) == is_captured(nodes->stream)) {
        GPU_TRY(cudaEventRecord(nodes->handover, nodes->stream), "leaving a stream", error);
        GPU_TRY(cudaStreamWaitEvent(stream, nodes->handover, 0), "joining a stream", error);
    }
    nodes->stream = stream;
    return SCARP_OK;
}

void gpu_nodes_destroy(scarp_backend_nodes *nodes) {
    if (nodes->handover) {
        cudaEventDestroy(nodes->handover);
    }
    gpu_sorter_free(&nodes->sorter);
    gpu_pool_free(&nodes->pool);
    scarp_release(nodes->setup, nodes);
}
