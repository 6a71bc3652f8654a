/* Packets of queries that share no neighbours, as on a coarse grid or far from a track. Each lane
 * gets a list of its own: at a glance, from a sieve, or failing those from a probe. */
#ifndef SCARP_CPU_SIMD_SEARCH_PER_LANE_DRIVER_H
#define SCARP_CPU_SIMD_SEARCH_PER_LANE_DRIVER_H

#include "cpu/simd/bvh/knn_single.h"
#include "cpu/simd/search/per_lane/brute_force.h"
#include "cpu/simd/search/per_lane/nearest_leaf.h"
#include "cpu/simd/search/state.h"

_Static_assert((int)KNN_LIMIT <= NEIGHBOUR_LIMIT && NEIGHBOUR_LIMIT % QUAD == 0,
               "a probe's list must fit");

/* Leaves times packets in a sieve that cost as much as a leaf that a probe opens. */
enum { TESTS_PER_LEAF = 170 };

/* Glances and sieves both take their witnesses from the places of a leaf. */
SCARP_MATH bool fits_a_leaf(int k) { return k <= CPU_LEAF; }

/* Returns whether the probe made a list that the lane can have. `walk` is the lane's, or NULL. */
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

/* The smallest that holds an anchored region. A key is linear in the query, so a box that is out of
 * reach from each corner is so from all between them. */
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

/* Takes the queries from `first` of the block, and returns how many of them the run has. The
 * last is repeated, as in a packet's own queries. */
SCARP_MATH int take_queries(const search *s, int first, double position[][LANES]) {
    const int count = (int)cpu_min(s->group.end - first, LANES);
    FOR_EACH_AXIS (a, space_of(s->packet.space)) {
        for (int lane = 0; lane < LANES; lane++) {
            position[a][lane] = s->block.coord[a][first + cpu_min(lane, count - 1)];
        }
    }
    return count;
}

/* Probes for the lanes that are not `listed`, and visits the queries as one packet while their
 * lists fit and their radii suit one unit. Returns how many are dealt with. */
static int visit_per_lane(search *s, knn_query *knn, int first, int wanted, neighbour_lists *lists,
                          unsigned listed, traversal *walks) {
    packet *p = &s->packet;
    int count = 0;
    while (count < wanted &&
           (listed >> count & 1 || knn_for_lane(knn, walks ? &walks[count] : NULL, count, lists))) {
        count++;
    }
    p->row = s->block.row + first;
    while (count > 0) {
        p->count = count;
        const unsigned suited = select_per_lane(&s->selection, p, lists, knn->bvh->points);
        count = __builtin_ctz(~(suited & first_bits(count)));
        if (count == p->count) {
            p->lists = lists;
            s->visit(p, s->context);
            p->lists = NULL;
            return count;
        }
    }
    defer(s, first, first + wanted, ATTEMPT_SHARED);
    return wanted;
}

/* Solves the run by a walk for each query. If it `may_stop`, it does so where glances fail, and
 * leaves the rest as the run. Returns whether it came to the end. */
static bool solve_by_traversal(search *s, knn_query *knn, bool may_stop) {
    const int space = space_of(knn->space);
    const subtree start = subtree_of(&s->range);
    bool tries_leaves = fits_a_leaf(knn->k);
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
            tries_leaves ? list_by_nearest_leaf(&lists, &s->selection, from, walks, wanted) : 0;
        if (may_stop && 4 * (int)count_bits(listed) < 3 * wanted) {
            s->group.begin = (int16_t)first;
            return false;
        }
        tries_leaves = 2 * (int)count_bits(listed) >= wanted;
        first += visit_per_lane(s, knn, first, wanted, &lists, listed, walks);
    }
    return true;
}

/* For a run with an anchored region. Returns false if that has too many leaves. */
__attribute__((noinline)) static bool solve_by_brute_force(search *s, knn_query *knn) {
    const int64_t packets = cpu_div_up(s->group.end - s->group.begin, LANES);
    leaf_set all;
    if (!fill_leaf_set(&all, &s->range, (int)(TESTS_PER_LEAF * (knn->leaves + 2L) / packets))) {
        return false;
    }
    for (int first = s->group.begin; first < s->group.end;) {
        neighbour_lists lists;
        const int wanted = take_queries(s, first, lists.query);
        const unsigned listed = list_by_brute_force(&all, &lists, knn->space, &s->selection);
        first += visit_per_lane(s, knn, first, wanted, &lists, listed, NULL);
    }
    return true;
}

#endif
