/* Turns a block of queries into packets. A group of queries shares one walk of the BVH if its
 * candidates are few enough; otherwise it is halved, down to a single query if need be. */
#ifndef SCARP_CPU_SIMD_SEARCH_DRIVER_H
#define SCARP_CPU_SIMD_SEARCH_DRIVER_H

#include "cpu/simd/search/knn.h"
#include "cpu/simd/search/known_radius.h"
#include "cpu/state.h"

/* `search` is too large to clear, so this sets what is read before it is written. */
static void search_begin(search *s, const cpu_bvh *bvh, packet_visitor *visit, void *context) {
    s->visit = visit;
    s->context = context;
    s->cutoff = INFINITY;
    s->range.bvh = bvh;
    s->range.records = s->range.node_radius = NULL;
    s->range.space = s->packet.space = bvh->points->setup->space;
    s->packet.far = &s->far;
    s->packet.distance2 = NULL;
    s->packet.nearest = NULL;
    s->packet.lists = NULL;
    s->packet.index = NULL;
    s->takes_indices = s->caches_packets = false;
    s->packet.is_culled = false;
}

static void search_for_channel(search *s, const cpu_channel *channel) {
    s->range.records = channel ? channel->records : NULL;
    s->range.record_reals = channel ? channel->record_reals : 0;
}

static void search_within(search *s, double radius) {
    s->rule = RADIUS_FIXED;
    s->radius = radius;
}

static void search_node_radii(search *s, const real *node_radius) {
    s->rule = RADIUS_OF_NODE;
    s->node_radius = node_radius;
}

/* `node_radius` gives the nodes' margins, for a support; it is NULL when the queries are nodes. */
static void search_knn(search *s, int k, const real *node_radius) {
    s->rule = RADIUS_KNN;
    s->selection.k = (int)cpu_min(s->range.bvh->present, k);
    s->selection.node_radius = s->range.node_radius = node_radius;
    s->selection.tags = false;
}

/* Visits each query of s->block once. */
static void search_block(search *s) {
    cpu_block *block = &s->block;
    s->waiting_count = 0;
    if (block->count > 0) {
        defer(s, 0, block->count, ATTEMPT_GUESS);
    }
    FOR_EACH_AXIS (a, space_of(s->packet.space)) {
        memset(block->coord[a] + block->count, 0, LANES * sizeof(double));
    }
    while (s->waiting_count > 0) {
        s->group = s->waiting[--s->waiting_count];
        s->packet.excess = NULL;
        if (s->range.bvh->present == 0) {
            visit_without_candidates(s);
        } else if (s->group.attempt == ATTEMPT_SPLIT && group_size(s) > 1) {
            split_group(s);
        } else if (s->rule == RADIUS_KNN) {
            solve_knn(s, bound_group(s));
        } else {
            solve_known_radii(s, bound_group(s));
        }
    }
}

#endif
