/* Solves a group of queries far from their neighbours. A stencil round such a group would take in
 * far too many nodes, so its region is anchored on one of them instead. */
#ifndef SCARP_CPU_SIMD_SEARCH_KNN_FAR_H
#define SCARP_CPU_SIMD_SEARCH_KNN_FAR_H

#include "cpu/simd/search/group.h"
#include "cpu/simd/search/per_lane/driver.h"

/* A probe whose nearest node is this near the rim is far from the data. */
#define FAR_GAP (1.0 / 8)

/* Candidates times queries that cost as much as a walk of the BVH, and as a leaf that it opens. */
enum { WALK_COST = 1400, LEAF_COST = 60 };
/* Shared candidates that cost as much as making lists of their own does. */
enum { PER_LANE_COST = 24 };
/* If a packet spans this many neighbourhoods, its queries get lists of their own; and if this many,
 * a walk for each may beat a sieve. */
#define WIDTHS_PER_LANE 1.5
#define WIDTHS_FOR_WALKS 16
enum { LARGEST_TRAVERSED_GROUP = 256 }; /* since they start from a box round it all */

/* No query in the box has a radius beyond the farthest of the probe's witnesses, so the limit is
 * the largest key that any of them takes there. */
static void anchor_region(range_query *q, const knn_query *knn) {
    region *r = &q->region;
    r->anchored = true;
    r->limit = 0;
    memcpy(r->anchor, knn->anchor, sizeof r->anchor);
    for (int i = 0; i < knn->count; i++) {
        if (knn->score[i] > knn->kth) {
            continue;
        }
        double key = margin_of(knn->node_radius, knn->node[i]);
        double magnitude = key;
        FOR_EACH_AXIS (a, space_of(q->space)) {
            double u = q->bvh->points->coord[a][knn->node[i]] - r->anchor[a];
            double term = u * (u - 2 * ((u > 0 ? r->low[a] : r->high[a]) - r->anchor[a]));
            key += term;
            magnitude += fabs(term);
        }
        key += 16 * DBL_EPSILON * magnitude;
        r->limit = key > r->limit ? key : r->limit;
    }
}

/* Lists that are not worth sharing: the group is halved, or its few queries go their own ways. */
static void part_group(search *s, knn_query *knn) {
    if (knn->node_radius && group_size(s) <= LANES && s->group.attempt < ATTEMPT_SHARED) {
        solve_by_traversal(s, knn, false);
    } else {
        split_group(s);
    }
}

/* For a group with an anchored region. */
static void solve_per_lane(search *s, knn_query *knn, double packet_widths) {
    const bool small_k = fits_a_leaf(knn->k);
    const bool tried_walks = s->group.attempt == ATTEMPT_BRUTE_FORCE;
    const bool walks = !small_k || (!tried_walks && packet_widths > WIDTHS_FOR_WALKS);
    if (walks && group_size(s) > LARGEST_TRAVERSED_GROUP) {
        split_group(s);
        return;
    }
    if ((walks && solve_by_traversal(s, knn, small_k)) || solve_by_brute_force(s, knn)) {
        return;
    }
    if (group_size(s) <= LANES) {
        solve_by_traversal(s, knn, false);
        return;
    }
    const int step = (int)cpu_div_up(group_size(s), 4L * LANES) * LANES;
    for (int first = s->group.begin; first < s->group.end; first += step) {
        defer(s, first, (int)cpu_min(first + step, s->group.end),
              walks || tried_walks ? ATTEMPT_BRUTE_FORCE : ATTEMPT_GUESS);
    }
}

/* Ranks and visits the group with the packet's list and the region's anchor. */
static void visit_far_packets(search *s) {
    for (int first = 0, end = group_size(s); first < end; first += LANES) {
        double position[SCARP_AXES][LANES];
        take_queries(s, s->group.begin + first, position);
        load_packet(s, first);
        select_far(&s->selection, &s->packet, &s->range, position);
        visit_if_trusted(s, first);
    }
}

/* Returns false if the region has over `limit` candidates, and more queries than one. */
static bool solve_shared(search *s, const knn_query *knn, double half_diagonal, int limit) {
    range_query *q = &s->range;
    double anchor2 = 0;
    FOR_EACH_AXIS (a, space_of(q->space)) {
        anchor2 += (knn->at[a] - knn->anchor[a]) * (knn->at[a] - knn->anchor[a]);
    }
    double to_anchor = sqrt(anchor2) + half_diagonal;
    set_frame(s, half_diagonal + sqrt(to_anchor * to_anchor + q->region.limit));
    bool complete = range_query_next(q, true, limit);
    if (!complete && group_size(s) > 1) {
        return false;
    }
    s->group.attempt = ATTEMPT_CERTAIN;
    localise_queries(s, !complete);
    visit_far_packets(s);
    return true;
}

static void solve_far(search *s, knn_query *knn, double gap, double half_diagonal) {
    const int length = group_size(s);
    const bool small_k = fits_a_leaf(knn->k) && !s->caches_packets;
    const bool may_part = s->group.attempt < ATTEMPT_SHARED;
    anchor_region(&s->range, knn);
    /* About how many neighbourhoods the group spans. */
    const double widths = s->range.region.limit / (2 * gap);
    const double packet_widths = widths * sqrt((double)cpu_min(length, LANES) / length);
    const int walk_cost = WALK_COST + LEAF_COST * (int)cpu_min(knn->leaves, 1000);
    const int limit = length == 1 ? LIST_LIMIT : 2 * knn->k + PER_LANE_COST + walk_cost / length;
    const bool is_spread =
        packet_widths > (small_k ? WIDTHS_PER_LANE : 2 * WIDTHS_PER_LANE + knn->leaves / 4.0);
    if (s->group.attempt == ATTEMPT_BRUTE_FORCE || (may_part && is_spread)) {
        solve_per_lane(s, knn, packet_widths);
    } else if ((length > LANES && knn->k * widths > 2 * limit) ||
               !solve_shared(s, knn, half_diagonal, limit)) {
        if (may_part && (length <= LANES || small_k)) {
            solve_per_lane(s, knn, packet_widths);
        } else {
            split_group(s);
        }
    }
}

/* Near a few strays, the rest of a query's neighbours are far away and all at the rim. Returns
 * whether that is so. */
static bool solve_past_strays(search *s, knn_query *knn, double radius, double half_diagonal) {
    double gap = 2 * (knn->kth - kth_score(knn, (knn->k + 1) / 2));
    if (!(gap > 0 && gap < FAR_GAP * FAR_GAP * radius * radius)) {
        return false;
    }
    for (int i = 0; i < knn->count; i++) {
        FOR_EACH_AXIS (a, space_of(knn->space)) {
            knn->anchor[a] = knn->score[i] == knn->kth ? knn->bvh->points->coord[a][knn->node[i]]
                                                       : knn->anchor[a];
        }
    }
    solve_far(s, knn, gap, half_diagonal);
    return true;
}

#endif
