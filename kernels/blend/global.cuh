/* Global weights: every query visits every node. With several channels the sums come from a matrix
 * product, and only the answers that it could not give soundly are worked out here. */
#ifndef SCARP_KERNELS_BLEND_GLOBAL_CUH
#define SCARP_KERNELS_BLEND_GLOBAL_CUH

#include "blend/output.cuh"
#include "blend/queries.cuh"
#include "bvh/traversal.cuh"

#include "math/blend.h"

namespace {

SCARP_DEVICE_CODE double shape_of_all(const gpu_model &model) {
    return model.all.shape ? *model.all.shape : model.setup.options.shape;
}

SCARP_DEVICE_CODE double shape_of(const gpu_model &model, int channel) {
    return model.all.shape && has_dropouts(model, channel)
               ? model.own.shape[model.channels[channel].leader]
               : shape_of_all(model);
}

/* Weighs nodes relative to the query's nearest, so that not every weight can underflow. */
struct global_weigher {
    const gpu_bvh &bvh;
    scarp_weight kind;
    real power;
    point at;
    probe from;
    real to_shapes2; /* from the probe's squared unit */
    real nearest2;

    SCARP_DEVICE_CODE global_weigher(const gpu_model &model, real shape, const point &asked,
                                     const point &nearest)
        : bvh(model.bvh), kind(model.setup.options.weight), power((real)model.setup.options.power),
          at(asked) {
        const int space = space_of(bvh);
        const bool scale_free = kind == SCARP_WEIGHT_INVERSE;
        real unit = unit_for(lanes_max(span_between(space, at, nearest), scale_free ? 0 : shape));
        real to_shapes = scale_free ? 1 : lanes_min(1 / (shape * unit), MOST_SHAPES);
        to_shapes2 = to_shapes * to_shapes;
        nearest2 = distance2_between(space, at, nearest, unit) * to_shapes2;
        from = far_probe(space, at, nearest, unit);
        /* Only the exponentials depend on a small difference between large distances. */
        from.far = !scale_free && kind != SCARP_WEIGHT_IMQ && nearest2 > 16;
    }

    SCARP_DEVICE_CODE real log2_weight(const point &node) const {
        const int space = space_of(bvh);
        real r2 =
            lanes_min(distance2_between(space, at, node, from.unit) * to_shapes2, MOST_SQUARE);
        real excess = from.far ? key_of(space, from, node) * to_shapes2 : r2 - nearest2;
        return scarp_global_weight_log2(kind, power, r2, nearest2, lanes_min(excess, MOST_SQUARE));
    }

