/* Lists the nodes' neighbours for smoothing, and takes its steps: a thread per node. */
#ifndef SCARP_KERNELS_SMOOTH_STEPS_CUH
#define SCARP_KERNELS_SMOOTH_STEPS_CUH

#include "fit/stencil.cuh"
#include "smooth/job.cuh"

namespace {

struct smooth_node {
    const scarp_smooth_job *job;
    int slots;
    uint32_t own;
    const uint32_t *neighbours;
    real *weights;

    /* For the steps that need positions. */
    const gpu_bvh *bvh;
    point at;
    bool on_sphere;
    scarp_sharp_axis east, north;
    real per_radius, base, rest;
    int values; /* the column that rises are of */
};

SCARP_MATH real *column_of(const smooth_node *node, int column) {
    return static_cast<real *>(scarp_smooth_column(node->job, column, sizeof(real)));
}

SCARP_MATH uint32_t neighbour_in(const smooth_node *node, size_t slot) {
    return node->neighbours[slot * SCARP_SMOOTH_INTERLEAVED];
}

SCARP_DEVICE_CODE scarp_sharp_frame node_axes(const smooth_node *node) {
    const int space = space_of(*node->bvh);
    scarp_sharp_frame axes = {SCARP_AXES == 3 && node->on_sphere ? 2 : space, space, {}};
    memcpy(axes.tangent[0], node->east.at, sizeof node->east);
    memcpy(axes.tangent[1], node->north.at, sizeof node->north);
    return axes;
}

SCARP_MATH real node_get(const smooth_node *node, int column) {
    return column_of(node, column)[node->own];
}

SCARP_MATH void node_put(const smooth_node *node, int column, real value) {
    column_of(node, column)[node->own] = value;
}

SCARP_MATH real weight_get(const smooth_node *node, size_t slot) {
    return node->weights[slot * SCARP_SMOOTH_INTERLEAVED];
}

SCARP_MATH void weight_put(const smooth_node *node, size_t slot, real value) {
    node->weights[slot * SCARP_SMOOTH_INTERLEAVED] = value;
}

SCARP_MATH real neighbour_get(const smooth_node *node, size_t slot, int column) {
    return column_of(node, column)[neighbour_in(node, slot)];
}

SCARP_DEVICE_CODE scarp_sharp_pair pair_with(const smooth_node *node, size_t slot) {
    const uint32_t other = neighbour_in(node, slot);
    real offset[SCARP_AXES] = {};
    const real r2 = offset_between(space_of(*node->bvh), node->at, node_at(*node->bvh, other),
                                   node->per_radius, offset);
    const real rise = (column_of(node, node->values)[other] - node->base) +
                      (column_of(node, node->values + 1)[other] - node->rest);
    const scarp_sharp_frame axes = node_axes(node);
    return scarp_sharp_pair_within(&axes, offset, other == node->own ? 1 : lanes_min(r2, 1), rise);
}

} // namespace

/* The steps call the functions above, which the host lacks. */
#pragma push_macro("SCARP_MATH")
#undef SCARP_MATH
#define SCARP_MATH static SCARP_DEVICE_CODE
#include "math/smooth_bands.h"
#include "math/smooth_side.h"
#include "math/smooth_wild.h"
#pragma pop_macro("SCARP_MATH")

