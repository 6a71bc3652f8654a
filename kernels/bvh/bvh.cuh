/* The bounding volume hierarchy over the sorted nodes, as one channel sees it. */
#ifndef SCARP_KERNELS_BVH_BVH_CUH
#define SCARP_KERNELS_BVH_BVH_CUH

#include "common/point.cuh"

namespace {

constexpr uint32_t NO_NODE = UINT32_MAX;

/* A box fits a slanting line of nodes so badly that a distant query would open thousands. So it
 * also has a capsule: no node is farther than `girth` from the segment between two of them. */
struct box {
    point low, high;
    uint32_t ends[2];
    real girth; /* negated, where the capsule is no tighter than the box */
    real side;  /* the longest */
};

struct node_set {
    const gpu_bvh &bvh;
    const uint32_t *members; /* NULL when all are present */
    real *radius;
    uint32_t count, total; /* present, and all */
};

SCARP_DEVICE_CODE loaded<point> node_at(const gpu_bvh &bvh, uint32_t node) {
    return static_cast<const point *>(bvh.points)[node];
}

SCARP_DEVICE_CODE box &box_at(const gpu_bvh &bvh, int level, uint32_t index) {
    return static_cast<box *>(bvh.boxes)[gpu_box_slot(bvh.leaves, level, index)];
}

SCARP_DEVICE_CODE bool box_exists(uint32_t total, int level, uint32_t index) {
    return index << level < (total + GPU_LEAF - 1) / GPU_LEAF;
}

SCARP_DEVICE_CODE bool is_occupied(const node_set &nodes, int level, uint32_t index) {
    return box_exists(nodes.total, level, index) &&
           (!nodes.members || nodes.members[gpu_box_slot(nodes.bvh.leaves, level, index)]);
}

/* A bit for each node of a leaf that is present. */
SCARP_DEVICE_CODE uint32_t members_of(const node_set &nodes, uint32_t leaf) {
    return nodes.members ? nodes.members[leaf]
                         : (1U << min(nodes.total - leaf * GPU_LEAF, (uint32_t)GPU_LEAF)) - 1;
}

SCARP_DEVICE_CODE bool is_present(const node_set &nodes, uint32_t node) {
    return node < nodes.total &&
           (!nodes.members || (nodes.members[node / GPU_LEAF] >> node % GPU_LEAF & 1));
}

/* Takes the lowest bit out of a set, and returns its number. */
SCARP_DEVICE_CODE int take_lowest(uint32_t &bits) {
    int lowest = __ffs((int)bits) - 1;
    bits &= bits - 1;
    return lowest;
}

/* A channel's part of one of the model's arrays. */
template <typename type = real>
SCARP_DEVICE_CODE type *of_channel(const gpu_model &model, void *array, int channel) {
    return static_cast<type *>(array) + (size_t)channel * model.room;
}

/* NULL unless the channel's frame is split. */
SCARP_DEVICE_CODE const real *bases_of(const gpu_model &model, int channel) {
    return !SCARP_DOUBLE && model.channels[channel].frame.is_split
               ? of_channel(model, model.bases, channel)
               : nullptr;
}

SCARP_DEVICE_CODE bool has_dropouts(const gpu_model &model, int channel) {
    return model.channels && model.channels[channel].has_dropouts;
}

SCARP_DEVICE_CODE node_set all_nodes(const gpu_model &model) {
    const uint32_t total = model.bvh.sorted->nodes;
    return {model.bvh, nullptr, static_cast<real *>(model.all.radius), total, total};
}

SCARP_DEVICE_CODE node_set nodes_of(const gpu_model &model, int channel) {
    node_set nodes = all_nodes(model);
    if (has_dropouts(model, channel)) {
        int leader = model.channels[channel].leader;
        nodes.members = model.own.members + (size_t)leader * model.slots;
        nodes.radius = nodes.radius ? of_channel(model, model.own.radius, leader) : nullptr;
        nodes.count = model.channels[channel].present;
    }
    return nodes;
}

} // namespace

#endif
