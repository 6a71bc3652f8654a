/* Each node's reach, and the searches that stencils and supports call for. */
#ifndef SCARP_CPU_SIMD_REACH_H
#define SCARP_CPU_SIMD_REACH_H

#include "core/sharp_constants.h"
#include "cpu/kernels.h"
#include "cpu/simd/search.h"

SCARP_MATH bool is_sharp(const scarp_setup *setup) {
    return setup->options.method == SCARP_METHOD_SHARP;
}

/* With too few nodes for the rank, the reach is twice the distance to the farthest. */
SCARP_MATH real reach_stretch(const cpu_tree *tree, int k) { return tree->present < k ? 2 : 1; }

static int reach_rank(const scarp_setup *setup) {
    int n = setup->dimensions;
    return is_sharp(setup) ? SCARP_SHARP_STENCIL_RANK(n) : SCARP_NEIGHBOURS(n);
}

/* The tile's radii in the caller's unit, times a factor. */
SCARP_MATH lanes lengths_of(const tile *t, double factor) {
    doubles lengths[HALVES];
    doubles_from_lanes(lanes_sqrt(t->radius2), lengths);
    FOR_EACH_UNROLLED (half, HALVES) {
        lengths[half] =
            doubles_max(lengths[half] * (factor / t->unit), doubles_of(SCARP_MIN_RADIUS));
    }
    return lanes_from_doubles(lengths);
}

SCARP_MATH lanes store_reach(const tile *t, const cpu_presence *presence, int k) {
    const lanes reach = lengths_of(t, reach_stretch(&presence->tree, k));
    tile_store(t, presence->reach, 1, reach);
    return reach;
}

/* A tile of nodes fetches its like from the next block, which then need not wait for memory. */
SCARP_MATH void prefetch_next_block(const tile *t, const cpu_job *job, int record_reals,
                                    int draft_reals) {
    const cpu_points *points = job->presence->tree.points;
    const int64_t node = t->row[0] + CPU_NODE_BLOCK;
    if (node + LANES > points->count) {
        return;
    }
    FOR_EACH_AXIS (a, space_of(t->space)) {
        cpu_prefetch(points->coord[a] + node, LANES * sizeof(double));
    }
    cpu_prefetch((const real *)job->leader->records + node * record_reals,
                 sizeof(lanes) * record_reals);
    cpu_prefetch((const real *)job->leader->drafts + node * draft_reals,
                 sizeof(lanes) * draft_reals);
}

/* Visits a block of nodes, each with the distance to its k-th nearest. */
static void visit_ranks(const cpu_job *job, int64_t block, int k, tile_visitor *visit) {
    search s;
    search_begin(&s, &job->presence->tree, visit, (void *)job);
    search_to_rank(&s, k, NULL);
    cpu_block_from_tree(&s.block, &job->presence->tree, block);
    search_block(&s);
}

static void reach_tile(tile *t, void *context) {
    const cpu_job *job = context;
    store_reach(t, job->presence, reach_rank(job->setup));
}

static void nearest_tile(tile *t, void *context) {
    tile_store(t, ((const cpu_job *)context)->presence->nearest, 1, lengths_of(t, 1));
}

static void rank_nodes(const cpu_job *job, int64_t block) {
    visit_ranks(job, block, reach_rank(job->setup), reach_tile);
    if (job->presence->nearest) {
        visit_ranks(job, block, 2, nearest_tile);
    }
}

/* Makes the queries nodes, each with the ball that it is fitted on. */
static void search_stencils(search *s, const cpu_job *job) {
    if (job->setup->options.stencil_radius > 0) {
        search_within(s, job->setup->options.stencil_radius);
    } else {
        search_within_reach(s, job->presence->reach);
    }
}

/* Begins a search of the queries' supports. */
static void search_supports(search *s, const cpu_job *job, tile_visitor *visit, void *context) {
    const scarp_setup *setup = job->setup;
    int n = setup->dimensions;
    search_begin(s, &job->presence->tree, visit, context);
    if (setup->support == SCARP_SUPPORT_FIXED) {
        search_within(s, setup->options.radius);
    } else {
        search_to_rank(s, is_sharp(setup) ? SCARP_SHARP_SUPPORT_RANK(n) : SCARP_NEIGHBOURS(n),
                       job->presence->reach);
    }
    search_for_channel(s, job->leader);
    s->cutoff = setup->options.max_distance;
}

/* Visits the placed queries of s->block, each with its support. */
static void visit_supports(search *s, const cpu_job *job, tile_visitor *visit, void *context) {
    search_supports(s, job, visit, context);
    search_block(s);
}

#endif
