/* One thread's searches of the tree: the nearest node, a node's reach and a query's support.
 * They need no stack, and their cost follows the number of neighbours, not the density. */
#ifndef SCARP_KERNELS_SEARCH_CUH
#define SCARP_KERNELS_SEARCH_CUH

#include "probe.cuh"

#include "core/sharp_constants.h"
#include "math/nearest.h"

namespace {

/* A visitor sets the limit to this when it has seen enough. */
constexpr real ENOUGH = -REAL_MAX;

template <typename visitor>
SCARP_DEVICE_CODE void visit_leaf(const node_set &nodes, uint32_t leaf, visitor visit) {
    for (uint32_t members = members_of(nodes, leaf); members;) {
        visit(leaf * GPU_LEAF + take_lowest(members));
    }
}

/* Visits the nodes of each leaf that may hold a key below `limit`, nearer boxes first, starting
 * with the given leaf and working outwards. The visitor may lower `limit` and move the probe. */
template <typename visitor>
SCARP_DEVICE_CODE void walk_outwards(const node_set &nodes, const probe &from, uint32_t index,
                                     const real &limit, visitor visit) {
    /* A bit for each level at which the sibling of the path's box is still to come. */
    uint32_t pending = (1U << nodes.tree.depth) - 1;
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
        visit_leaf(nodes, index, visit);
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
            const real left_side = box_at(nodes.tree, level, index).side * from.unit;
            const real right_side = box_at(nodes.tree, level, index + 1).side * from.unit;
            const real smaller = lanes_min(left_side, right_side);
            favour = smaller * smaller * (right_side < left_side ? FAVOUR : -FAVOUR);
        }
        index += right - favour < left;
    }
    return index;
}

/* The nearest node whose reach is below `ceiling`, given `nearest`, which is one such or NO_NODE.
 * If `settles`, it may return any node that has the query within its reach. Each nearer node
 * becomes the anchor, so the search needs no scale. Some node must be present. */
SCARP_DEVICE_CODE uint32_t find_nearest(const node_set &nodes, const point &query,
                                        uint32_t nearest = NO_NODE, real ceiling = REAL_MAX,
                                        bool settles = false) {
    const gpu_tree &tree = nodes.tree;
    const int space = space_of(tree);
    const box &root = box_at(tree, tree.depth, 0);
    point start = query;
    real limit = REAL_MAX, extent = 0;
    if (nearest == NO_NODE) {
        FOR_EACH_AXIS (a, space) {
            start.at[a] = query.at[a] - root.low.at[a] < 0    ? root.low.at[a]
                          : query.at[a] - root.high.at[a] > 0 ? root.high.at[a]
                                                              : query.at[a];
        }
        extent = span_between(space, root.low, root.high);
    } else {
        start = node_at(tree, nearest);
        limit = 0;
    }
    real unit = unit_for(lanes_max(span_between(space, query, start), extent));
    probe from = far_probe(space, query, start, unit);
    auto consider = [&](uint32_t node) {
        const point &at = node_at(tree, node);
        if (!(rough_key(space, from, at) < lanes_max(limit, 0)) ||
            (ceiling < REAL_MAX && nodes.reach[node] >= ceiling)) {
            return;
        }
        real span = span_between(space, query, at);
        nearest = node;
        from = far_probe(space, query, at, unit_for(span));
        limit = span == 0 || (settles && 2 * span < nodes.reach[node]) ? ENOUGH : 0;
    };

    /* A walk from a wrong leaf would improve on it level by level, with a descent for each. So the
     * first dive, from the root, is followed by one into the best box that it passed by. */
    int level = nearest == NO_NODE ? tree.depth : 0;
    uint32_t index = nearest == NO_NODE ? 0 : nearest / GPU_LEAF;
    for (bool first = true;; first = false) {
        const uint32_t leaf = dive(nodes, from, level, index, limit);
        if (leaf != NO_NODE) {
            visit_leaf(nodes, leaf, consider);
        }
        if (!first || limit == ENOUGH) {
            break;
        }
        real best = limit;
        for (int above = 0; above < tree.depth; above++) {
            const real key = least_key(nodes, from, above, (leaf >> above) ^ 1);
            level = key < best ? above : level;
            best = lanes_min(best, key);
        }
        if (best == limit) {
            return nearest;
        }
        index = (leaf >> level) ^ 1;
    }
    if (limit > ENOUGH) {
        walk_outwards(nodes, from, nearest / GPU_LEAF, limit, consider);
    }
    return nearest;
}

/* The k smallest keys, in order, for any k up to `most`. They are in registers wherever the number
 * of axes is known: a smaller k just leaves the first places filled with padding. */
template <int most> struct ranking {
    real best[most];
    int k;

    SCARP_DEVICE_CODE int places() const { return known_space ? most : k; }

    /* With fewer than k keys to come, it ranks them all. Those from `bound` up are ignored. */
    SCARP_DEVICE_CODE ranking(int rank, uint32_t available, real bound) : k(rank) {
        const int count = places();
        scarp_nearest_begin(best, count, (int)min((uint32_t)k, available));
        SCARP_UNROLL
        for (int i = 0; i < count; i++) {
            best[i] = lanes_min(best[i], bound);
        }
    }

    /* Returns the k-th smallest so far. */
    SCARP_DEVICE_CODE real add(real key) {
        scarp_nearest_add(best, places(), key);
        return best[places() - 1];
    }
};

