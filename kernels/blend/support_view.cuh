/* A query's support, as a blend sweeps it. */
#ifndef SCARP_KERNELS_BLEND_SUPPORT_VIEW_CUH
#define SCARP_KERNELS_BLEND_SUPPORT_VIEW_CUH

#include "blend/output.cuh"
#include "search/neighbour_list.cuh"

#include "math/weight.h"

namespace {

struct neighbour {
    uint32_t node;
    int place; /* in the list */
    scarp_depth depth;
    real offset[SCARP_AXES]; /* of the query from the node, in the support's unit */
};

struct support_view {
    neighbour_list &list;
    const scarp_weight kind;
    const real power, per_radius, per_gap;

    SCARP_DEVICE_CODE support_view(neighbour_list &listed, const scarp_options &options)
        : list(listed), kind(options.weight), power((real)options.power),
          per_radius(1 / lanes_sqrt(list.within.limit +
                                    anchor_distance2(space_of(list.nodes.bvh), list.make_probe()))),
          per_gap(1 / list.within.gap) {}

    /* The default weight skips the choice among the others. */
    SCARP_DEVICE_CODE real weight_at(scarp_depth depth) const {
        return kind == SCARP_WEIGHT_WENDLAND2 ? scarp_weight_at(SCARP_WEIGHT_WENDLAND2, 0, depth)
                                              : scarp_weight_at(kind, power, depth);
    }

    /* Calls visit(neighbour). */
    template <typename visitor> SCARP_DEVICE_CODE void sweep(visitor visit, int first = 0) const {
        const gpu_bvh &bvh = list.nodes.bvh;
        auto describe = [&](uint32_t node, int place) {
            const point &at = node_at(bvh, node);
            neighbour other = {node, place, {}, {}};
            const real distance2 =
                offset_between(space_of(bvh), at, list.at, list.within.unit, other.offset);
            const real key =
                list.within.is_far() ? key_of(space_of(bvh), list.make_probe(), at) : distance2;
            other.depth =
                scarp_depth_far(distance2, per_radius, (list.within.limit - key) * per_gap);
            visit(other);
        };
        list.sweep(describe, first);
    }
};

/* In a split frame, a blend works relative to the base of the query's nearest node. */
struct base_offsets {
    const real *bases;
    real nearest = 0;

    SCARP_DEVICE_CODE base_offsets(const gpu_model &model, const support_view &view, int channel)
        : bases(bases_of(model, channel)) {
        if (!bases) {
            return;
        }
        real least = INFINITY;
        view.sweep([&](const neighbour &other) {
            if (other.depth.r < least) {
                least = other.depth.r;
                nearest = bases[other.node];
            }
        });
    }

    /* `own` is a number relative to the node's own base. */
    SCARP_DEVICE_CODE real rebased(uint32_t node, real own) const {
        return bases ? own + (bases[node] - nearest) : own;
    }
};

} // namespace

#endif
