/* One thread's walks of the BVH. They need no stack, and their cost follows the number of
 * neighbours, not the density. */
#ifndef SCARP_KERNELS_BVH_TRAVERSAL_CUH
#define SCARP_KERNELS_BVH_TRAVERSAL_CUH

#include "bvh/distance_key.cuh"

namespace {

/* A visitor sets the limit to this when it has seen enough. */
constexpr real ENOUGH = -REAL_MAX;

template <typename visitor>
SCARP_DEVICE_CODE void visit_leaf(const node_set &nodes, uint32_t leaf, visitor visit) {
    for (uint32_t members = members_of(nodes, leaf); members;) {
        visit(leaf * GPU_LEAF + take_lowest(members));
    }
}

/* Calls visit(leaf) for each leaf that may hold a key below `limit`, nearer boxes first, starting
 * with the given leaf and working outwards. The visitor may lower `limit` and move the probe. */
template <typename visitor>
SCARP_DEVICE_CODE void walk_outwards(const node_set &nodes, const probe &from, uint32_t index,
                                     const real &limit, visitor visit) {
    /* A bit for each level at which the sibling of the path's box is still to come. */
    uint32_t pending = (1U << nodes.bvh.depth) - 1;
    int level = 0;
    bool open = true;
    do {
        /* Threads leave this loop together, to visit their leaves side by side. */
        while (!open || level > 0) {
            if (open) {
                real left = least_key(nodes, from, level - 1, 2 * index);
                real right = least_key(nodes, from, level - 1, 2 * index + 1);
                level--;
                index = 2 * index + (right < left);
                open = lanes_min(left, right) < limit;
                pending |= (uint32_t)(lanes_max(left, right) < limit) << level;
            } else if (pending) {
                int next = take_lowest(pending);
                index = (index >> (next - level)) ^ 1;
                level = next;
                open = least_key(nodes, from, level, index) < limit;
            } else {
                return;
            }
        }
        visit(index);
        open = false;
    } while (limit > ENOUGH);
}

/* In squares of its side, what a box is preferred by for being the smaller. */
constexpr real FAVOUR = (real)1 / 1024;

/* Follows the more promising box at each level down to a leaf, or to NO_NODE if neither can hold a
 * key below `limit`. Where boxes overlap, the larger is likely to have a gap there. */
SCARP_DEVICE_CODE uint32_t dive(const node_set &nodes, const probe &from, int level, uint32_t index,
                                real limit) {
    while (level > 0) {
        level--;
        index *= 2;
        const real left = least_key(nodes, from, level, index);
        const real right = least_key(nodes, from, level, index + 1);
        if (lanes_min(left, right) >= limit) {
            return NO_NODE;
        }
        real favour = 0; /* for the right */
        if (lanes_max(left, right) < limit) {
            const real left_side = box_at(nodes.bvh, level, index).side * from.unit;
            const real right_side = box_at(nodes.bvh, level, index + 1).side * from.unit;
            const real smaller = lanes_min(left_side, right_side);
            favour = smaller * smaller * (right_side < left_side ? FAVOUR : -FAVOUR);
        }
        index += right - favour < left;
    }
    return index;
}

/* Closes in on the nearest node whose radius is below a ceiling. Each nearer node becomes the
 * anchor of the probe, so the search needs no scale. */
class nearest_search {
  public:
    uint32_t nearest;

    /* `known` is one such node, or NO_NODE. Some node must be present. */
    SCARP_DEVICE_CODE nearest_search(const node_set &among, const point &asked,
                                     uint32_t known = NO_NODE, real radius_ceiling = REAL_MAX)
        : nearest(known), nodes(among), query(asked), ceiling(radius_ceiling) {
        if (known != NO_NODE) {
            move_to(known);
            return;
        }
        const box &root = box_at(nodes.bvh, nodes.bvh.depth, 0);
        point start = query;
        FOR_EACH_AXIS (a, space()) {
            start.at[a] = query.at[a] - root.low.at[a] < 0    ? root.low.at[a]
                          : query.at[a] - root.high.at[a] > 0 ? root.high.at[a]
                                                              : query.at[a];
        }
        from = far_probe(space(), query, start,
                         unit_for(lanes_max(span_between(space(), query, start), root.side)));
        dive_into(nodes.bvh.depth, 0);
    }

