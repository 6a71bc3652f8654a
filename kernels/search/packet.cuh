/* One search for the 32 nearby queries of a warp.
 *
 * The lanes descend the BVH together, a box each, to the leaves near the packet. They stage the
 * nodes of those leaves through shared memory, in coordinates relative to one of the queries, and
 * every lane tries every candidate: no lane waits for another.
 *
 * A packet serves a lane only where that is sound and worth while, and leaves the others to
 * search/per_lane.cuh. All 32 lanes make each call; one with no query does not `ask`. */
#ifndef SCARP_KERNELS_SEARCH_PACKET_CUH
#define SCARP_KERNELS_SEARCH_PACKET_CUH

#include "search/neighbour_list.cuh"

namespace {

/* A packet's coordinates are good to a few epsilons of its extent. So radii are widened by SLACK,
 * and a lane whose radius is under 1 / MOST_EXTENT of the extent is not served. */
constexpr real SLACK = 1 + (real)1 / 1024;
constexpr real MOST_EXTENT = 1024;

/* In a packet's coordinates. */
struct bounds {
    real low[SCARP_AXES], high[SCARP_AXES];

    static SCARP_DEVICE_CODE bounds empty() {
        bounds none;
        FOR_EACH_AXIS (a, SCARP_AXES) {
            none.low[a] = REAL_MAX;
            none.high[a] = -REAL_MAX;
        }
        return none;
    }

    SCARP_DEVICE_CODE bool holds(int space, const real *from, const real *to,
                                 real margin = 0) const {
        bool inside = true;
        FOR_EACH_AXIS (a, space) {
            inside &= (from[a] - margin >= low[a]) & (to[a] + margin <= high[a]);
        }
        return inside;
    }

    SCARP_DEVICE_CODE bool meets(int space, const real *from, const real *to) const {
        return holds(space, to, from);
    }

    /* From the packet's origin. */
    SCARP_DEVICE_CODE real extent(int space) const {
        real most = 0;
        FOR_EACH_AXIS (a, space) {
            most = lanes_max(most, lanes_max(-low[a], high[a]));
        }
        return most;
    }
};

/* What a packet's ranking finds for a lane. Keys are squared lengths, times `unit` squared. */
struct knn_result {
    bool served;
    real unit, extent;
    real least, kth;   /* keys */
    real least_margin; /* among the candidates */

    SCARP_DEVICE_CODE real radius() const { return lanes_sqrt(kth) / unit; }
};

class packet {
  public:
    /* Some lane must ask. */
    SCARP_DEVICE_CODE packet(neighbour_list &list, bool asks)
        : own(list), nodes(list.nodes), memory(memory_of_warp()) {
        const int leader = __ffs((int)lanes_that(asks)) - 1;
        FOR_EACH_AXIS (a, space()) {
            origin.at[a] = coordinate_of_lane(own.at.at[a], leader);
        }
        offset_between(space(), origin, own.at, 1, at);
    }

    /* The geometric mean of the lanes' lengths, which a few wild ones do not sway. */
    static SCARP_DEVICE_CODE real typical(real length, bool counts) {
        const uint32_t sum = warp_sum(counts ? __float_as_uint((float)length) / GPU_WARP : 0);
        return __uint_as_float(sum / max(__popc(lanes_that(counts)), 1) * GPU_WARP);
    }

    /* A multiple of the typical node radius near the packet, to which it adds the distance to those
     * nodes if that is more; or 0 if the queries are too far from them, or from each other, to have
     * many neighbours in common. */
    SCARP_DEVICE_CODE real guess_radius(bool asks, real multiple) {
        const int level = min(nodes.bvh.depth, GPU_WARP_BITS - GPU_LEAF_BITS);
        const uint32_t index = box_near_origin(level);
        const uint32_t node = (index << level) * GPU_LEAF + lane_index();
        const bool present = is_present(nodes, node);
        const real radius = typical(present ? nodes.radius[node] : 0, present) * multiple;
        const real gap = gap_to(box_at(nodes.bvh, level, index));
        const real most = radius * GPU_PACKET_RADII;
        const bool is_apart = asks && span_between(space(), origin, own.at) > most;
        return gap > most || lanes_that(is_apart) ? 0 : gap > radius ? gap + radius : radius;
    }

