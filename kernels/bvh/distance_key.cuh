/* How a query ranks nodes and boxes.
 *
 * A node's key is its squared distance from the query q. Far from the data all such distances
 * agree in their leading digits, so there the key is |x - q|^2 - |m - q|^2 for an anchor m among
 * the neighbours, formed as u . (u + lever) with u = x - m and lever = 2 (m - q). */
#ifndef SCARP_KERNELS_BVH_DISTANCE_KEY_CUH
#define SCARP_KERNELS_BVH_DISTANCE_KEY_CUH

#include "bvh/bvh.cuh"

namespace {

/* Lengths are multiplied by `unit`, a power of two that keeps the squares that matter in range.
 * Others may overflow, even to NaN, so a key is only ever asked whether it is below a limit. */
struct probe {
    point anchor; /* the query itself, unless `far` */
    point lever;
    real unit;
    bool far;
};

SCARP_DEVICE_CODE probe near_probe(const point &query, real unit) {
    return {query, {}, unit, false};
}

SCARP_DEVICE_CODE probe far_probe(int space, const point &query, const point &anchor, real unit) {
    probe made = {anchor, {}, unit, true};
    FOR_EACH_AXIS (a, space) {
        made.lever.at[a] = normalised(exact_difference(anchor.at[a], query.at[a], 2 * unit));
    }
    return made;
}

/* What a key falls short of the squared distance. */
SCARP_DEVICE_CODE real anchor_distance2(int space, const probe &from) {
    real sum = 0;
    FOR_EACH_AXIS (a, space) {
        sum += from.lever.at[a].high * from.lever.at[a].high;
    }
    return sum / 4;
}

/* Across a line of nodes the axes' terms cancel, so they are summed with their round-off. */
SCARP_DEVICE_CODE real key_of(int space, const probe &from, const point &node) {
    if (!from.far) {
        return distance2_between(space, from.anchor, node, from.unit);
    }
    coordinate key = {};
    FOR_EACH_AXIS (a, space) {
        add_exact_term(key, exact_difference(node.at[a], from.anchor.at[a], from.unit),
                       from.lever.at[a]);
    }
    return normalised(key).high;
}

constexpr real KEY_ROUND_OFF = 4 * REAL_EPSILON;

/* Bounds on a key, for a third of key_of()'s work when it is a far one. */
struct key_range {
    real middle = 0, size = 0;

    SCARP_DEVICE_CODE void add_term(real u, real lever) {
        middle += u * (u + lever);
        size += lanes_abs(u) * (lanes_abs(u) + lanes_abs(lever));
    }

    SCARP_DEVICE_CODE real least() const { return middle - KEY_ROUND_OFF * size; }
    SCARP_DEVICE_CODE real most() const { return middle + KEY_ROUND_OFF * size; }
};

SCARP_DEVICE_CODE key_range key_range_of(int space, const probe &from, const point &node) {
    key_range range;
    FOR_EACH_AXIS (a, space) {
        range.add_term((node.at[a] - from.anchor.at[a]) * from.unit, from.lever.at[a].high);
    }
    return range;
}

/* At most key_of(), and cheaper. */
SCARP_DEVICE_CODE real least_key_of(int space, const probe &from, const point &node) {
    return from.far ? key_range_of(space, from, node).least() : key_of(space, from, node);
}

/* The least key in a box's capsule, or NaN if its squares are out of range. */
SCARP_DEVICE_CODE real least_capsule_key(const gpu_bvh &bvh, const probe &from, const box &held) {
    const int space = space_of(bvh);
    real u[SCARP_AXES], along[SCARP_AXES];
    real start2 = offset_between(space, from.anchor, node_at(bvh, held.ends[0]), from.unit, u);
    offset_between(space, from.anchor, node_at(bvh, held.ends[1]), from.unit, along);
    real length2 = 0, share = 0;
    FOR_EACH_AXIS (a, space) {
        along[a] -= u[a];
        length2 += along[a] * along[a];
        share -= along[a] * (u[a] + from.lever.at[a].high / 2);
    }
    if (!(length2 > (real)1e-30 && length2 + start2 < (real)1e30)) {
        return NAN;
    }
    share = lanes_min(lanes_max(share / length2, 0), 1);
    real key = 0, distance2 = 0;
    FOR_EACH_AXIS (a, space) {
        real closest = u[a] + share * along[a];
        real from_query = closest + from.lever.at[a].high / 2;
        key += closest * (closest + from.lever.at[a].high);
        distance2 += from_query * from_query;
    }
    real girth = held.girth * from.unit + KEY_ROUND_OFF * lanes_sqrt(start2 + length2);
    return key - 2 * girth * lanes_sqrt(distance2);
}

/* No node of the box has a smaller key. REAL_MAX if it has no nodes. Unless `tight`, its capsule is
 * ignored. */
SCARP_DEVICE_CODE real least_key(const node_set &nodes, const probe &from, int level,
                                 uint32_t index, bool tight = true) {
    if (!is_occupied(nodes, level, index)) {
        return REAL_MAX;
    }
    const box &held = box_at(nodes.bvh, level, index);
    if (tight && from.far && held.girth > 0) {
        real key = least_capsule_key(nodes.bvh, from, held);
        if (key < REAL_MAX) {
            return key;
        }
    }
    loaded<point> lowest = held.low, highest = held.high;
    key_range range;
    FOR_EACH_AXIS (a, space_of(nodes.bvh)) {
        const real low = (lowest.at[a] - from.anchor.at[a]) * from.unit;
        const real high = (highest.at[a] - from.anchor.at[a]) * from.unit;
        const real lever = from.lever.at[a].high;
        range.add_term(lanes_min(lanes_max(-lever / 2, low), high), lever);
    }
    return lanes_min(range.least(), REAL_MAX);
}

/* The nodes in a query's support are those with a key below `limit`. */
struct alignas(16) support {
    uint32_t anchor; /* NO_NODE, unless the keys are far ones */
    real unit, limit;
    real gap; /* from the least key to the limit, or near enough to keep weights in range */

    SCARP_DEVICE_CODE bool is_far() const { return anchor != NO_NODE; }
};

SCARP_DEVICE_CODE support support_within(real radius) {
    const real unit = unit_for(radius), limit = (radius * unit) * (radius * unit);
    return {NO_NODE, unit, limit, limit};
}

SCARP_DEVICE_CODE probe probe_of(const gpu_bvh &bvh, const point &query, const support &found) {
    return found.is_far() ? far_probe(space_of(bvh), query, node_at(bvh, found.anchor), found.unit)
                          : near_probe(query, found.unit);
}

} // namespace

#endif