namespace {

__global__ void list_neighbours(SCARP_JOB(gpu_smoothing) run) {
    const gpu_model &model = run.rows.model;
    fit_group<false>(model, [&](const stencil<false> &node) {
        const int layer = node.channel - run.rows.first_channel;
        if (layer < 0 || layer >= run.layers) {
            return;
        }
        const scarp_smooth_job job = job_of(run, node.channel);
        scarp_smooth_listing list =
            scarp_smooth_listing_of(&job, node.own, SCARP_SMOOTH_SLOTS(model.setup.dimensions));
        node.sweep_pairs([&](const scarp_sharp_pair &pair, uint32_t other) {
            scarp_smooth_listing_add(&list, other, pair.r2);
        });
        scarp_smooth_listing_end(&list);
        static_cast<real *>(
            scarp_smooth_column(&job, SCARP_SMOOTH_RADIUS, sizeof(real)))[node.own] = node.radius;
    });
}

/* The `step` of the one kernel for all that need no positions. */
constexpr int ANY_STEP = -1;

template <bool sphere, int step> __global__ void smooth_nodes(SCARP_JOB(gpu_smoothing) run) {
    const gpu_model &model = run.rows.model;
    const int channel = smoothed_channel(run);
    const uint32_t own = thread_index();
    scarp_smooth_job job = job_of(run, channel);
    job.noise = model.channels[channel].noise;
    job.judges = model.channels[channel].present >= (uint32_t)gpu_stencil_rank(&model.setup);
    if (!is_present(nodes_of(model, channel), own) || !scarp_takes_step(&job, run.step)) {
        return;
    }
    const bool may_be_sphere = SCARP_AXES == 3 && step == ANY_STEP;
    const int n = sphere ? 2 : may_be_sphere ? model.setup.dimensions : space_of(model.bvh);
    smooth_node node = {};
    node.job = &job;
    node.slots = SCARP_SMOOTH_SLOTS(n);
    node.own = own;
    node.neighbours = job.neighbours + scarp_smooth_list(own, node.slots);
    node.weights = static_cast<real *>(job.weights) + scarp_smooth_list(own, node.slots);
    if constexpr (step != ANY_STEP) {
        node.bvh = &model.bvh;
        node.at = node_at(model.bvh, own);
        const scarp_sharp_frame axes = local_axes<sphere>(model, node.at).frame();
        node.on_sphere = sphere;
        node.east = scarp_sharp_tangent(&axes, 0);
        node.north = scarp_sharp_tangent(&axes, 1);
        node.per_radius = 1 / node_get(&node, SCARP_SMOOTH_RADIUS);
        node.values = step == SCARP_SMOOTH_WEIGH ? SCARP_SMOOTH_MENDED : SCARP_SMOOTH_READING;
        node.base = node_get(&node, node.values);
        node.rest = node_get(&node, node.values + 1);
    }
    if constexpr (step == SCARP_SMOOTH_FIT_SIDES) {
        scarp_smooth_fit_side(&node, n);
    } else if constexpr (step == SCARP_SMOOTH_JUDGE) {
        scarp_smooth_judge(&node);
    } else if constexpr (step == SCARP_SMOOTH_WEIGH) {
        scarp_smooth_weigh(&node);
    } else {
        scarp_smooth_without_positions(&node, run.step);
    }
}

cudaError_t list_for_smoothing(const gpu_smoothing *run, cudaStream_t stream) {
    /* A group's leader is never after its channels. */
    return launch(list_neighbours, GPU_BLOCK, run->rows.model.most_nodes,
                  run->rows.first_channel + run->layers, stream, *run);
}

template <bool sphere> cudaError_t smooth_in(const gpu_smoothing &run, cudaStream_t stream) {
    void (*const kernel)(gpu_smoothing) =
        !scarp_step_needs_positions(run.step) ? smooth_nodes<false, ANY_STEP>
        : run.step == SCARP_SMOOTH_FIT_SIDES  ? smooth_nodes<sphere, SCARP_SMOOTH_FIT_SIDES>
        : run.step == SCARP_SMOOTH_JUDGE      ? smooth_nodes<sphere, SCARP_SMOOTH_JUDGE>
                                              : smooth_nodes<sphere, SCARP_SMOOTH_WEIGH>;
    return launch(kernel, GPU_BLOCK, run.rows.model.most_nodes, run.layers, stream, run);
}

cudaError_t take_smoothing_step(const gpu_smoothing *run, cudaStream_t stream) {
    constexpr bool has_sphere = SCARP_AXES == 3;
    return has_sphere && run->rows.model.setup.options.lonlat ? smooth_in<has_sphere>(*run, stream)
                                                              : smooth_in<false>(*run, stream);
}

} // namespace

#endif