    /* Each lane's k-th smallest squared distance, to which `with_margins` adds each node's share of
     * its own radius. It searches within `guess` of the queries, and widens that as needed. */
    template <int most, bool with_margins>
    SCARP_DEVICE_CODE knn_result rank(bool asks, int k, real guess) {
        bounds searched = bounds::empty(), wanted = widened(searched, guess, asks);
        knn_result found = {false, unit_for(wanted.extent(space())), 0, REAL_MAX, 0, REAL_MAX};
        k_smallest<most> smallest(k, UINT32_MAX);
#pragma unroll 1
        for (int round = 0; round < GPU_PACKET_ROUNDS && find_leaves(wanted); round++) {
            auto describe = [&](candidate_group &group, uint32_t i, uint32_t node) {
                if constexpr (with_margins) {
                    const real radius = node == NO_NODE ? PADDING : nodes.radius[node] * found.unit;
                    const real margin = radius * radius * (real)SCARP_SUPPORT_MARGIN;
                    group.margin[i] = margin;
                    found.least_margin = lanes_min(found.least_margin, margin);
                }
            };
            for_each_group(
                wanted, searched, found.unit, describe, [&](const candidate_group &group) {
                    real keys[KEY_GROUP];
                    SCARP_UNROLL
                    for (int i = 0; i < KEY_GROUP; i++) {
                        keys[i] = key_of(group, i, found.unit, with_margins ? group.margin[i] : 0);
                    }
                    found.least = lanes_min(found.least, smallest.add(keys));
                });
            searched = wanted;
            found.kth = smallest.kth();
            const real radius = found.radius() * SLACK;
            found.served = asks && searched.holds(space(), at, at, radius);
            if (!lanes_that(asks && !found.served) || !lanes_that(asks && found.kth < PADDING)) {
                break;
            }
            guess *= 2;
            wanted = widened(searched, lanes_min(radius * SLACK, guess), asks && !found.served);
        }
        found.least_margin = with_margins ? reduce_warp(found.least_margin, lanes_min) : 0;
        found.extent = searched.extent(space());
        found.served &= found.extent <= MOST_EXTENT * found.radius();
        return found;
    }

    /* Lists the nodes within each lane's `radius`. After rank(), only the lanes that it served may
     * ask, and its leaves are used again. Returns whether this lane's list is complete. */
    SCARP_DEVICE_CODE bool list_within(bool asks, real radius) {
        const bounds wanted = widened(bounds::empty(), radius * SLACK, asks);
        const real extent = wanted.extent(space()), unit = unit_for(extent);
        asks &= extent <= MOST_EXTENT * radius;
        if (!lanes_that(asks) || (!has_leaves && !find_leaves(wanted))) {
            return false;
        }
        const real limit = asks ? (radius * unit) * (radius * unit) * SLACK : 0;
        if (asks) {
            own.clear();
        }
        auto describe = [](candidate_group &group, uint32_t i, uint32_t node) {
            group.node[i] = node;
        };
        for_each_group(wanted, bounds::empty(), unit, describe, [&](const candidate_group &group) {
            loaded<candidate_group> staged = group;
            SCARP_UNROLL
            for (int i = 0; i < KEY_GROUP; i++) {
                if (key_of(staged, i, unit, 0) < limit) {
                    own.add(staged.node[i]);
                }
            }
        });
        return asks && own.is_complete();
    }

  private:
    /* A coordinate of what fills the last group of candidates, and far above any real key. */
    static constexpr real PADDING = (real)1e15;

    neighbour_list &own;
    const node_set &nodes;
    warp_memory &memory;
    point origin;
    real at[SCARP_AXES]; /* this lane's query */

    bool has_leaves = false;
    uint32_t box_count = 0; /* in memory.boxes[side] */
    int side = 0;

    SCARP_DEVICE_CODE int space() const { return space_of(nodes.bvh); }

    SCARP_DEVICE_CODE real key_of(const candidate_group &group, int i, real unit,
                                  real margin) const {
        real key = margin;
        FOR_EACH_AXIS (a, space()) {
            const real offset = group.at[a][i] - at[a] * unit;
            key += offset * offset;
        }
        return key;
    }

    /* Takes in `radius` round the query of each lane that `counts`. */
    SCARP_DEVICE_CODE bounds widened(bounds whole, real radius, bool counts) const {
        FOR_EACH_AXIS (a, space()) {
            whole.low[a] = lanes_min(whole.low[a], counts ? at[a] - radius : REAL_MAX);
            whole.high[a] = lanes_max(whole.high[a], counts ? at[a] + radius : -REAL_MAX);
            whole.low[a] = reduce_warp(whole.low[a], lanes_min);
            whole.high[a] = reduce_warp(whole.high[a], lanes_max);
        }
        return whole;
    }

    SCARP_DEVICE_CODE bounds bounds_of(const box &held) const {
        bounds local;
        loaded<point> low = held.low, high = held.high;
        offset_between(space(), origin, low, 1, local.low);
        offset_between(space(), origin, high, 1, local.high);
        return local;
    }

    /* From the origin, along the axis on which it is widest. */
    SCARP_DEVICE_CODE real gap_to(const box &held) const {
        const bounds local = bounds_of(held);
        real gap = 0;
        FOR_EACH_AXIS (a, space()) {
            gap = lanes_max(gap, lanes_max(local.low[a], -local.high[a]));
        }
        return gap;
    }

