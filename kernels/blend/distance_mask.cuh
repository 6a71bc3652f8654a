/* `max_distance` under a stretch. The nearest node before the stretch may be outside a query's
 * support, so a kernel of its own follows the blend. It works in double, since undoing a stretch
 * cancels digits. */
#ifndef SCARP_KERNELS_BLEND_DISTANCE_MASK_CUH
#define SCARP_KERNELS_BLEND_DISTANCE_MASK_CUH

#include "blend/output.cuh"
#include "blend/queries.cuh"
#include "bvh/traversal.cuh"

namespace {

SCARP_DEVICE_CODE void wide_offset(int space, const point &from, const point &to, double *offset) {
    FOR_EACH_AXIS (a, space) {
        offset[a] = widened(to.at[a]) - widened(from.at[a]);
    }
}

/* Takes the boxes in their stored order, and so needs no stack. */
SCARP_DEVICE_CODE bool has_node_near(const node_set &nodes, const scarp_stretch &stretch,
                                     const point &at) {
    const gpu_bvh &bvh = nodes.bvh;
    const double limit2 = scarp_max_distance2(&stretch);
    double low[SCARP_AXES] = {}, high[SCARP_AXES] = {};
    bool found = false;
    int level = bvh.depth;
    for (uint32_t leaf = 0; leaf < bvh.leaves && !found;) { /* the first in the box */
        bool open = is_occupied(nodes, level, leaf >> level);
        if (open) {
            wide_offset(space_of(bvh), at, box_at(bvh, level, leaf >> level).low, low);
            wide_offset(space_of(bvh), at, box_at(bvh, level, leaf >> level).high, high);
            open = scarp_unstretched_gap2(&stretch, space_of(bvh), low, high) <= limit2;
        }
        if (open && level > 0) {
            level--;
            continue;
        }
        if (open) {
            visit_leaf(nodes, leaf, [&](uint32_t node) {
                wide_offset(space_of(bvh), at, node_at(bvh, node), low);
                found |= scarp_unstretched_length2(&stretch, space_of(bvh), low) <= limit2;
            });
        }
        leaf += 1U << level;
        level = __ffs((int)leaf) - 1;
    }
    return found;
}

__global__ void __launch_bounds__(GPU_BLOCK) mask_by_distance(SCARP_JOB(gpu_evaluation) job) {
    const gpu_model &model = job.model;
    const int first = job.first_channel + (int)blockIdx.y;
    const query asked = query_at(job, own_query(job));
    if (model.channels[first].previous >= job.first_channel || !asked.placed ||
        has_node_near(nodes_of(model, first), model.setup.stretch, asked.at)) {
        return;
    }
    const int end = job.first_channel + (int)job.out.columns;
    for (int channel = first; channel < end; channel = model.channels[channel].next) {
        leave_unanswered(job, asked.row, channel);
    }
}

} // namespace

#endif
