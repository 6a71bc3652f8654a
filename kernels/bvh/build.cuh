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
};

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
        auto place_of = [&](uint32_t i) {
            return job.places + (size_t)job.order[job.first[i]] * bvh.space;
        };
        static_cast<point *>(bvh.points)[node] = point_of(bvh, place_of(node));
        if (bvh.levels && node + 1 < total) {
            bvh.levels[node] =
                (int8_t)scarp_common_level(bvh.space, place_of(node), place_of(node + 1));
        }
    }
#pragma unroll 1
    for (int level = 0; level <= bvh.depth; level++) {
        if (level == GPU_BLOCK_BITS + 1 && !is_last_block(&bvh.sorted->arrivals)) {
            return;
        }
        const bool own = level <= GPU_BLOCK_BITS;
        build_boxes(bvh, total, level, own ? first_leaf >> level : 0,
                    own ? GPU_BLOCK >> level : 1U << (bvh.depth - level));
    }
}

cudaError_t build_bvh(const gpu_bvh *bvh, const gpu_sort *sort, cudaStream_t stream) {
    return launch(build_levels, GPU_BLOCK, bvh->leaves, 1, stream,
                  bvh_job{*bvh, sort->places, sort->order, sort->first});
}

} // namespace

#endif