    SCARP_DEVICE_CODE void consider(uint32_t node) {
        if (key_range_of(space(), from, node_at(nodes.bvh, node)).middle < lanes_max(limit, 0) &&
            !(ceiling < REAL_MAX && nodes.radius[node] >= ceiling)) {
            move_to(node);
        }
    }

    /* A walk from a wrong leaf would improve on it level by level, with a descent for each. This
     * goes straight to the best box beside the path. Returns false if none can hold a nearer node.
     */
    SCARP_DEVICE_CODE bool try_best_box() {
        const uint32_t leaf = nearest / GPU_LEAF;
        real best = limit;
        int level = 0;
        for (int above = 0; above < nodes.bvh.depth; above++) {
            const real key = least_key(nodes, from, above, (leaf >> above) ^ 1);
            level = key < best ? above : level;
            best = lanes_min(best, key);
        }
        const bool has_rival = best < limit;
        if (has_rival) {
            dive_into(level, (leaf >> level) ^ 1);
        }
        return has_rival;
    }

    SCARP_DEVICE_CODE uint32_t finish() {
        walk_outwards(nodes, from, nearest / GPU_LEAF, limit,
                      [&](uint32_t leaf) { try_leaf(leaf); });
        return nearest;
    }

  private:
    const node_set &nodes;
    const point &query;
    const real ceiling;
    probe from;
    real limit = REAL_MAX;

    SCARP_DEVICE_CODE int space() const { return space_of(nodes.bvh); }

    SCARP_DEVICE_CODE void move_to(uint32_t node) {
        const point &at = node_at(nodes.bvh, node);
        const real span = span_between(space(), query, at);
        nearest = node;
        from = far_probe(space(), query, at, unit_for(span));
        limit = span == 0 ? ENOUGH : 0;
    }

    SCARP_DEVICE_CODE void try_leaf(uint32_t leaf) {
        visit_leaf(nodes, leaf, [&](uint32_t node) { consider(node); });
    }

    SCARP_DEVICE_CODE void dive_into(int level, uint32_t index) {
        const uint32_t leaf = dive(nodes, from, level, index, limit);
        if (leaf != NO_NODE) {
            try_leaf(leaf);
        }
    }
};

SCARP_DEVICE_CODE uint32_t find_nearest(const node_set &nodes, const point &query) {
    nearest_search search(nodes, query);
    return search.try_best_box() ? search.finish() : search.nearest;
}

/* Offers the nodes from `first` on whose keys may be below `limit`, in their stored order. Returns
 * the first that take(node) refuses, or NO_NODE. It is inlined in every sweep, so it does without
 * capsules, which would cost each one registers. */
template <typename taker>
SCARP_DEVICE_CODE uint32_t visit_in_order(const node_set &nodes, const probe &from, real limit,
                                          uint32_t first, taker take) {
    const gpu_bvh &bvh = nodes.bvh;
    int level = first == 0 ? bvh.depth : 0;
    uint32_t leaf = first / GPU_LEAF; /* the first in the box */
    uint32_t refused = NO_NODE;
    auto pass_box = [&] {
        leaf += 1U << level;
        level = __ffs((int)leaf) - 1;
    };
    while (refused == NO_NODE) {
        for (;;) {
            if (leaf >= bvh.leaves) {
                return NO_NODE;
            }
            if (!(least_key(nodes, from, level, leaf >> level, false) < limit)) {
                pass_box();
            } else if (level > 0) {
                level--;
            } else {
                break;
            }
        }
        visit_leaf(nodes, leaf, [&](uint32_t node) {
            if (node >= first && least_key_of(space_of(bvh), from, node_at(bvh, node)) < limit &&
                !take(node)) {
                refused = min(refused, node);
            }
        });
        pass_box();
    }
    return refused;
}

} // namespace

#endif
