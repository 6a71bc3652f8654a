/* Makes a packet of queries that each have a list of their own. */
#ifndef SCARP_CPU_SIMD_SEARCH_PER_LANE_LISTS_H
#define SCARP_CPU_SIMD_SEARCH_PER_LANE_LISTS_H

#include "cpu/simd/bvh/knn_single.h"
#include "cpu/simd/search/packet_keys.h"

/* With a gap under this share of the squared radius, round-off chose the list. */
#define LANE_THINNEST_GAP 1e-13
/* The radii in a packet are within this factor of its first query's. */
#define LANE_RANGE 1024.0

/* The listed nodes as each lane's query sees them. Keys are anchored on its first node. */
typedef struct lane_keys {
    doubles offset[NEIGHBOUR_LIMIT][SCARP_AXES][HALVES];
    doubles key[NEIGHBOUR_LIMIT][HALVES];
    doubles anchor2[HALVES], nearest[HALVES];
} lane_keys;

/* Repeats the first lane past the packet's count, and each list's first node past its end. */
SCARP_MATH void pad_lists(packet *p, neighbour_lists *lists) {
    p->size = 0;
    for (int lane = 0; lane < p->count; lane++) {
        assert(lists->length[lane] >= 1 && lists->length[lane] <= NEIGHBOUR_LIMIT);
        p->size = lists->length[lane] > p->size ? lists->length[lane] : p->size;
    }
    for (int lane = 0; lane < p->count; lane++) {
        int j = lists->length[lane];
        do {
            STORE(lists->node[lane] + j, (node_lanes){0} + lists->node[lane][0]);
        } while ((j += LANES) < p->size);
    }
    for (int lane = p->count; lane < LANES; lane++) {
        memcpy(lists->node[lane], lists->node[0], sizeof lists->node[0]);
        lists->length[lane] = lists->length[0];
        FOR_EACH_AXIS (a, space_of(p->space)) {
            lists->query[a][lane] = lists->query[a][0];
        }
    }
}

SCARP_MATH void find_lane_keys(lane_keys *out, const packet *p, const neighbour_lists *lists,
                               const cpu_points *points) {
    const int space = space_of(p->space);
    const positions anchor = positions_of(points, &lists->node[0][0], NEIGHBOUR_STRIDE);
    positions query = {0};
    doubles nearest[HALVES] = {0};
    FOR_EACH_UNROLLED (half, HALVES) {
        out->anchor2[half] = doubles_of(0);
        FOR_EACH_AXIS (a, space) {
            query.at[a][half] = LOAD(doubles, lists->query[a] + (size_t)half * DOUBLES);
            const doubles offset = query.at[a][half] - anchor.at[a][half];
            out->anchor2[half] += offset * offset;
        }
    }
    for (int j = 0, size = p->size; j < size; j++) {
        const positions node = positions_of(points, &lists->node[0][j], NEIGHBOUR_STRIDE);
        FOR_EACH_UNROLLED (half, HALVES) {
            doubles key = doubles_of(0);
            FOR_EACH_AXIS (a, space) {
                const doubles u = node.at[a][half] - anchor.at[a][half];
                key += u * (u - 2 * (query.at[a][half] - anchor.at[a][half]));
                out->offset[j][a][half] = query.at[a][half] - node.at[a][half];
            }
            out->key[j][half] = key;
            nearest[half] = doubles_min(nearest[half], key);
        }
    }
    memcpy(out->nearest, nearest, sizeof nearest);
}

/* About the first lane's squared radius. */
SCARP_MATH double first_radius2(const lane_keys *keys, const neighbour_lists *lists,
                                const real *node_radius) {
    double farthest = 0;
    for (int j = 0; j < lists->length[0]; j++) {
        farthest = keys->key[j][0][0] > farthest ? keys->key[j][0][0] : farthest;
    }
    return keys->anchor2[0][0] + farthest + margin_of(node_radius, lists->node[0][0]);
}

/* Completes a packet that has its count, and returns a bit for each lane that suits its unit. */
static unsigned select_per_lane(selection *r, packet *p, neighbour_lists *lists,
                                const cpu_points *points) {
    lane_keys keys;
    pad_lists(p, lists);
    find_lane_keys(&keys, p, lists, points);
    const double unit = p->unit =
        COORD_ONE / LANE_RANGE / sqrt(first_radius2(&keys, lists, r->node_radius));
    const real per_length = packet_per_length(p);
    lanes scores[NEIGHBOUR_LIMIT + SCARP_MAX_NEIGHBOURS];
    lanes *excess = p->far->excess;
    lanes left = __builtin_convertvector(LOAD(node_lanes, lists->length), lanes);
    for (int j = 0, size = p->size; j < size; j++, left -= 1) {
        doubles local[HALVES];
        FOR_EACH_AXIS (a, space_of(p->space)) {
            FOR_EACH_UNROLLED (half, HALVES) {
                local[half] = keys.offset[j][a][half] * unit;
            }
            lists->offset[a][j] = lanes_from_doubles(local);
        }
        FOR_EACH_UNROLLED (half, HALVES) {
            local[half] = (keys.key[j][half] - keys.nearest[half]) * (unit * unit);
        }
        excess[j] = lanes_select(left > lanes_of(0), lanes_from_doubles(local), lanes_of(REAL_MAX));
        scores[j] = excess[j] + local_margin(gather_field(r->node_radius, 1, &lists->node[0][j],
                                                          NEIGHBOUR_STRIDE),
                                             per_length);
    }
    r->fresh = true;
    p->gap = select_kth(r, scores, p->size);
    FOR_EACH_UNROLLED (half, HALVES) {
        keys.anchor2[half] = (keys.anchor2[half] + keys.nearest[half]) * (unit * unit);
    }
    p->radius2 = lanes_max(lanes_from_doubles(keys.anchor2), lanes_of(0)) + p->gap;
    p->form = FORM_PER_LANE;
    p->list = LIST_CULLED;
    p->excess = excess;
    p->lists = lists;
    const double least = COORD_ONE / (LANE_RANGE * LANE_RANGE);
    return lanes_at_most(p->radius2, lanes_of((real)(COORD_ONE * COORD_ONE))) &
           lanes_at_most(lanes_of((real)(least * least)), p->radius2) &
           lanes_at_most(p->radius2 * (real)LANE_THINNEST_GAP, p->gap);
}

#endif
