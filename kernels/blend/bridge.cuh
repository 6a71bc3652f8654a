/* Bridges a gap: a thread traverses the pyramid once for each level. */
#ifndef SCARP_KERNELS_BLEND_BRIDGE_CUH
#define SCARP_KERNELS_BLEND_BRIDGE_CUH

#include "blend/output.cuh"
#include "fit/pyramid.cuh"

#include "math/bridge.h"

namespace {

SCARP_DEVICE_CODE void add_level(const gpu_bvh &bvh, const pyramid &tree, const point &query,
                                 const scarp_sharp_frame &frame, int level, real per_radius,
                                 scarp_bridge &bridge, scarp_bridge_level &sums) {
#pragma unroll 1
    for (scarp_pyramid_cursor at = scarp_pyramid_from(tree.cells, tree.count, 0);
         at.first < tree.count;) {
        const scarp_pyramid_cell cell = at.is_leaf ? tree.leaf(at.first) : tree.cells[at.slot];
        real offset[SCARP_AXES] = {}, gap2 = 0;
        offset_between(frame.space, query, node_at(bvh, at.first), 1, offset);
        FOR_EACH_AXIS (a, frame.space) {
            offset[a] += cell.centre[a];
            const real gap = lanes_max(lanes_abs(offset[a]) - cell.half_side, 0) * per_radius;
            gap2 += gap * gap;
            offset[a] *= per_radius;
        }
        const bool is_near = gap2 < 1 && cell.parts > 0;
        if (is_near && cell.level <= level) {
            scarp_bridge_add(&bridge, &sums, &frame, offset, cell.base, cell.rest);
        }
        at = is_near && cell.level > level
                 ? scarp_pyramid_into(&cell, at.first)
                 : scarp_pyramid_from(tree.cells, tree.count, cell.last + 1);
    }
}

/* Makes the vote's answer the bridged one. `radius` is the support's, and no node is nearer than
 * `nearest`. */
SCARP_DEVICE_CODE answer bridge_gap(const gpu_model &model, int channel, const point &query,
                                    const scarp_sharp_frame &frame, const scarp_gap &gap,
                                    real radius, real nearest, answer made) {
    const pyramid tree(model, channel);
    const int n = frame.n;
    int level = scarp_bridge_first_level(n, frame.space, nearest);
    real per_radius = (real)scarp_bridge_per_radius(n, level);
    const int top = tree.root().level;
    scarp_bridge bridge = scarp_bridge_begin(n, &gap, radius * per_radius);
#pragma unroll 1
    for (; level < top && scarp_bridge_remainder(n, &bridge) > 0; level++, per_radius /= 2) {
        scarp_bridge_level sums;
        scarp_bridge_level_begin(&sums, n);
        add_level(model.bvh, tree, query, frame, level, per_radius, bridge, sums);
        scarp_bridge_level_end(&bridge, &sums, n);
        FOR_EACH_AXIS (a, n) {
            bridge.slope[a] /= 2;
        }
    }
    const scarp_pyramid_cell root = tree.root();
    scarp_bridge_end(&bridge, root.base, root.rest);
    scarp_bridge_answer(&bridge, &gap, &made.base, &made.value);
    return made;
}

} // namespace

#endif