    /* Of the boxes that the lanes offer, the nearest to the origin. Among those that overlap, the
     * smaller is the likelier to have nodes there. */
    SCARP_DEVICE_CODE uint32_t nearest_box(int level, uint32_t index, bool offers) const {
        uint32_t score = UINT32_MAX;
        if (offers && is_occupied(nodes, level, index)) {
            const box &held = box_at(nodes.bvh, level, index);
            const float far = (float)(gap_to(held) + held.side / 64);
            score = __float_as_uint(far) / GPU_WARP * GPU_WARP | lane_index();
        }
        score = reduce_warp(score, [](uint32_t a, uint32_t b) { return min(a, b); });
        return __shfl_sync(ALL_LANES, index, (int)(score % GPU_WARP));
    }

    /* Among the data it tries every box that is close for its size. A greedy descent, which
     * overlapping boxes lead astray, is left for an origin away from the data. */
    SCARP_DEVICE_CODE uint32_t box_near_origin(int last_level) {
        const bool fits =
            find_boxes(last_level, [&](const box &held) { return gap_to(held) <= held.side / 4; });
        const uint32_t count = fits ? box_count : 0;
        if (count > 0) {
            return nearest_box(last_level, memory.boxes[side][min(lane_index(), count - 1)], true);
        }
        uint32_t index = 0;
        for (int level = nodes.bvh.depth; level > last_level;) {
            const int stride = min(level - last_level, (int)GPU_WARP_BITS);
            level -= stride;
            index = nearest_box(level, index << stride | lane_index(), lane_index() < 1U << stride);
        }
        return index;
    }

    SCARP_DEVICE_CODE bool find_leaves(const bounds &wanted) {
        has_leaves = find_boxes(0, [&](const box &held) {
            const bounds local = bounds_of(held);
            return wanted.meets(space(), local.low, local.high);
        });
        return has_leaves;
    }

    /* Finds the boxes of a level that pass a test, as do their ancestors. Returns false if those of
     * any level are too many. */
    template <typename test> SCARP_DEVICE_CODE bool find_boxes(int last_level, test passes) {
        __syncwarp();
        if (lane_index() == 0) {
            memory.boxes[side][0] = 0;
        }
        __syncwarp();
        box_count = 1;
        for (int level = nodes.bvh.depth; level > last_level && box_count > 0; side ^= 1) {
            const int stride =
                min(level - last_level, max(__clz((int)box_count - 1) + GPU_WARP_BITS - 32, 2));
            const uint32_t items = box_count << stride;
            level -= stride;
            box_count = 0;
            for (uint32_t item = lane_index(); item - lane_index() < items; item += GPU_WARP) {
                const uint32_t parent = memory.boxes[side][min(item, items - 1) >> stride];
                const uint32_t child = parent << stride | (item & ((1U << stride) - 1));
                const bool hits = item < items && is_occupied(nodes, level, child) &&
                                  passes(box_at(nodes.bvh, level, child));
                const uint32_t place = claim_place(hits, box_count);
                if (box_count > PACKET_LEAVES) {
                    return false;
                }
                if (hits) {
                    memory.boxes[side ^ 1][place] = child;
                }
            }
            __syncwarp();
        }
        return true;
    }

    /* Stages the leaves' nodes that are in `wanted` and not in `except`, and calls visit(group) for
     * each KEY_GROUP of them. describe(group, place, node) completes each one; padding is NO_NODE.
     */
    template <typename describer, typename visitor>
    SCARP_DEVICE_CODE void for_each_group(const bounds &wanted, const bounds &except, real unit,
                                          describer describe, visitor visit) {
        const uint32_t items = box_count * GPU_LEAF;
        uint32_t first = 0, waiting = 0;
        auto in_ring = [](uint32_t place) { return place < STAGED ? place : place - STAGED; };
#pragma unroll 1
        for (uint32_t done = 0; done < items || waiting > 0; done += GPU_WARP) {
            const uint32_t item = done + lane_index();
            const uint32_t node =
                item < items ? memory.boxes[side][item / GPU_LEAF] * GPU_LEAF + item % GPU_LEAF
                             : NO_NODE;
            real offset[SCARP_AXES] = {};
            bool hits = is_present(nodes, node);
            if (hits) {
                offset_between(space(), origin, node_at(nodes.bvh, node), 1, offset);
                hits =
                    wanted.holds(space(), offset, offset) & !except.holds(space(), offset, offset);
            }
            const bool pads = done >= items && lane_index() + waiting < KEY_GROUP;
            const uint32_t place = in_ring(first + claim_place(hits || pads, waiting));
            if (hits || pads) {
                candidate_group &group = memory.staged[place / KEY_GROUP];
                FOR_EACH_AXIS (a, space()) {
                    group.at[a][place % KEY_GROUP] = hits ? offset[a] * unit : PADDING;
                }
                describe(group, place % KEY_GROUP, node);
            }
            __syncwarp();
#pragma unroll 1
            for (; waiting >= KEY_GROUP; waiting -= KEY_GROUP) {
                visit(memory.staged[first / KEY_GROUP]);
                first = in_ring(first + KEY_GROUP);
            }
            __syncwarp();
        }
    }
};

} // namespace

#endif
