/* What depends only on which nodes are present: their radii and stencils, and their median spacing.
 * It is found once for all the nodes, and in each frame for each group of channels with dropouts.
 */
#ifndef SCARP_KERNELS_SEARCH_NODE_RADIUS_CUH
#define SCARP_KERNELS_SEARCH_NODE_RADIUS_CUH

#include "search/search.cuh"

namespace {

/* The host cannot know which channels have dropouts, so the blocks of the others leave at once. */
SCARP_DEVICE_CODE bool needs_measuring(const gpu_model &model, int channel) {
    return !model.channels ||
           (has_dropouts(model, channel) && model.channels[channel].leader == channel);
}

SCARP_DEVICE_CODE const gpu_presence &measured_presence(const gpu_model &model) {
    return model.channels ? model.own : model.all;
}

struct radius_job {
    gpu_model model;
    int rank;
    void *radii;
    uint32_t *stencils; /* or NULL */
};

__global__ void RESIDENT(GPU_RESIDENT_LARGE) find_node_radii(SCARP_JOB(radius_job) job) {
    const int channel = (int)blockIdx.y;
    if (!needs_measuring(job.model, channel)) {
        return;
    }
    const node_set nodes = nodes_of(job.model, channel);
    const bool present = is_present(nodes, thread_index());
    neighbour_list list(nodes, present ? node_at(nodes.bvh, thread_index()) : point{});
    const real radius = find_node_radius(list, present, job.rank);
    if (!present) {
        return;
    }
    of_channel(job.model, job.radii, channel)[thread_index()] = radius;
    if (job.stencils) {
        const int words = gpu_stencil_words(&job.model.setup);
        keep_inside_rim(list, radius);
        list.store(stored_list(job.stencils, words, thread_index()), words);
    }
}

constexpr int DIGIT_BITS = 8, DIGITS = 1 << DIGIT_BITS;

/* Positive doubles order as their bits do, so one block selects the median a digit at a time. */
__global__ void __launch_bounds__(DIGITS) find_median_spacing(SCARP_JOB(gpu_model) model) {
    __shared__ uint32_t with_digit[DIGITS];
    const int channel = (int)blockIdx.y;
    if (!needs_measuring(model, channel)) {
        return;
    }
    const node_set nodes = nodes_of(model, channel);
    const real *spacing = of_channel(model, measured_presence(model).spacing, channel);
    uint64_t median = 0;
    uint32_t below = (nodes.count - 1) / 2;
    for (int shift = 64 - DIGIT_BITS; shift >= 0 && nodes.count > 1; shift -= DIGIT_BITS) {
        with_digit[threadIdx.x] = 0;
        __syncthreads();
        for (uint32_t node = threadIdx.x; node < nodes.total; node += DIGITS) {
            if (is_present(nodes, node)) {
                uint64_t digits = ((uint64_t)__double_as_longlong(spacing[node]) ^ median) >> shift;
                if (digits < DIGITS) {
                    atomicAdd(&with_digit[digits], 1U);
                }
            }
        }
        __syncthreads();
        uint64_t digit = 0;
        for (; below >= with_digit[digit]; digit++) {
            below -= with_digit[digit];
        }
        median |= digit << shift;
        __syncthreads();
    }
    if (threadIdx.x == 0) {
        measured_presence(model).shape[channel] =
            nodes.count > 1 ? __longlong_as_double((long long)median) : 1;
    }
}

cudaError_t find_radii(const gpu_model *model, cudaStream_t stream) {
    const gpu_presence &presence = model->channels ? model->own : model->all;
    const int layers = model->channels ? model->channel_count : 1;
    auto run = [&](int rank, void *radii, uint32_t *stencils) {
        return launch(find_node_radii, GPU_BLOCK, model->most_nodes, layers, stream,
                      radius_job{*model, rank, radii, stencils});
    };
    if (presence.radius) {
        GPU_PASS_ON(run(gpu_stencil_rank(&model->setup), presence.radius,
                        model->channels ? nullptr : model->stencils));
    }
    if (!presence.shape) {
        return cudaSuccess;
    }
    GPU_PASS_ON(run(2, presence.spacing, nullptr));
    return launch(find_median_spacing, DIGITS, DIGITS, layers, stream, *model);
}

} // namespace

#endif
