/* A thread's own k-NN searches, for queries that a packet does not serve: those far from the data,
 * or with few neighbours in common. Each lists the neighbours as it ranks them. */
#ifndef SCARP_KERNELS_SEARCH_PER_LANE_CUH
#define SCARP_KERNELS_SEARCH_PER_LANE_CUH

#include "search/exact_support.cuh"

namespace {

/* Calls add_leaf(leaf) for the leaves that may hold a key below `limit`, each time with room in the
 * list for a whole leaf, unless even the nodes below the limit leave none. */
template <typename visitor>
SCARP_DEVICE_CODE void walk_and_list(neighbour_list &list, const probe &from, uint32_t start,
                                     const real &limit, visitor add_leaf) {
    list.clear();
    walk_outwards(list.nodes, from, start / GPU_LEAF, limit, [&](uint32_t leaf) {
        if (!list.has_room(GPU_LEAF)) {
            list.cull(from, limit);
        }
        add_leaf(leaf);
    });
}

/* Calls key_of(node) for those present in a leaf, and ranks what it returns. */
template <int most, typename keyer>
SCARP_DEVICE_CODE void rank_leaf(const node_set &nodes, uint32_t leaf, k_smallest<most> &smallest,
                                 keyer key_of) {
    static_assert(GPU_LEAF == KEY_GROUP);
    const uint32_t members = members_of(nodes, leaf);
    real keys[GPU_LEAF];
    SCARP_UNROLL
    for (int i = 0; i < GPU_LEAF; i++) {
        keys[i] = members >> i & 1 ? lanes_min(key_of(leaf * GPU_LEAF + i), REAL_MAX) : REAL_MAX;
    }
    smallest.add(keys);
}

/* The radius of a node that is present, for the rank k. */
SCARP_DEVICE_CODE real find_node_radius_alone(neighbour_list &list, uint32_t own, int k) {
    const node_set &nodes = list.nodes;
    const int space = space_of(nodes.bvh);
    probe from = near_probe(list.at, unit_for(box_at(nodes.bvh, nodes.bvh.depth, 0).side));
    for (;; from.unit *= (real)0x1p35) {
        real limit = REAL_MAX;
        k_smallest<MOST_STENCIL_RANK> smallest(k, nodes.count);
        walk_and_list(list, from, own, limit, [&](uint32_t leaf) {
            rank_leaf(nodes, leaf, smallest, [&](uint32_t node) {
                const real key =
                    distance2_between(space, list.at, node_at(nodes.bvh, node), from.unit);
                if (key < limit) {
                    list.add(node);
                }
                return key;
            });
            limit = smallest.kth();
        });
        /* Squares that came near underflow are formed again in a smaller unit. */
        if (limit >= (real)0x1p-70 || from.unit >= (real)0x1p85) {
            const real distance = lanes_sqrt(limit) / from.unit;
            if (nodes.count >= (uint32_t)k && distance >= (real)SCARP_MIN_RADIUS) {
                return distance;
            }
            list.discard();
            return lanes_max(nodes.count < (uint32_t)k ? 2 * distance : distance,
                             (real)SCARP_MIN_RADIUS);
        }
    }
}

/* A node near each query that `asks`, mostly the nearest. All 32 lanes call it: nearby queries
 * correct one another's wrong turns. */
SCARP_DEVICE_CODE uint32_t guess_nearest(const node_set &nodes, const point &query, bool asks) {
    const unsigned asking = lanes_that(asks);
    if (!asks) {
        return NO_NODE;
    }
    nearest_search search(nodes, query);
#pragma unroll 1
    for (unsigned apart = GPU_WARP / 2; apart > 0; apart /= 2) {
        const unsigned other = lane_index() ^ apart;
        search.consider(
            __shfl_sync(asking, search.nearest, (int)(asking >> other & 1 ? other : lane_index())));
    }
    search.try_best_box();
    return search.nearest;
}

/* Lists at least the local support of rank k, from bounds on the keys. Where those are too loose,
 * the list ends up incomplete. Returns a node that is about the nearest. */
SCARP_DEVICE_CODE uint32_t list_support_alone(neighbour_list &list, uint32_t anchor, int k) {
    const node_set &nodes = list.nodes;
    support_keys keys(list, anchor, false);
    real limit = keys.first_limit(), least = 0;
    k_smallest<MOST_SUPPORT_RANK> smallest(k, nodes.count, limit);
    walk_and_list(list, keys.from, anchor, limit, [&](uint32_t leaf) {
        rank_leaf(nodes, leaf, smallest, [&](uint32_t node) {
            const key_range range = key_range_of(keys.space(), keys.from, node_at(nodes.bvh, node));
            if (range.least() < limit) {
                list.add(node);
            }
            anchor = range.middle < least ? node : anchor;
            least = lanes_min(least, range.middle);
            return range.most() + keys.margin_of(node);
        });
        limit = list.is_complete() ? smallest.kth() : ENOUGH;
    });
    list.cull(keys.from, limit);
    return anchor;
}

/* The last resort, which no layout defeats: exact keys, from the nearest node. It lists nothing. */
SCARP_DEVICE_CODE void find_support_exactly(neighbour_list &list, uint32_t anchor, int k) {
    const node_set &nodes = list.nodes;
    list.discard();
    for (real ceiling = REAL_MAX;;) {
        anchor = nearest_search(nodes, list.at, anchor, ceiling).finish();
        exact_support support(list, anchor, k, false);
        walk_outwards(nodes, support.keys.from, anchor / GPU_LEAF, support.limit,
                      [&](uint32_t leaf) {
                          visit_leaf(nodes, leaf, [&](uint32_t node) { support.add(node); });
                      });
        if (support.limit > ENOUGH) {
            list.within = support.found();
            return;
        }
        ceiling = support.ceiling;
        anchor = support.anchor;
    }
}

} // namespace

#endif
