/* Each node's reach, and the searches that stencils and supports call for. */
#ifndef SCARP_CPU_SIMD_REACH_H
#define SCARP_CPU_SIMD_REACH_H

#include "core/sharp_constants.h"
#include "cpu/kernels.h"
#include "cpu/simd/rosters.h"
#include "cpu/simd/search.h"

SCARP_MATH bool is_sharp(const scarp_setup *setup) {
    return setup->options.method == SCARP_METHOD_SHARP;
}

/* With too few nodes for the rank, the reach is twice the distance to the farthest. */
SCARP_MATH real reach_stretch(const cpu_tree *tree, int k) { return tree->present < k ? 2 : 1; }

static int reach_rank(const scarp_setup *setup) {
    int n = setup->dimensions;
    return is_sharp(setup) ? SCARP_SHARP_REACH_RANK(n) : SCARP_NEIGHBOURS(n);
}

SCARP_MATH void store_lengths(const tile *t, real *lengths, lanes local2, double factor) {
    lanes local = lanes_sqrt(local2);
    double per_unit = factor / t->unit;
    for (int lane = 0; lane < t->count; lane++) {
        double length = local[lane] * per_unit;
        lengths[t->row[lane]] = (real)(length > SCARP_MIN_REACH ? length : SCARP_MIN_REACH);
    }
}

/* Visits a block of nodes, each with the distance to its k-th nearest. */
static void visit_ranks(const cpu_job *job, int64_t block, int k, bool tags, tile_visitor *visit) {
    search s;
    search_begin(&s, &job->presence->tree, visit, (void *)job);
    search_to_rank(&s, k, NULL);
    s.ranking.tags = tags;
    cpu_block_from_tree(&s.block, &job->presence->tree, block);
    search_block(&s);
}

static void store_reach(tile *t, void *context) {
    const cpu_job *job = context;
    const cpu_presence *presence = job->presence;
    store_lengths(t, presence->reach, t->radius2,
                  reach_stretch(&presence->tree, reach_rank(job->setup)));
}

static void store_nearest(tile *t, void *context) {
    store_lengths(t, ((const cpu_job *)context)->presence->nearest, t->radius2, 1);
}

#if HAS_ROSTERS
/* The distance from a tile's nodes to those that the keys name. */
SCARP_MATH lanes distance_to_tagged(const tile *t, const cpu_points *points, lanes keys) {
    uint32_t nodes[2][LANES];
    STORE(nodes[0], __builtin_convertvector(tile_nodes(t), node_lanes));
    STORE(nodes[1], __builtin_convertvector(nodes_tagged(t, keys), node_lanes));
    const positions from = positions_of(points, nodes[0], 1);
    const positions to = positions_of(points, nodes[1], 1);
    doubles length[HALVES] = {0};
    FOR_EACH_UNROLLED (half, HALVES) {
        FOR_EACH_AXIS (a, SCARP_AXES) {
            length[half] += (to.at[a][half] - from.at[a][half]) * (to.at[a][half] - from.at[a][half]);
        }
        FOR_EACH_UNROLLED (lane, DOUBLES) {
            length[half][lane] = sqrt(length[half][lane]);
        }
    }
    return lanes_from_doubles(length);
}

/* Without a channel there is no room for rosters, and no need. */
static void store_reach_and_rosters(tile *t, void *context) {
    const cpu_job *job = context;
    real *records = job->leader ? job->leader->records : NULL;
    if (!t->nearest) {
        store_reach(t, context);
        if (records) {
            store_no_rosters(t, records);
        }
        return;
    }
    lanes keys[BALL_RANK];
    FOR_EACH_UNROLLED (i, BALL_RANK) {
        keys[i] = t->nearest[i];
    }
    sort_hill(keys, BALL_RANK);
    const lanes least = lanes_of((real)SCARP_MIN_REACH);
    lanes reach = distance_to_tagged(t, job->presence->tree.points, keys[BALL_RANK - 1]);
    tile_store(t, job->presence->reach, 1, lanes_max(reach, least));
    if (records) {
        store_rosters(t, keys, reach > least, records);
    }
}
#endif

static void find_reach(const void *context, int64_t block) {
    const cpu_job *job = context;
#if HAS_ROSTERS
    if (cpu_fit_finds_reach(job->setup)) {
        visit_ranks(job, block, BALL_RANK, job->presence->tree.present >= BALL_RANK,
                    store_reach_and_rosters);
        return;
    }
#endif
    visit_ranks(job, block, reach_rank(job->setup), false, store_reach);
    if (job->presence->nearest) {
        visit_ranks(job, block, 2, false, store_nearest);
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

/* Visits the placed queries of s->block, each with its support. */
static void visit_supports(search *s, const cpu_job *job, tile_visitor *visit, void *context) {
    const scarp_setup *setup = job->setup;
    int n = setup->dimensions;
    search_begin(s, &job->presence->tree, visit, context);
    if (setup->support == SCARP_SUPPORT_FIXED) {
        search_within(s, setup->options.radius);
    } else {
        search_to_rank(s, is_sharp(setup) ? SCARP_SHARP_SUPPORT_RANK(n) : SCARP_NEIGHBOURS(n),
                       job->presence->reach);
    }
    s->cutoff = setup->options.max_distance;
    search_block(s);
}

#endif
