/* Chooses the route for a group of queries. The thresholds here affect only the time.
 *
 * A route may find that it cannot serve a group. The choice is then made again without it. */
#ifndef SCARP_CPU_SIMD_SEARCH_CHOOSE_ROUTE_H
#define SCARP_CPU_SIMD_SEARCH_CHOOSE_ROUTE_H

#include "cpu/simd/bvh/knn_single.h"
#include "cpu/simd/search/group.h"
#include "cpu/simd/search/key_table.h"

/* The longest list worth sharing near the data: so many for each query and for each of the k. */
enum { CANDIDATES_PER_QUERY = 75, CANDIDATES_PER_NEIGHBOUR = 16 };
/* A group is far from the data if its nearest node is this near the rim, in squared radii. */
#define FAR_GAP (1.0 / 8)
/* And from here, some of its queries may be too remote for a vote. */
#define REMOTE_GAP 0.25
/* In candidates times queries: a traversal, and each leaf that it opens. */
enum { TRAVERSAL_COST = 1400, LEAF_COST = 60, MOST_COSTED_LEAVES = 1000 };
/* In shared candidates: making a list for each lane. */
enum { PER_LANE_COST = 24 };
/* Leaves times packets tried by brute force that cost as much as a leaf that a traversal opens. */
enum { TESTS_PER_LEAF = 170 };
/* The neighbourhoods that a packet must span for a list for each lane to beat a shared one: if the
 * lists can be made in vectors, and if each takes a traversal, with more for each of its leaves. */
#define WIDTHS_FOR_LISTS 1.5
#define WIDTHS_FOR_TRAVERSALS 3
#define WIDTHS_PER_LEAF 0.25
/* And for the nearest leaf to be tried before brute force. */
#define WIDTHS_FOR_NEAREST_LEAF 16
/* The share of a packet that the nearest leaf must settle to go on as a route, and to be tried
 * again before traversals. */
#define SHARE_FOR_ROUTE 0.75
#define SHARE_FOR_TRYING 0.5
enum { LARGEST_TRAVERSED_GROUP = 256 }; /* since traversals start from a box round it all */
/* Queries are tight, and gain nothing from culling, within this squared diagonal in radii. */
#define TIGHT_DIAGONAL2 0.25F
/* The most queries for a key table, unless they are tight; and their squared diagonal in radii. */
enum { TABLE_QUERIES = 128 };
#define TABLE_DIAGONAL2 16.0F

/* What one k-NN query tells of a group. None is made if its radii are known. */
typedef struct estimate {
    double half_diagonal;
    knn_query knn;
    double nearest, radius; /* distances from that query */
    bool is_far;            /* then the region is anchored, and these are set: */
    double widths;          /* about how many neighbourhoods the group spans */
    double packet_widths;   /* and one packet of it */
    int far_limit;          /* the longest list worth sharing */
} estimate;

SCARP_MATH bool has_failed(const search *s, cpu_route route) {
    return s->group.failed >> route & 1;
}

SCARP_MATH bool is_open(const search *s, cpu_route route) {
    return !has_failed(s, route) && route != cpu_routes.avoided;
}

/* The nearest leaf and brute force both bound a radius by one node from each place of a leaf. */
SCARP_MATH bool fits_a_leaf(int k) { return k <= CPU_LEAF; }

/* No query in the box has a radius beyond the farthest of the centre's k nearest, so the limit is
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

/* `gap` is the depth of the shell that the neighbours lie in, as a difference of squares. */
static void estimate_as_far(search *s, estimate *e, double gap) {
    const int size = group_size(s);
    const int cost = TRAVERSAL_COST + LEAF_COST * (int)cpu_min(e->knn.leaves, MOST_COSTED_LEAVES);
    anchor_region(&s->range, &e->knn);
    e->is_far = true;
    e->widths = s->range.region.limit / (2 * gap);
    e->packet_widths = e->widths * sqrt((double)cpu_min(size, LANES) / size);
    e->far_limit = size == 1 || cpu_routes.forced == CPU_ROUTE_FAR
                       ? LIST_LIMIT
                       : 2 * e->knn.k + PER_LANE_COST + cost / size;
}

static void estimate_group(search *s, estimate *e) {
    e->half_diagonal = bound_group(s);
    e->is_far = false;
    e->nearest = e->radius = 0;
    if (!needs_knn(s) || s->selection.k == 0) {
        return;
    }
    const bool of_supports = s->asked.rule == RADIUS_SUPPORT;
    /* The centre of a group of nodes may lie in a gap, where the spacing is not theirs. */
    FOR_EACH_AXIS (a, space_of(s->range.space)) {
        e->knn.at[a] = of_supports ? s->range.origin[a]
                                   : s->block->coord[a][s->group.begin + group_size(s) / 2];
    }
    const knn_result found = knn_search(&e->knn);
    e->nearest = sqrt(found.nearest2);
    e->radius = sqrt(found.nearest2 + found.gap);
    const cpu_route forced = cpu_routes.forced;
    const bool seems_far = forced >= CPU_ROUTE_NEAR && forced <= CPU_ROUTE_TRAVERSAL
                               ? forced >= CPU_ROUTE_FAR
                               : found.gap < FAR_GAP * e->radius * e->radius;
    if (of_supports &&
        (seems_far || s->group.attempt != ATTEMPT_GUESS || !is_open(s, CPU_ROUTE_NEAR))) {
        estimate_as_far(s, e, found.gap);
    }
}