    /* These keep squares finite, long after a weight has ceased to change with them. */
    static constexpr real MOST_SHAPES = (real)(SCARP_DOUBLE ? 1e100 : 1e15);
    static constexpr real MOST_SQUARE = REAL_MAX / 4;
};

SCARP_DEVICE_CODE query query_of_launch(const gpu_evaluation &job) {
    const uint32_t i = thread_index();
    return query_at(job, i < job.query_count ? job.first_query + i : NO_QUERY);
}

/* ---- The factors of the product ---- */

__global__ void tabulate_terms(SCARP_JOB(gpu_evaluation) job) {
    const gpu_model &model = job.model;
    const int channel = (int)blockIdx.y;
    const uint32_t node = thread_index();
    if (node >= model.most_nodes) {
        return;
    }
    real value =
        node < model.bvh.sorted->nodes ? of_channel(model, model.values, channel)[node] : NAN;
    real factor = 0;
    if (isnan(value)) {
        value = 0;
    } else {
        factor = model.records ? of_channel(model, model.records, channel)[node] : 1;
    }
    of_channel(model, job.product.terms, 2 * channel)[node] = factor * value;
    of_channel(model, job.product.terms, 2 * channel + 1)[node] = factor;
}

__global__ void tabulate_nearest(SCARP_JOB(gpu_evaluation) job) {
    const query asked = query_of_launch(job);
    const node_set nodes = all_nodes(job.model);
    if (asked.row != NO_QUERY) {
        job.product.nearest[thread_index()] =
            asked.placed && nodes.count > 0 ? find_nearest(nodes, asked.at) : 0;
    }
}

/* blockIdx.y is a strip of the tile's nodes. */
__global__ void tabulate_weights(SCARP_JOB(gpu_evaluation) job) {
    const gpu_bvh &bvh = job.model.bvh;
    const query asked = query_of_launch(job);
    if (asked.row == NO_QUERY) {
        return;
    }
    const uint32_t total = bvh.sorted->nodes;
    const global_weigher weigher(job.model, (real)shape_of_all(job.model), asked.at,
                                 total > 0 ? node_at(bvh, job.product.nearest[thread_index()])
                                           : asked.at);
    real *weights = static_cast<real *>(job.product.weights) + thread_index();
    const uint32_t first = blockIdx.y * GPU_GEMM_STRIP;
    for (uint32_t i = first; i < min(first + GPU_GEMM_STRIP, job.node_count); i++) {
        const uint32_t node = job.first_node + i;
        weights[i * job.product.height] =
            node < total ? lanes_exp2(weigher.log2_weight(node_at(bvh, node))) : 0;
    }
}

/* NaN unless the product's weights were this channel's, and its sums kept within range. */
SCARP_DEVICE_CODE real mean_from_product(const gpu_evaluation &job, int channel) {
    const gpu_model &model = job.model;
    if (!job.product.sums || (model.setup.options.weight != SCARP_WEIGHT_INVERSE &&
                              shape_of(model, channel) != shape_of_all(model))) {
        return NAN;
    }
    const real *sums = static_cast<const real *>(job.product.sums) + thread_index();
    const real sum = sums[(size_t)(2 * blockIdx.y) * job.product.height];
    const real weights = sums[(size_t)(2 * blockIdx.y + 1) * job.product.height];
    /* Any number of nodes may have lost their terms to underflow, hence the higher bar. */
    const bool sound =
        weights >= (real)model.channels[channel].frame.least_sum * (real)model.bvh.sorted->nodes &&
        weights <= REAL_MAX && lanes_abs(sum) <= REAL_MAX;
    return sound ? sum / weights : NAN;
}

/* ---- The direct sum ---- */

struct staged_node {
    point at;
    real value, log2_factor;
};

/* Summing chunk by chunk keeps round-off small over millions of nodes. */
SCARP_DEVICE_CODE void merge_log_means(scarp_log_mean &mean, const scarp_log_mean &chunk) {
    const real top = lanes_max(mean.top, chunk.top);
    const real old_share = lanes_exp2(mean.top - top), new_share = lanes_exp2(chunk.top - top);
    mean = {top, mean.weights * old_share + chunk.weights * new_share,
            mean.values * old_share + chunk.values * new_share};
}

/* A query's sums so far, which one launch leaves for the next. */
struct partial_mean {
    scarp_log_mean sums;
    uint32_t nearest; /* NO_NODE if the query wants no direct sum, and `result` stands */
    real result;
};

/* Adds this launch's nodes. The whole block calls it, to stage them through shared memory. */
SCARP_DEVICE_CODE void add_nodes(const gpu_evaluation &job, int channel,
                                 const global_weigher &weigher, bool wanted, scarp_log_mean &mean) {
    __shared__ staged_node staged[GPU_BLOCK];
    const gpu_model &model = job.model;
    const uint32_t end = min(job.first_node + job.node_count, model.bvh.sorted->nodes);
    const real log2_knee = (real)model.channels[channel].frame.log2_knee;
    for (uint32_t first = job.first_node; first < end; first += GPU_BLOCK) {
        const uint32_t count = min(end - first, (uint32_t)GPU_BLOCK);
        if (threadIdx.x < count) {
            const uint32_t node = first + threadIdx.x;
            const real value = of_channel(model, model.values, channel)[node];
            const bool weno = model.drafts && !isnan(value);
            staged[threadIdx.x] = {
                node_at(model.bvh, node), value,
                weno ? scarp_log2_factor(of_channel(model, model.drafts, channel)[node], log2_knee,
                                         &model.setup.options, false)
                     : 0};
        }
        __syncthreads();
        scarp_log_mean chunk = scarp_log_mean_begin();
#pragma unroll 1
        for (uint32_t i = 0; wanted && i < count; i++) {
            if (!isnan(staged[i].value)) {
                scarp_log_mean_add(&chunk,
                                   weigher.log2_weight(staged[i].at) + staged[i].log2_factor,
                                   staged[i].value);
            }
        }
        merge_log_means(mean, chunk);
        __syncthreads();
    }
}

SCARP_DEVICE_CODE partial_mean begin_mean(const gpu_evaluation &job, const query &asked,
                                          int channel) {
    const node_set nodes = nodes_of(job.model, channel);
    const distance_rule rule(job.model.setup.options);
    partial_mean mean = {scarp_log_mean_begin(), NO_NODE, NAN};
    if (!asked.placed || nodes.count == 0) {
        return mean;
    }
    mean.result = mean_from_product(job, channel);
    if (isnan(mean.result) || rule.applies()) {
        const uint32_t nearest = find_nearest(nodes, asked.at);
        if (!rule.admits(space_of(nodes.bvh), asked.at, node_at(nodes.bvh, nearest))) {
            mean.result = NAN;
        } else if (isnan(mean.result)) {
            mean.nearest = nearest;
        }
    }
    return mean;
}

/* blockIdx.y is the output's column. */
__global__ void RESIDENT(GPU_RESIDENT) evaluate_global(SCARP_JOB(gpu_evaluation) job) {
    const gpu_model &model = job.model;
    const int channel = job.first_channel + (int)blockIdx.y;
    const query asked = query_of_launch(job);
    const size_t slot = (size_t)blockIdx.y * thread_count() + thread_index();
    partial_mean *kept = static_cast<partial_mean *>(job.partial_means);
    partial_mean mean = job.first_node == 0 ? begin_mean(job, asked, channel) : kept[slot];
    const bool wanted = mean.nearest != NO_NODE;
    if (__syncthreads_or(wanted)) {
        const global_weigher weigher(model, (real)shape_of(model, channel), asked.at,
                                     wanted ? node_at(model.bvh, mean.nearest) : asked.at);
        add_nodes(job, channel, weigher, wanted, mean.sums);
    }
    if (job.first_node + job.node_count < model.most_nodes) {
        kept[slot] = mean;
    } else if (asked.row != NO_QUERY) {
        write_answer(job, asked.row, channel,
                     {wanted ? scarp_log_mean_result(&mean.sums) : mean.result});
    }
}

cudaError_t write_terms(const gpu_evaluation *job, cudaStream_t stream) {
    return launch(tabulate_terms, GPU_BLOCK, job->model.most_nodes, job->model.channel_count,
                  stream, *job);
}

cudaError_t write_nearest(const gpu_evaluation *job, cudaStream_t stream) {
    return launch(tabulate_nearest, GPU_BLOCK, job->query_count, 1, stream, *job);
}

cudaError_t write_weights(const gpu_evaluation *job, cudaStream_t stream) {
    return launch(tabulate_weights, GPU_BLOCK, job->query_count,
                  (int)gpu_pieces(job->node_count, GPU_GEMM_STRIP), stream, *job);
}

cudaError_t sum_global(const gpu_evaluation *job, cudaStream_t stream) {
    return launch(evaluate_global, GPU_BLOCK, job->query_count, (int)job->out.columns, stream,
                  *job);
}

} // namespace

#endif
