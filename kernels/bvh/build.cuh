/* Gathers the nodes in curve order, and builds the BVH over them in one launch. */
#ifndef SCARP_KERNELS_BVH_BUILD_CUH
#define SCARP_KERNELS_BVH_BUILD_CUH

#include "bvh/bvh.cuh"
#include "common/block.cuh"
#include "math/cube.h"

namespace {

struct bvh_job {
    gpu_bvh bvh;
    const double *places;
    const uint32_t *order, *first;
    double least_radius; /* of those that the options fix; infinite for none */
};

SCARP_DEVICE_CODE const double *place_of(const bvh_job &job, uint32_t node) {
    return job.places + (size_t)job.order[job.first[node]] * job.bvh.space;
}

/* Two floats hold a coordinate to 2^-49 of itself, which must be under 10^-5 of any radius. No
 * radius holds as few nodes as a run has, so positions that differ by round-off do not count. */
constexpr double LEAST_RESOLVED = 0x1p-32;
constexpr uint32_t RESOLVED_RUN = 4;

SCARP_DEVICE_CODE bool is_resolved(const bvh_job &job, uint32_t total, uint32_t node) {
    const bool has_run = node + RESOLVED_RUN <= total;
    const double *own = place_of(job, node);
    const double *other = place_of(job, has_run ? node + RESOLVED_RUN - 1 : node);
    double span = has_run ? 0 : INFINITY, size = 0;
    FOR_EACH_AXIS (a, space_of(job.bvh)) {
        span = fmax(span, fabs(other[a] - own[a]));
        size = fmax(size, fabs(own[a] - job.bvh.sorted->origin[a]));
    }
    return fmin(span, job.least_radius) >= size * LEAST_RESOLVED;
}

/* Like a position out of range, it leaves no nodes. */
SCARP_DEVICE_CODE void fail_unresolved(gpu_sort_result &result) {
    result.bad_row = result.unresolved - 1;
    result.nodes = result.placed = result.unresolved = 0;
    result.failed = result.needs_double = true;
    result.failures++;
}

/* A box is made of parts: nodes, or the two boxes below it. */
SCARP_DEVICE_CODE box part_at(const gpu_bvh &bvh, int level, uint32_t index) {
    if (level > 0) {
        return box_at(bvh, level - 1, index);
    }
    return {node_at(bvh, index), node_at(bvh, index), {index, index}, 0, 0};
}

SCARP_DEVICE_CODE void enclose(int space, box &whole, const box &part) {
    FOR_EACH_AXIS (a, space) {
        if (part.low.at[a] - whole.low.at[a] < 0) {
            whole.low.at[a] = part.low.at[a];
        }
        if (part.high.at[a] - whole.high.at[a] > 0) {
            whole.high.at[a] = part.high.at[a];
        }
    }
}

struct box_sides {
    int longest_axis;
    real longest, second;
};

SCARP_DEVICE_CODE box_sides sides_of(int space, const box &whole) {
    box_sides sides = {0, 0, 0};
    FOR_EACH_AXIS (a, space) {
        real side = whole.high.at[a] - whole.low.at[a];
        sides.second = lanes_max(sides.second, lanes_min(side, sides.longest));
        sides.longest_axis = side > sides.longest ? a : sides.longest_axis;
        sides.longest = lanes_max(sides.longest, side);
    }
    return sides;
}

/* In `unit`s, from a node to the box's segment. */
SCARP_DEVICE_CODE real distance_to_segment(const gpu_bvh &bvh, const box &whole, uint32_t node,
                                           real unit) {
    const int space = space_of(bvh);
    const point &start = node_at(bvh, whole.ends[0]);
    real along[SCARP_AXES], offset[SCARP_AXES];
    real length2 = offset_between(space, start, node_at(bvh, whole.ends[1]), unit, along);
    offset_between(space, start, node_at(bvh, node), unit, offset);
    real share = 0, distance2 = 0;
    FOR_EACH_AXIS (a, space) {
        share += along[a] * offset[a];
    }
    share = lanes_min(lanes_max(share / lanes_max(length2, REAL_MIN), 0), 1);
    FOR_EACH_AXIS (a, space) {
        real across = offset[a] - share * along[a];
        distance2 += across * across;
    }
    return lanes_sqrt(distance2);
}

SCARP_DEVICE_CODE void build_box(const gpu_bvh &bvh, uint32_t total, int level, uint32_t index) {
    const int space = space_of(bvh);
    const uint32_t first = index * (level > 0 ? 2 : GPU_LEAF);
    const uint32_t end = level > 0 ? first + 1 + box_exists(total, level - 1, first + 1)
                                   : min(first + GPU_LEAF, total);
    box whole = part_at(bvh, level, first);
    for (uint32_t part = first + 1; part < end; part++) {
        enclose(space, whole, part_at(bvh, level, part));
    }

    /* The segment joins the outermost of the parts' ends. */
    const box_sides sides = sides_of(space, whole);
    auto is_below = [&](uint32_t node, uint32_t other) {
        int a = sides.longest_axis;
        return node_at(bvh, node).at[a] - node_at(bvh, other).at[a] < 0;
    };
    for (uint32_t part = first; part < end; part++) {
        const box held = part_at(bvh, level, part);
        for (uint32_t node : held.ends) {
            whole.ends[0] = is_below(node, whole.ends[0]) ? node : whole.ends[0];
            whole.ends[1] = is_below(whole.ends[1], node) ? node : whole.ends[1];
        }
    }

    const real unit = unit_for(sides.longest);
    whole.girth = 0;
    for (uint32_t part = first; part < end; part++) {
        const box held = part_at(bvh, level, part);
        for (uint32_t node : held.ends) {
            real off = distance_to_segment(bvh, whole, node, unit) + 8 * REAL_EPSILON;
            whole.girth = lanes_max(whole.girth, lanes_abs(held.girth) + off / unit);
        }
    }
    whole.girth = whole.girth < sides.second / 8 ? whole.girth : -whole.girth;
    whole.side = sides.longest;
    box_at(bvh, level, index) = whole;
}

/* The block's threads share `count` boxes of a level. */
SCARP_DEVICE_CODE void build_boxes(const gpu_bvh &bvh, uint32_t total, int level, uint32_t first,
                                   uint32_t count) {
    __syncthreads();
    for (uint32_t i = threadIdx.x; i < count && box_exists(total, level, first + i);
         i += GPU_BLOCK) {
        build_box(bvh, total, level, first + i);
    }
}

/* Each block builds the boxes over GPU_BLOCK leaves, and the last to finish all those above. */
__global__ void __launch_bounds__(GPU_BLOCK) build_levels(SCARP_JOB(bvh_job) job) {
    const gpu_bvh &bvh = job.bvh;
    const uint32_t total = bvh.sorted->nodes, first_leaf = blockIdx.x * GPU_BLOCK;
    const uint32_t end = min((first_leaf + GPU_BLOCK) * GPU_LEAF, total);
    for (uint32_t node = first_leaf * GPU_LEAF + threadIdx.x; node < end; node += GPU_BLOCK) {
        const double *own = place_of(job, node);
        static_cast<point *>(bvh.points)[node] = point_of(bvh, own);
        if (bvh.levels && node + 1 < total) {
            bvh.levels[node] =
                (int8_t)scarp_common_level(space_of(bvh), own, place_of(job, node + 1));
        }
        if (!SCARP_DOUBLE && !is_resolved(job, total, node)) {
            atomicMax(&bvh.sorted->unresolved, job.order[job.first[node]] + 1);
        }
    }
#pragma unroll 1
    for (int level = 0; level <= max(bvh.depth, GPU_BLOCK_BITS + 1); level++) {
        if (level == GPU_BLOCK_BITS + 1 && !is_last_block(&bvh.sorted->arrivals)) {
            return;
        }
        const bool own = level <= GPU_BLOCK_BITS;
        if (level <= bvh.depth) {
            build_boxes(bvh, total, level, own ? first_leaf >> level : 0,
                        own ? GPU_BLOCK >> level : 1U << (bvh.depth - level));
        }
    }
    if (threadIdx.x == 0 && bvh.sorted->unresolved) {
        fail_unresolved(*bvh.sorted);
    }
}

cudaError_t build_bvh(const gpu_bvh *bvh, const gpu_sort *sort, cudaStream_t stream) {
    auto fixed = [](double radius) { return radius > 0 ? radius : INFINITY; };
    const scarp_options &options = sort->setup.options;
    return launch(build_levels, GPU_BLOCK, bvh->leaves, 1, stream,
                  bvh_job{*bvh, sort->places, sort->order, sort->first,
                          fmin(fixed(options.radius), fixed(options.stencil_radius))});
}

} // namespace

#endif