/* Near a few strays, the rest of a query's neighbours are far away and all at the rim. */
static void look_past_strays(search *s, estimate *e) {
    knn_query *knn = &e->knn;
    const double gap = 2 * (knn->kth - kth_score(knn, (knn->k + 1) / 2));
    if (!(gap > 0 && gap < FAR_GAP * FAR_GAP * e->radius * e->radius)) {
        return;
    }
    for (int i = 0; i < knn->count; i++) {
        FOR_EACH_AXIS (a, space_of(knn->space)) {
            knn->anchor[a] = knn->score[i] == knn->kth ? knn->bvh->points->coord[a][knn->node[i]]
                                                       : knn->anchor[a];
        }
    }
    estimate_as_far(s, e, gap);
}

static bool can_take(const search *s, const estimate *e, cpu_route route) {
    const bool may_part = s->asked.rule == RADIUS_SUPPORT && s->group.attempt != ATTEMPT_SHARED;
    switch (is_open(s, route) ? route : CPU_ROUTE_NONE) {
    case CPU_ROUTE_NEAR:
        return !e->is_far;
    case CPU_ROUTE_FAR:
        return e->is_far;
    case CPU_ROUTE_NEAREST_LEAF:
    case CPU_ROUTE_BRUTE_FORCE:
        return may_part && e->is_far && fits_a_leaf(e->knn.k);
    default:
        return may_part && route == CPU_ROUTE_TRAVERSAL && is_open(s, route);
    }
}

static cpu_route choose_far_route(const search *s, const estimate *e) {
    const bool is_one_packet = group_size(s) <= LANES;
    const bool small_k = fits_a_leaf(e->knn.k);
    /* Lists for each lane are not stored, so the packet cache makes do with longer shared ones. */
    const bool lists_are_cheap = small_k && s->asked.list != LIST_CULLED;
    const double most_widths = lists_are_cheap
                                   ? WIDTHS_FOR_LISTS
                                   : WIDTHS_FOR_TRAVERSALS + WIDTHS_PER_LEAF * e->knn.leaves;
    const bool is_spread =
        s->group.attempt != ATTEMPT_SHARED &&
        (e->packet_widths > most_widths || has_failed(s, CPU_ROUTE_NEAREST_LEAF));
    const bool is_short = is_one_packet || e->knn.k * e->widths <= 2 * e->far_limit;
    if (!is_spread && is_short && can_take(s, e, CPU_ROUTE_FAR)) {
        return CPU_ROUTE_FAR;
    }
    if (!is_spread && !is_one_packet && !lists_are_cheap) {
        return CPU_ROUTE_SPLIT;
    }
    const cpu_route by_descent = small_k ? CPU_ROUTE_NEAREST_LEAF : CPU_ROUTE_TRAVERSAL;
    if ((!small_k || e->packet_widths > WIDTHS_FOR_NEAREST_LEAF) && can_take(s, e, by_descent)) {
        return group_size(s) <= LARGEST_TRAVERSED_GROUP ? by_descent : CPU_ROUTE_SPLIT;
    }
    return can_take(s, e, CPU_ROUTE_BRUTE_FORCE) ? CPU_ROUTE_BRUTE_FORCE : CPU_ROUTE_SPLIT;
}

static cpu_route choose_route(const search *s, const estimate *e) {
    if (s->range.bvh->present == 0 || e->nearest - e->half_diagonal > s->asked.cutoff * SLACK) {
        return CPU_ROUTE_EMPTY;
    }
    if (!needs_knn(s)) {
        return has_failed(s, CPU_ROUTE_KNOWN_RADIUS) ? CPU_ROUTE_SPLIT : CPU_ROUTE_KNOWN_RADIUS;
    }
    if (can_take(s, e, cpu_routes.forced)) {
        return cpu_routes.forced;
    }
    /* With a greatest distance, only the search can tell which queries have an answer. */
    if (s->asked.take_remote && is_open(s, CPU_ROUTE_REMOTE) && s->asked.cutoff == INFINITY &&
        e->nearest * e->nearest > (1 - REMOTE_GAP) * e->radius * e->radius) {
        return CPU_ROUTE_REMOTE;
    }
    const cpu_route route = e->is_far ? choose_far_route(s, e) : CPU_ROUTE_NEAR;
    if (can_take(s, e, route)) {
        return route;
    }
    if (group_size(s) <= LANES && can_take(s, e, CPU_ROUTE_TRAVERSAL)) {
        return CPU_ROUTE_TRAVERSAL;
    }
    /* The near and the far route never fail a single query. */
    return group_size(s) > 1 ? CPU_ROUTE_SPLIT : e->is_far ? CPU_ROUTE_FAR : CPU_ROUTE_NEAR;
}

/* Within the routes that descend the BVH for each query, given the share that it last settled. */
SCARP_MATH bool takes_nearest_leaf(int k, double settled, double needed) {
    return fits_a_leaf(k) && cpu_routes.avoided != CPU_ROUTE_NEAREST_LEAF &&
           cpu_routes.forced != CPU_ROUTE_TRAVERSAL &&
           (settled >= needed || cpu_routes.forced == CPU_ROUTE_NEAREST_LEAF);
}

/* Within CPU_ROUTE_NEAR, for several packets with this squared diagonal and so many candidates. */
SCARP_MATH bool takes_key_table(const search *s, int queries, real diagonal2, int size) {
    const real widest2 = queries <= TABLE_QUERIES ? TABLE_DIAGONAL2 : TIGHT_DIAGONAL2;
    return s->asked.rule == RADIUS_SUPPORT && diagonal2 <= widest2 * s->typical2 &&
           size <= TABLE_LIMIT && is_open(s, CPU_ROUTE_KEY_TABLE) &&
           cpu_routes.forced != CPU_ROUTE_NEAR;
}

#endif
