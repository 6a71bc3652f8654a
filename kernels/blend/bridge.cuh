/* Bridges a gap: a thread traverses the pyramid once for each level. */
#ifndef SCARP_KERNELS_BLEND_BRIDGE_CUH
#define SCARP_KERNELS_BLEND_BRIDGE_CUH

#include "blend/output.cuh"
#include "common/opaque.cuh"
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
            const real taper = scarp_cell_taper(frame.space, offset);
            if (scarp_bridge_wants_base(&bridge, &sums, taper) > 0) {
                scarp_bridge_rebase(frame.n, &bridge, &sums, taper, cell.base + cell.rest);
            }
            scarp_bridge_add(&bridge, &sums, &frame, offset, taper, cell.base, cell.rest);
        }
        at = is_near && cell.level > level
                 ? scarp_pyramid_into(&cell, at.first)
                 : scarp_pyramid_from(tree.cells, tree.count, cell.last + 1);
    }
}

SCARP_DEVICE_CODE scarp_pyramid_cell root_of(const pyramid &tree) {
#pragma unroll 1
    for (scarp_pyramid_cursor at = scarp_pyramid_from(tree.cells, tree.count, 0);;) {
        const scarp_pyramid_cell cell = at.is_leaf ? tree.leaf(at.first) : tree.cells[at.slot];
        if (scarp_pyramid_is_root(tree.cells, tree.count, &cell, &at)) {
            return cell;
        }
    }
}

/* `asked` is SCARP_ASK_VALUE, or an axis. `radius` is the support's, and no node is nearer than
 * `nearest`. */
SCARP_DEVICE_CODE scarp_bridge run_bridge(const gpu_model &model, int channel, const point &query,
                                          const scarp_sharp_frame &frame, const scarp_gap &gap,
                                          real radius, real nearest, answer vote, int asked) {
    const int n = frame.n;
    int level = scarp_bridge_first_level(n, frame.space,
                                         scarp_bridge_nearest(asked, nearest, radius, gap.share));
    real per_radius = (real)scarp_bridge_per_radius(n, level);
    scarp_bridge bridge =
        scarp_bridge_begin(n, &gap, asked, radius * per_radius, vote.base, vote.value);
#pragma unroll 1
    for (; scarp_bridge_goes_on(n, &bridge, asked) > 0; level++, per_radius /= 2) {
        make_opaque(channel);
        const pyramid tree(model, channel);
        if (level >= root_of(tree).level) {
            break;
        }
        scarp_bridge_level sums;
        scarp_bridge_level_begin(&bridge, &sums, n);
        add_level(model.bvh, tree, query, frame, level, per_radius, bridge, sums);
        make_opaque(bridge.height);
        FOR_EACH_AXIS (a, n) {
            make_opaque(bridge.slope[a]);
        }
        make_opaque(bridge.range.mass);
        const scarp_bridge before = bridge;
        if (sums.weight > 0) {
            scarp_bridge_level_end(&bridge, &sums, n, asked);
        }
        scarp_bridge_climb(n, &bridge, &before, &gap, asked);
    }
    make_opaque(channel);
    const scarp_pyramid_cell root = pyramid(model, channel).root();
    scarp_bridge_end(n, &bridge, root.base, root.rest);
    return bridge;
}

} // namespace

#endif
