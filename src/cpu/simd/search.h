/* Turns a block of queries into tiles. A run of queries shares one walk of the tree if its
 * candidates are few enough; otherwise it is halved, down to a single query if need be. */
#ifndef SCARP_CPU_SIMD_SEARCH_H
#define SCARP_CPU_SIMD_SEARCH_H

#include "cpu/simd/solve_known.h"
#include "cpu/simd/solve_ranked.h"

/* `search` is too large to clear, so this sets what is read before it is written. */
static void search_begin(search *s, const cpu_tree *tree, tile_visitor *visit, void *context) {
    s->visit = visit;
    s->context = context;
    s->cutoff = INFINITY;
    s->gatherer.tree = tree;
    s->gatherer.records = s->gatherer.reach = NULL;
    s->gatherer.space = s->tile.space = tree->points->setup->space;
    s->tile.far = &s->far;
    s->tile.distance2 = NULL;
    s->tile.nearest = NULL;
    s->tile.own = NULL;
    s->tile.pick = NULL;
    s->takes_picks = s->keeps_tiles = false;
    s->tile.is_pruned = false;
}

static void search_for_channel(search *s, const cpu_channel *channel) {
    s->gatherer.records = channel ? channel->records : NULL;
    s->gatherer.record_reals = channel ? channel->record_reals : 0;
}

static void search_within(search *s, double radius) {
    s->rule = RADIUS_FIXED;
    s->radius = radius;
}

static void search_within_reach(search *s, const real *reach) {
    s->rule = RADIUS_OF_NODE;
    s->reach = reach;
}

/* `reach` gives the nodes' margins, for a support; it is NULL when the queries are nodes. */
static void search_to_rank(search *s, int k, const real *reach) {
    s->rule = RADIUS_RANKED;
    s->ranking.k = (int)cpu_least(s->gatherer.tree->present, k);
    s->ranking.reach = s->gatherer.reach = reach;
    s->ranking.tags = false;
}

/* Visits each query of s->block once. */
static void search_block(search *s) {
    cpu_block *block = &s->block;
    s->waiting_count = 0;
    if (block->count > 0) {
        postpone(s, 0, block->count, ATTEMPT_GUESS);
    }
    FOR_EACH_AXIS (a, space_of(s->tile.space)) {
        memset(block->coord[a] + block->count, 0, LANES * sizeof(double));
    }
    while (s->waiting_count > 0) {
        s->current = s->waiting[--s->waiting_count];
        s->tile.excess = NULL;
        if (s->gatherer.tree->present == 0) {
            visit_without_candidates(s);
        } else if (s->current.attempt == ATTEMPT_SPLIT && run_length(s) > 1) {
            split_run(s);
        } else if (s->rule == RADIUS_RANKED) {
            solve_ranked(s, bound_run(s));
        } else {
            solve_known_radii(s, bound_run(s));
        }
    }
}

#endif
