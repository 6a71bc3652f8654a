/* Builds each channel's pyramid in one launch. A thread starts at each node and climbs; of the two
 * that reach a cell, the second makes it. After Apetrei, "Fast and simple agglomerative LBVH
 * construction", 2014. */
#ifndef SCARP_KERNELS_FIT_PYRAMID_CUH
#define SCARP_KERNELS_FIT_PYRAMID_CUH

#include "bvh/bvh.cuh"
#include "fit/sharp_record.cuh"

#include "math/pyramid.h"

namespace {

/* The cells take the place of the offers, which the fit is done with. */
constexpr size_t DRAFT_BYTES = sizeof(sharp_offer) > sizeof(scarp_pyramid_cell)
                                   ? sizeof(sharp_offer)
                                   : sizeof(scarp_pyramid_cell);

struct pyramid {
    scarp_pyramid_cell *const cells;
    const real *const values, *const bases;
    const uint32_t count;

    SCARP_DEVICE_CODE pyramid(const gpu_model &model, int channel)
        : cells(of_channel<scarp_pyramid_cell>(model, model.drafts, channel)),
          values(of_channel(model, model.values, channel)), bases(bases_of(model, channel)),
          count(model.bvh.sorted->nodes) {}

    /* Only the CPU path reads a cell's reach. */
    SCARP_DEVICE_CODE scarp_pyramid_cell leaf(uint32_t node) const {
        const real value = values[node];
        return scarp_pyramid_leaf(node, !isnan(value), bases ? bases[node] : value,
                                  bases ? value : 0, 0);
    }

    SCARP_DEVICE_CODE scarp_pyramid_cell at(uint32_t first, uint32_t last, uint32_t slot) const {
        return first == last ? leaf(first) : cells[slot];
    }

    SCARP_DEVICE_CODE scarp_pyramid_cell root() const { return at(0, count - 1, 0); }
};

__global__ void __launch_bounds__(GPU_BLOCK) build_pyramid(SCARP_JOB(gpu_model) model) {
    const int channel = (int)blockIdx.y, space = space_of(model.bvh);
    const pyramid tree(model, channel);
    uint32_t *const ends = of_channel<uint32_t>(model, model.sibling_ends, channel);
    uint32_t first = thread_index(), last = first;
    if (first >= tree.count) {
        return;
    }
    if (last + 1 == tree.count) {
        tree.cells[last].last = last;
    }
    while (last - first + 1 < tree.count) {
        const bool is_left = scarp_is_left_child(model.bvh.levels, tree.count, first, last);
        const uint32_t split = is_left ? last : first - 1;
        __threadfence();
        const uint32_t other_end = atomicExch(&ends[split], 1 + (is_left ? first : last));
        if (other_end == 0) {
            return;
        }
        __threadfence();
        ends[split] = 0;
        first = is_left ? first : other_end - 1;
        last = is_left ? other_end - 1 : last;
        const scarp_pyramid_cell left = tree.at(first, split, split),
                                 right = tree.at(split + 1, last, split + 1);
        real apart[SCARP_AXES];
        offset_between(space, node_at(model.bvh, first), node_at(model.bvh, split + 1), 1, apart);
        tree.cells[scarp_is_left_child(model.bvh.levels, tree.count, first, last) ? last : first] =
            scarp_pyramid_join(space, model.bvh.levels[split], &left, &right, apart);
    }
}

} // namespace

#endif
