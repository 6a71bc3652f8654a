/* A query's local support, from keys that keep their digits however far it is from the nodes. */
#ifndef SCARP_KERNELS_SEARCH_EXACT_SUPPORT_CUH
#define SCARP_KERNELS_SEARCH_EXACT_SUPPORT_CUH

#include "search/neighbour_list.cuh"

namespace {

/* Keeps the nearest node inside a support where its margin would underflow. */
constexpr real LEAST_MARGIN = (real)(SCARP_DOUBLE ? 1e-200 : 1e-30);

/* The keys of nodes this much denser than the anchor differ by too little beside its own. */
constexpr real DENSER = (real)1 / 256;

/* A key is good to its last digit, so those in a support must span this share of their size. */
constexpr real LEAST_GAP = (real)1 / 32;

constexpr bool stencils_hold_supports(int n) {
    return n == 0 || (SCARP_SHARP_STENCIL_RANK(n) >= SCARP_SHARP_SUPPORT_RANK(n) &&
                      stencils_hold_supports(n - 1));
}
static_assert(stencils_hold_supports(SCARP_MAX_DIMENSIONS));

/* The keys of a query, relative to an anchor; or plain ones, if `may_be_near` and the query is
 * within the anchor's radius. */
struct support_keys {
    const node_set &nodes;
    probe from;
    real h, d; /* the anchor's radius and distance, in the probe's unit */

    SCARP_DEVICE_CODE support_keys(const neighbour_list &list, uint32_t anchor, bool may_be_near)
        : nodes(list.nodes) {
        const point &at = node_at(nodes.bvh, anchor);
        const real radius = nodes.radius[anchor];
        const real unit = unit_for(lanes_max(span_between(space(), list.at, at), radius));
        h = radius * unit;
        d = lanes_sqrt(distance2_between(space(), list.at, at, unit));
        from = may_be_near && d <= h ? near_probe(list.at, unit)
                                     : far_probe(space(), list.at, at, unit);
    }

    SCARP_DEVICE_CODE int space() const { return space_of(nodes.bvh); }

    /* The anchor's radius holds k nodes, whose own radii are at most twice as long. */
    SCARP_DEVICE_CODE real first_limit() const {
        const real limit =
            h * (2 * d + h * (real)(1 + 4 * SCARP_SUPPORT_MARGIN)) + (from.far ? 0 : d * d);
        return (limit + LEAST_MARGIN) * (real)1.01;
    }

    SCARP_DEVICE_CODE real margin_of(uint32_t node) const {
        const real radius = nodes.radius[node] * from.unit;
        return lanes_max(radius * radius * (real)SCARP_SUPPORT_MARGIN, LEAST_MARGIN);
    }
};

/* Ranks the nodes that it is given, which must include the whole support of rank k. */
class exact_support {
  public:
    const support_keys keys;
    const real ceiling; /* on the radius of a denser node */
    real limit;
    uint32_t anchor; /* once `limit` is ENOUGH, a denser node to start again from */

    SCARP_DEVICE_CODE exact_support(const neighbour_list &list, uint32_t node, int k,
                                    bool may_be_near)
        : keys(list, node, may_be_near), ceiling(list.nodes.radius[node] * DENSER),
          limit(keys.first_limit()), anchor(node), smallest(k, list.nodes.count, limit) {}

    SCARP_DEVICE_CODE void add(uint32_t node) {
        const real key = key_of(keys.space(), keys.from, node_at(keys.nodes.bvh, node));
        if (key < limit) {
            smallest.add(key + keys.margin_of(node));
            limit = smallest.kth();
            least = lanes_min(least, key);
            if (keys.nodes.radius[node] < ceiling) {
                anchor = node;
                limit = ENOUGH;
            }
        }
    }

    SCARP_DEVICE_CODE bool is_sound() const {
        return limit > ENOUGH && limit - least > -least * LEAST_GAP;
    }

    SCARP_DEVICE_CODE support found() const {
        return {keys.from.far ? anchor : NO_NODE, keys.from.unit, limit, limit - least};
    }

  private:
    k_smallest<MOST_SUPPORT_RANK> smallest;
    real least = 0;
};

/* Finds the support among the listed nodes. Returns false if that takes a better anchor. */
SCARP_DEVICE_CODE bool find_support_in_list(neighbour_list &list, uint32_t anchor, int k) {
    exact_support support(list, anchor, k, true);
#pragma unroll 1
    for (int i = 0; i < list.length(); i++) {
        support.add(list[i]);
    }
    list.within = support.found();
    return support.is_sound();
}

} // namespace

#endif
