/* The routes for queries that share no neighbours, as on a coarse grid or far from a track. Each
 * lane gets a list of its own: from its nearest leaf, by brute force, or else by a k-NN query. */
#ifndef SCARP_CPU_SIMD_SEARCH_PER_LANE_DRIVER_H
#define SCARP_CPU_SIMD_SEARCH_PER_LANE_DRIVER_H

#include "cpu/simd/search/choose_route.h"
#include "cpu/simd/search/per_lane/brute_force.h"
#include "cpu/simd/search/per_lane/nearest_leaf.h"

_Static_assert((int)KNN_LIMIT <= NEIGHBOUR_LIMIT && NEIGHBOUR_LIMIT % QUAD == 0, "no room");

/* Returns whether the k-NN query made a list that the lane can have. `walk` is the lane's, or NULL.
 */
SCARP_MATH bool knn_for_lane(knn_query *knn, traversal *walk, int lane, neighbour_lists *lists) {
    FOR_EACH_AXIS (a, space_of(knn->space)) {
        knn->at[a] = lists->query[a][lane];
    }
    const knn_result found = walk ? knn_search_from(knn, walk) : knn_search(knn);
    if (!knn->complete || found.gap < LANE_THINNEST_GAP * (found.nearest2 + found.gap)) {
        return false;
    }
    memcpy(lists->node[lane], knn->node, (size_t)knn->count * sizeof *knn->node);
    lists->length[lane] = knn->count;
    return true;
}

/* The smallest that holds an anchored region. A key is linear in the query, so a box that is beyond
 * the limit from each corner is so from all between them. */
static subtree subtree_of(const range_query *q) {
    const int space = space_of(q->space);
    const region *r = &q->region;
    subtree found = {q->bvh->levels - 1, 0};
    while (space <= 3 && r->anchored && found.level > 0) {
        unsigned bits = 0;
        for (int corner = 0; corner < 1 << space; corner++) {
            double at[SCARP_AXES];
            query_point from = {q->bvh, space, at, r->anchor, 0};
            FOR_EACH_AXIS (a, space) {
                at[a] = corner >> a & 1 ? r->high[a] : r->low[a];
                from.anchor2 += (at[a] - r->anchor[a]) * (at[a] - r->anchor[a]);
            }
            doubles least[BRANCH_VECTORS];
            least_keys(&from, true, found.level, found.branch, least);
            bits |= bits_at_most(least, BRANCH_VECTORS, r->limit + 16 * DBL_EPSILON * from.anchor2);
        }
        if (bits == 0 || bits & (bits - 1)) {
            break;
        }
        found = (subtree){found.level - 1, found.branch * CPU_FANOUT + __builtin_ctz(bits)};
    }
    return found;
}

/* Makes k-NN queries for the lanes that are not `listed`, and visits the queries as one packet
 * while their lists fit and their radii suit one unit. Returns how many are dealt with. */
static int visit_per_lane(search *s, cpu_route route, knn_query *knn, int first, int wanted,
                          neighbour_lists *lists, unsigned listed, traversal *walks) {
    packet *p = &s->packet;
    int count = 0;
    while (count < wanted &&
           (listed >> count & 1 || knn_for_lane(knn, walks ? &walks[count] : NULL, count, lists))) {
        count++;
    }
    p->row = s->block->row + first;
    while (count > 0) {
        p->count = count;
        const unsigned suited = select_per_lane(&s->selection, p, lists, knn->bvh->points);
        count = __builtin_ctz(~(suited & first_bits(count)));
        if (count == p->count) {
            visit_packet(s, listed & first_bits(count) ? route : CPU_ROUTE_TRAVERSAL);
            return count;
        }
    }
    defer(s, (query_group){first, first + wanted, ATTEMPT_SHARED, 0});
    return wanted;
}

/* Descends the BVH for each query. If it fails, it leaves the rest of the queries as the group. */
static bool solve_by_traversal(search *s, knn_query *knn, cpu_route route) {
    const int space = space_of(knn->space);
    const subtree start = subtree_of(&s->range);
    double settled = 1;
    for (int first = s->group.begin; first < s->group.end;) {
        neighbour_lists lists;
        traversal walks[LANES];
        query_point from[LANES];
        double at[LANES][SCARP_AXES] = {0};
        const int wanted = take_queries(s, first, lists.query);
        for (int lane = 0; lane < LANES; lane++) {
            FOR_EACH_AXIS (a, space) {
                at[lane][a] = lists.query[a][lane];
            }
            from[lane] = (query_point){knn->bvh, space, at[lane], NULL, 0};
        }
        traversals_descend(walks, from, wanted, start);
        const unsigned listed =
            takes_nearest_leaf(knn->k, settled, SHARE_FOR_TRYING)
                ? list_by_nearest_leaf(&lists, &s->selection, from, walks, wanted)
                : 0;
        settled = (double)count_bits(listed) / wanted;
        if (route == CPU_ROUTE_NEAREST_LEAF &&
            !takes_nearest_leaf(knn->k, settled, SHARE_FOR_ROUTE)) {
            s->group.begin = first;
            return false;
        }

        first +=
            visit_per_lane(s, CPU_ROUTE_NEAREST_LEAF, knn, first, wanted, &lists, listed, walks);
    }
    return true;
}

/* Returns false if the region has too many leaves. */
__attribute__((noinline)) static bool solve_by_brute_force(search *s, knn_query *knn) {
    assert(s->range.region.anchored && fits_a_leaf(knn->k));
    const int64_t packets = cpu_div_up(group_size(s), LANES);
    leaf_set all;
    if (!fill_leaf_set(&all, &s->range, (int)(TESTS_PER_LEAF * (knn->leaves + 2L) / packets))) {
        return false;
    }
    for (int first = s->group.begin; first < s->group.end;) {
        neighbour_lists lists;
        const int wanted = take_queries(s, first, lists.query);
        const unsigned listed = list_by_brute_force(&all, &lists, knn->space, &s->selection);
        first += visit_per_lane(s, CPU_ROUTE_BRUTE_FORCE, knn, first, wanted, &lists, listed, NULL);
    }
    return true;
}

#endif
