/* The driver of every blend within a radius: a thread per query lists the nodes in its support, and
 * blends them for every channel of its block's group. */
#ifndef SCARP_KERNELS_BLEND_EVALUATE_CUH
#define SCARP_KERNELS_BLEND_EVALUATE_CUH

#include "blend/distance_mask.cuh"
#include "blend/finish.cuh"
#include "blend/joint.cuh"
#include "blend/output.cuh"
#include "blend/queries.cuh"
#include "blend/sharp.cuh"
#include "blend/shepard.cuh"
#include "search/search.cuh"

namespace {

SCARP_DEVICE_CODE support &stored_support(const gpu_evaluation &job, uint32_t index) {
    return static_cast<support *>(job.queries.supports)[job.queries.first_row + index];
}

SCARP_DEVICE_CODE uint32_t *stored_neighbours(const gpu_evaluation &job, uint32_t index) {
    return stored_list(job.queries.neighbours, gpu_support_words(&job.model.setup),
                       job.queries.first_row + index);
}

__global__ void RESIDENT(GPU_RESIDENT_LARGE) store_supports(SCARP_JOB(gpu_evaluation) job) {
    const node_set nodes = all_nodes(job.model);
    const uint32_t index = own_query(job);
    const query asked = query_at(job, index);
    const bool answerable = asked.placed && nodes.count > 0;
    neighbour_list list(nodes, asked.at);
    find_support(list, answerable, job.model.setup);
    if (answerable) {
        stored_support(job, index) = list.within;
        list.store(stored_neighbours(job, index), gpu_support_words(&job.model.setup));
    }
}

SCARP_DEVICE_CODE void list_support(const gpu_evaluation &job, uint32_t index, neighbour_list &list,
                                    bool asks) {
    const scarp_setup &setup = job.model.setup;
    if (setup.support == SCARP_SUPPORT_FIXED) {
        find_within_radius(list, asks,
                           lanes_max((real)setup.options.radius, (real)SCARP_MIN_RADIUS));
    } else if (!job.queries.supports || list.nodes.members) {
        find_support(list, asks, setup);
    } else if (asks) {
        list.within = stored_support(job, index);
        list.load(stored_neighbours(job, index));
    }
}

SCARP_DEVICE_CODE bool is_beyond_max_distance(const gpu_model &model, neighbour_list &list) {
    const distance_rule rule(model.setup.options);
    bool too_far = rule.applies();
    if (too_far) {
        list.sweep([&](uint32_t node, int) {
            too_far &= !rule.admits(space_of(model.bvh), list.at, node_at(model.bvh, node));
        });
    }
    return too_far;
}

/* Calls write(view, row, channel) for this thread's query in each channel of the group, until it
 * returns false. A query with no answer gets NaN instead. */
template <typename writer>
SCARP_DEVICE_CODE void visit_group(const gpu_evaluation &job, writer write) {
    const gpu_model &model = job.model;
    const int first = job.first_channel + (int)blockIdx.y;
    if (model.channels[first].previous >= job.first_channel) {
        return;
    }
    const node_set nodes = nodes_of(model, first);
    const uint32_t index = own_query(job);
    const query asked = query_at(job, index);
    neighbour_list list(nodes, asked.at);
    const bool answerable = asked.placed && nodes.count > 0;
    list_support(job, index, list, answerable);
    if (asked.row == NO_QUERY) {
        return;
    }
    const int end = job.first_channel + (int)job.out.columns;
    if (!answerable || is_beyond_max_distance(model, list)) {
        for (int channel = first; channel < end; channel = model.channels[channel].next) {
            leave_unanswered(job, asked.row, channel);
        }
        return;
    }
    const support_view view(list, model.setup.options);
    for (int channel = first; channel < end && write(view, asked.row, channel);) {
        channel = model.channels[channel].next;
    }
}

template <answer blend(const gpu_model &, const support_view &, int)>
SCARP_DEVICE_CODE void evaluate_group(const gpu_evaluation &job) {
    visit_group(job, [&](const support_view &view, uint32_t row, int channel) {
        write_answer(job, row, channel, blend(job.model, view, channel));
        return true;
    });
}

__global__ void RESIDENT(GPU_RESIDENT_LARGE) evaluate_mean(SCARP_JOB(gpu_evaluation) job) {
    evaluate_group<blend_values>(job);
}

template <bool sphere>
__global__ void RESIDENT(GPU_RESIDENT_LARGE) evaluate_sharp(SCARP_JOB(gpu_evaluation) job) {
    evaluate_group<blend_opinions<sphere>>(job);
}

template <bool sphere>
__global__ void RESIDENT(GPU_RESIDENT / 2) evaluate_outputs(SCARP_JOB(gpu_evaluation) job) {
    visit_group(job, [&](const support_view &view, uint32_t row, int channel) {
        blend_outputs<sphere>(job, view, row, channel);
        return true;
    });
}

template <bool sphere>
__global__ void __launch_bounds__(GPU_BLOCK) evaluate_joint(SCARP_JOB(gpu_evaluation) job) {
    const gpu_channel &first = job.model.channels[job.first_channel + blockIdx.y];
    if (!scarp_is_joint(&first.frame)) {
        return;
    }
    visit_group(job, [&](const support_view &view, uint32_t row, int channel) {
        if (first.frame.linked) {
            blend_linked<sphere>(job, view, first.leader, row);
        } else {
            write_answer(job, row, channel, poll_labels(job.model, view, channel));
        }
        return !first.frame.linked;
    });
}

cudaError_t prepare(const gpu_evaluation *job, cudaStream_t stream) {
    return launch(store_supports, GPU_BLOCK, job->queries.threads, 1, stream, *job);
}

cudaError_t evaluate(const gpu_evaluation *job, cudaStream_t stream) {
    const bool sharp = job->model.setup.options.method == SCARP_METHOD_SHARP;
    auto run = [&](void (*kernel)(gpu_evaluation)) {
        return launch(kernel, GPU_BLOCK, job->queries.threads, (int)job->out.columns, stream, *job);
    };
    const gpu_model &model = job->model;
    const bool sphere = model.setup.options.lonlat;
    if (job->error.data || job->gradient.data) {
        GPU_PASS_ON(run(sphere ? evaluate_outputs<SCARP_AXES == 3> : evaluate_outputs<false>));
    } else if (model.has_ordinary) {
        GPU_PASS_ON(run(!sharp   ? evaluate_mean
                        : sphere ? evaluate_sharp<SCARP_AXES == 3>
                                 : evaluate_sharp<false>));
    }
    /* Those take every channel, so the joint values come after them. */
    if (job->out.data && (model.has_linked || model.has_labels)) {
        GPU_PASS_ON(run(sphere ? evaluate_joint<SCARP_AXES == 3> : evaluate_joint<false>));
    }
    return scarp_needs_distance_mask(&job->model.setup) ? run(mask_by_distance) : cudaSuccess;
}

} // namespace

#endif
