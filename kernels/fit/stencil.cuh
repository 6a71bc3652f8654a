/* The driver of every fit: a thread per node, which sweeps its stencil with its sums in registers.
 * The blocks of a group's leader list the neighbours once, and fit every channel of the group. */
#ifndef SCARP_KERNELS_FIT_STENCIL_CUH
#define SCARP_KERNELS_FIT_STENCIL_CUH

#include "common/axes.cuh"
#include "search/search.cuh"

namespace {

/* The neighbours that a node is fitted on, and one channel's values at them. */
template <bool sphere> struct stencil {
    const gpu_model &model;
    uint32_t own;
    real radius;
    neighbour_list &around;
    local_axes<sphere> local;
    int channel;
    const real *values, *bases; /* the latter NULL unless the frame is split */
    real value, base;

    SCARP_DEVICE_CODE int space() const { return space_of(model.bvh); }
    SCARP_DEVICE_CODE int n() const { return sphere ? 2 : space(); }

    SCARP_DEVICE_CODE real rise_to(uint32_t node) const {
        return bases ? (values[node] - value) + (bases[node] - base) : values[node] - value;
    }

    SCARP_DEVICE_CODE scarp_sharp_frame axes() const { return local.frame(); }

    SCARP_DEVICE_CODE real offset_to(uint32_t node, real unit, real *offset) const {
        return offset_between(space(), around.at, node_at(model.bvh, node), unit, offset);
    }

    /* Calls visit(offset in the node's axes, rise, squared distance), in the probe's unit. */
    template <typename visitor> SCARP_DEVICE_CODE void sweep_offsets(visitor visit) const {
        around.sweep([&](uint32_t node, int) {
            const scarp_sharp_frame frame = axes();
            real offset[SCARP_AXES] = {}, along[SCARP_AXES];
            real distance2 = offset_to(node, around.within.unit, offset);
            scarp_sharp_to_frame(&frame, offset, along);
            visit(along, rise_to(node), distance2);
        });
    }

    /* Calls visit(pair, node). */
    template <typename visitor> SCARP_DEVICE_CODE void sweep_pairs(visitor visit) const {
        const real per_radius = 1 / radius;
        around.sweep([&](uint32_t node, int) {
            const scarp_sharp_frame frame = axes();
            real offset[SCARP_AXES] = {};
            offset_to(node, per_radius, offset);
            visit(scarp_sharp_pair_of(&frame, offset, rise_to(node)), node);
        });
    }
};

/* Calls fit(stencil) for this thread's node in each channel of this block's group. */
template <bool sphere, typename fitter>
SCARP_DEVICE_CODE void fit_group(const gpu_model &model, fitter fit) {
    const int leader = (int)blockIdx.y;
    if (model.channels[leader].leader != leader) {
        return;
    }
    const node_set nodes = nodes_of(model, leader);
    const uint32_t own = thread_index();
    const bool present = is_present(nodes, own);
    real radius = (real)model.setup.options.stencil_radius;
    radius = radius > 0 ? radius : present ? nodes.radius[own] : 1;
    neighbour_list around(nodes, present ? node_at(model.bvh, own) : point{});
    const bool is_stored = model.stencils && !nodes.members;
    find_within_radius(around, present && !is_stored, radius);
    if (!present) {
        return;
    }
    keep_inside_rim(around, radius);
    if (is_stored) {
        around.load(stored_list(model.stencils, gpu_stencil_words(&model.setup), own));
    }
    stencil<sphere> node = {model,  own,     radius,  around, {model, around.at},
                            leader, nullptr, nullptr, 0,      0};
    for (; node.channel < model.channel_count; node.channel = model.channels[node.channel].next) {
        node.values = of_channel(model, model.values, node.channel);
        node.bases = bases_of(model, node.channel);
        node.value = node.values[own];
        node.base = node.bases ? node.bases[own] : 0;
        fit(node);
    }
}

} // namespace

#endif