constexpr int at_least_the_papers(int rank) {
    return rank > SCARP_NEIGHBOURS(SCARP_AXES) ? rank : SCARP_NEIGHBOURS(SCARP_AXES);
}

constexpr int MOST_STENCIL_RANK = at_least_the_papers(SCARP_SHARP_STENCIL_RANK(SCARP_AXES));
constexpr int MOST_SUPPORT_RANK = at_least_the_papers(SCARP_SHARP_SUPPORT_RANK(SCARP_AXES));

/* The reach of a node that is present, for the rank k. */
SCARP_DEVICE_CODE real find_reach(const node_set &nodes, uint32_t own, int k) {
    const gpu_tree &tree = nodes.tree;
    const int space = space_of(tree);
    const box &root = box_at(tree, tree.depth, 0);
    probe from = near_probe(node_at(tree, own), unit_for(span_between(space, root.low, root.high)));
    for (;; from.unit *= (real)0x1p35) {
        real limit = REAL_MAX;
        ranking<MOST_STENCIL_RANK> ranked(k, nodes.count, limit);
        walk_outwards(nodes, from, own / GPU_LEAF, limit, [&](uint32_t node) {
            real key = key_of(space, from, node_at(tree, node));
            if (key < limit) {
                limit = ranked.add(key);
            }
        });
        /* Squares that came near underflow are formed again in a smaller unit. */
        if (limit >= (real)0x1p-70 || from.unit >= (real)0x1p85) {
            real distance = lanes_sqrt(limit) / from.unit;
            return lanes_max(nodes.count < (uint32_t)k ? 2 * distance : distance,
                             (real)SCARP_MIN_RADIUS);
        }
    }
}

/* Keeps the nearest node inside a support where its margin would underflow. */
constexpr real LEAST_MARGIN = (real)(SCARP_DOUBLE ? 1e-200 : 1e-30);

/* The keys of nodes this much denser than the anchor differ by too little beside its own. */
constexpr real DENSER = (real)1 / 256;

/* A bit that no node's number has, which saves the search a register. */
constexpr uint32_t OUTRANKED = 1U << 31;
static_assert(SCARP_MAX_POINTS < OUTRANKED);

constexpr bool reaches_hold_supports(int n) {
    return n == 0 || (SCARP_SHARP_STENCIL_RANK(n) >= SCARP_SHARP_SUPPORT_RANK(n) &&
                      reaches_hold_supports(n - 1));
}
static_assert(reaches_hold_supports(SCARP_MAX_DIMENSIONS));

/* The local support of rank k, which is at most the rank of the reaches. */
SCARP_DEVICE_CODE support find_support(const node_set &nodes, const point &query, int k) {
    const gpu_tree &tree = nodes.tree;
    const int space = space_of(tree);
    uint32_t anchor = NO_NODE;
    real ceiling = REAL_MAX;
    for (;;) {
        const bool first_try = anchor == NO_NODE;
        anchor = find_nearest(nodes, query, anchor, ceiling, first_try);
        const point &at = node_at(tree, anchor);
        const real reach = nodes.reach[anchor];
        const real unit = unit_for(lanes_max(span_between(space, query, at), reach));
        const real h = reach * unit;
        const real d = lanes_sqrt(distance2_between(space, query, at, unit));
        const bool near = first_try && d <= h;
        const probe from = near ? near_probe(query, unit) : far_probe(space, query, at, unit);

        /* The anchor's reach holds k nodes, whose own reaches are at most twice as long. */
        real limit = h * (2 * d + h * (real)(1 + 4 * SCARP_SUPPORT_MARGIN)) + (near ? d * d : 0);
        limit = (limit + LEAST_MARGIN) * (real)1.01;
        ranking<MOST_SUPPORT_RANK> ranked(k, nodes.count, limit);
        /* The bits in which the neighbours' numbers differ from the anchor's, and OUTRANKED. */
        uint32_t apart = 0;
        ceiling = reach * DENSER;
        walk_outwards(nodes, from, anchor / GPU_LEAF, limit, [&](uint32_t node) {
            real key = key_of(space, from, node_at(tree, node));
            if (!(key < limit)) {
                return;
            }
            real own = nodes.reach[node];
            real margin = (own * unit) * (own * unit) * (real)SCARP_SUPPORT_MARGIN;
            apart |= (node ^ anchor) | (key < 0 ? OUTRANKED : 0);
            limit = ranked.add(key + lanes_max(margin, LEAST_MARGIN));
            if (own < ceiling) {
                anchor = node;
                limit = ENOUGH;
            }
        });
        if (limit > ENOUGH) {
            const int level = 32 - __clz((int)(apart % OUTRANKED / GPU_LEAF));
            return {anchor, unit, limit, (uint8_t)level, !near, apart >= OUTRANKED};
        }
    }
}

} // namespace

#endif
