/* The three searches that kernels ask for, and the choice of route for each: the warp's packet
 * first, and for a lane that it does not serve, that lane alone. All 32 lanes make each call. */
#ifndef SCARP_KERNELS_SEARCH_SEARCH_CUH
#define SCARP_KERNELS_SEARCH_SEARCH_CUH

#include "search/packet.cuh"
#include "search/per_lane.cuh"

namespace {

/* First guesses at a packet's widest radius, as multiples of a length that is typical there. */
constexpr real NODE_GUESS = (real)1.05, SHARP_GUESS = (real)0.95, SUPPORT_GUESS = (real)1.2;

/* A lane that the packet does not serve is listed by its first sweep. */
SCARP_DEVICE_CODE void find_within_radius(neighbour_list &list, bool asks, real radius) {
    list.within = support_within(radius);
    if (lanes_that(asks)) {
        packet(list, asks).list_within(asks, radius);
    }
}

/* The node that set the radius lies on the rim, where round-off must not bring it inside. */
SCARP_DEVICE_CODE void keep_inside_rim(neighbour_list &list, real radius) {
    list.within = support_within(radius);
    list.within.limit *= 1 - KEY_ROUND_OFF;
    list.cull(list.make_probe(), list.within.limit);
}

/* Which nodes are on the rim depends on a radius's last digits, so it comes from exact offsets. */
SCARP_DEVICE_CODE real exact_radius(const neighbour_list &list, int k, real unit) {
    k_smallest<MOST_STENCIL_RANK> smallest(k, (uint32_t)list.length());
#pragma unroll 1
    for (int first = 0; first < list.length(); first += KEY_GROUP) {
        real keys[KEY_GROUP];
        SCARP_UNROLL
        for (int i = 0; i < KEY_GROUP; i++) {
            const point &other = node_at(list.nodes.bvh, list[min(first + i, list.length() - 1)]);
            const real key = distance2_between(space_of(list.nodes.bvh), list.at, other, unit);
            keys[i] = first + i < list.length() ? key : REAL_MAX;
        }
        smallest.add(keys);
    }
    return lanes_sqrt(smallest.kth()) / unit;
}

/* The radius of the thread's own node for the rank k. The list then holds at least its stencil. */
SCARP_DEVICE_CODE real find_node_radius(neighbour_list &list, bool asks, int k) {
    const node_set &nodes = list.nodes;
    const uint32_t own = thread_index();
    real radius = 0;
    if (lanes_that(asks) && nodes.count >= (uint32_t)k) {
        /* Along the curve, the node k / 2 away is about as far as the k-th nearest. */
        const uint32_t lag = (uint32_t)(k + 1) / 2, other = own >= lag ? own - lag : own + lag;
        const point &lagging = node_at(nodes.bvh, min(other, nodes.total - 1));
        const real span = span_between(space_of(nodes.bvh), list.at, lagging);
        packet together(list, asks);
        const knn_result found = together.rank<MOST_STENCIL_RANK, false>(
            asks, k, packet::typical(span, asks) * NODE_GUESS);
        if (together.list_within(found.served, found.radius())) {
            radius = exact_radius(list, k, found.unit);
        }
    }
    return asks && !(radius >= (real)SCARP_MIN_RADIUS) ? find_node_radius_alone(list, own, k)
                                                       : radius;
}

/* A packet's keys serve a support whose radius is at least this share of the packet's extent. */
constexpr real LEAST_SUPPORT = (real)1 / 32;

/* Lists at least the support of each lane that it serves. Returns whether it found that too: its
 * keys lose too much where every neighbour is near the rim, or some are far closer together. */
SCARP_DEVICE_CODE bool find_support_together(neighbour_list &list, bool asks,
                                             const scarp_setup &setup) {
    const int k = gpu_support_rank(&setup);
    packet together(list, asks);
    const real guess =
        together.guess_radius(asks, k < gpu_stencil_rank(&setup) ? SHARP_GUESS : SUPPORT_GUESS);
    if (guess == 0) {
        return false;
    }
    const knn_result found = together.rank<MOST_SUPPORT_RANK, true>(asks, k, guess);
    together.list_within(found.served, found.radius());
    list.within = {NO_NODE, found.unit, found.kth, found.kth};
    return found.served && found.radius() >= found.extent * LEAST_SUPPORT &&
           found.kth - found.least >= found.kth * LEAST_GAP &&
           found.least_margin >= found.kth * (real)SCARP_SUPPORT_MARGIN * DENSER * DENSER;
}

/* The local support of a query. */
SCARP_DEVICE_CODE void find_support(neighbour_list &list, bool asks, const scarp_setup &setup) {
    const int k = gpu_support_rank(&setup);
    if (lanes_that(asks) && list.nodes.count >= (uint32_t)k) {
        asks &= !find_support_together(list, asks, setup);
    }
    const bool is_listed = list.is_complete();
    uint32_t anchor = guess_nearest(list.nodes, list.at, asks && !is_listed);
    if (!asks) {
        return;
    }
    anchor = is_listed ? list[0] : list_support_alone(list, anchor, k);
    if (!list.is_complete() || !find_support_in_list(list, anchor, k)) {
        find_support_exactly(list, anchor, k);
    }
}

} // namespace

#endif
