/* Evaluation within a radius: a thread per query finds its support, lists the nodes in it, and
 * blends them for every channel of its block's group. */
#ifndef SCARP_KERNELS_EVALUATE_CUH
#define SCARP_KERNELS_EVALUATE_CUH

#include "fit.cuh"
#include "queries.cuh"
#include "search.cuh"

#include "math/sharp_blend.h"

namespace {

__global__ void RESIDENT(GPU_RESIDENT) plan_supports(SCARP_JOB(gpu_evaluation) job) {
    const uint32_t index = tiled_query(job.queries);
    const query asked = query_at(job, index);
    if (asked.placed) {
        static_cast<support *>(job.queries.plan)[index] =
            find_support(all_nodes(job.model), asked.at, job.model.method.support_rank);
    }
}

/* A query and the nodes in its support. */
struct audience {
    neighbourhood &around;
    scarp_weight kind;
    real power;
    real per_radius, per_gap;

    /* Calls visit(node, its depth, the query's offset from it). */
    template <typename visitor> SCARP_DEVICE_CODE void sweep(visitor visit) const {
        const gpu_tree &tree = around.nodes.tree;
        around.sweep([&](uint32_t node) {
            const point &other = node_at(tree, node);
            real offset[SCARP_AXES];
            real distance2 =
                offset_between(space_of(tree), other, around.at, around.within.unit, offset);
            real key =
                around.within.far ? key_of(space_of(tree), around.make_probe(), other) : distance2;
            visit(node,
                  scarp_depth_far(distance2, per_radius, (around.within.limit - key) * per_gap),
                  offset);
        });
    }
};

/* From the nearest node's key to the limit, or near enough to keep weights in range. NaN if that
 * node is beyond `max_distance`. */
SCARP_DEVICE_CODE real widest_gap(const gpu_model &model, neighbourhood &around) {
    const distance_rule rule(model.method);
    bool too_far = rule.applies();
    real least = 0;
    if (too_far || around.within.outranked) {
        around.sweep([&](uint32_t node) {
            const point &other = node_at(model.tree, node);
            too_far &= !rule.admits(space_of(model.tree), around.at, other);
            least = lanes_min(least, key_of(space_of(model.tree), around.make_probe(), other));
        });
    }
    return too_far ? NAN : around.within.limit - least;
}

/* Writes blend(audience, channel) for this thread's query in each channel of this block's group. */
template <typename blender>
SCARP_DEVICE_CODE void evaluate_group(const gpu_evaluation &job, blender blend) {
    const gpu_model &model = job.model;
    const gpu_method &method = model.method;
    const int first = job.first_channel + (int)blockIdx.y;
    if (model.channels[first].previous >= job.first_channel) {
        return;
    }
    const node_set nodes = nodes_of(model, first);
    const uint32_t index = tiled_query(job.queries);
    const query asked = query_at(job, index);
    const bool answerable = asked.placed && nodes.count > 0;

    support found =
        support_within(model.tree, lanes_max((real)method.radius, (real)SCARP_MIN_RADIUS));
    if (answerable && method.support == SCARP_SUPPORT_LOCAL) {
        found = job.queries.plan && !nodes.members
                    ? static_cast<const support *>(job.queries.plan)[index]
                    : find_support(nodes, asked.at, method.support_rank);
    }
    neighbourhood around(nodes, asked.at, found, answerable);
    if (asked.row == NO_QUERY) {
        return;
    }
    const real gap = answerable ? widest_gap(model, around) : NAN;
    const real radius2 = found.limit + anchor_distance2(space_of(model.tree), around.make_probe());
    const audience heard = {around, method.weight, (real)method.power, 1 / lanes_sqrt(radius2),
                            1 / gap};
    const int end = job.first_channel + (int)job.out.columns;
    for (int channel = first; channel < end; channel = model.channels[channel].next) {
        write_answer(job, asked.row, channel, isnan(gap) ? gap : blend(heard, channel));
    }
}

/* Shepard's and weno's weighted mean. */
SCARP_DEVICE_CODE real blend_values(const gpu_model &model, const audience &heard, int channel) {
    const bool weno = model.method.method == SCARP_METHOD_WENO;
    const size_t first = (size_t)channel * model.room;
    const real *values = static_cast<const real *>(model.values);
    real weights = 0, sum = 0;
    heard.sweep([&](uint32_t node, scarp_depth depth, const real *) {
        real factor = weno ? static_cast<const real *>(model.records)[first + node] : 1;
        real weight = scarp_weight_at(heard.kind, heard.power, depth) * factor;
        weights += weight;
        sum += weight * values[first + node];
    });
    if (weights >= SCARP_SOUND_SUM && weights <= REAL_MAX && lanes_abs(sum) <= REAL_MAX) {
        return sum / weights;
    }
    scarp_log_mean mean = scarp_log_mean_begin();
    heard.sweep([&](uint32_t node, scarp_depth depth, const real *) {
        real factor = weno ? static_cast<const real *>(model.drafts)[first + node] : 0;
        scarp_log_mean_add(&mean, scarp_weight_log2(heard.kind, heard.power, depth) + factor,
                           values[first + node]);
    });
    return scarp_log_mean_result(&mean);
}

/* Sharp's vote. Casting the ballots again for the second round is cheaper than the shared memory to
 * keep them, which would halve the occupancy. */
SCARP_DEVICE_CODE real blend_opinions(const gpu_model &model, const audience &heard, int channel) {
    const sharp_record *records = of_channel<sharp_record>(model, model.records, channel);
    const real per_unit = 1 / heard.around.within.unit;

    /* `inverse` is unbounded, so it is taken relative to its largest. */
    const bool unbounded = heard.kind == SCARP_WEIGHT_INVERSE;
    real top = SCARP_LOG2_NOTHING / 2;
    if (unbounded) {
        heard.sweep([&](uint32_t, scarp_depth depth, const real *) {
            top = lanes_max(top, scarp_weight_log2(SCARP_WEIGHT_INVERSE, heard.power, depth));
        });
    }

    scarp_sharp_blend blend;
    scarp_sharp_blend_begin(&blend);
#pragma unroll 1
    for (int round = 0; round < 2; round++) {
        heard.sweep([&](uint32_t node, scarp_depth depth, const real *offset) {
            loaded<sharp_record> record = records[node];
            real nearness = scarp_sharp_nearness(depth);
            real weight =
                unbounded
                    ? lanes_exp2(scarp_weight_log2(SCARP_WEIGHT_INVERSE, heard.power, depth) - top)
                    : scarp_sharp_weight(heard.kind, heard.power, depth, nearness);
            real opinion =
                scarp_sharp_opinion(record.at, space_of(model.tree), offset,
                                    record.per_ball * per_unit, nearness * heard.per_radius);
            scarp_sharp_ballot ballot = scarp_sharp_ballot_of(record.at, weight, opinion);
            if (round == 0) {
                scarp_sharp_blend_add(&blend, record.at, ballot);
            } else {
                scarp_sharp_blend_vote(&blend, ballot);
            }
        });
        if (round == 0) {
            scarp_sharp_blend_mean(&blend);
        } else {
            scarp_sharp_blend_count(&blend);
        }
    }
    return blend.result;
}

__global__ void RESIDENT(GPU_RESIDENT) evaluate_mean(SCARP_JOB(gpu_evaluation) job) {
    evaluate_group(job, [&](const audience &heard, int channel) {
        return blend_values(job.model, heard, channel);
    });
}

__global__ void RESIDENT(GPU_RESIDENT_SHARP) evaluate_sharp(SCARP_JOB(gpu_evaluation) job) {
    evaluate_group(job, [&](const audience &heard, int channel) {
        return blend_opinions(job.model, heard, channel);
    });
}

cudaError_t plan(const gpu_evaluation *job, cudaStream_t stream) {
    return launch(plan_supports, GPU_BLOCK, job->queries.threads, 1, stream, *job);
}

cudaError_t evaluate(const gpu_evaluation *job, cudaStream_t stream) {
    const bool sharp = job->model.method.method == SCARP_METHOD_SHARP;
    return launch(sharp ? evaluate_sharp : evaluate_mean, GPU_BLOCK, job->queries.threads,
                  (int)job->out.columns, stream, *job);
}

} // namespace

#endif
