/* Each node's reach, and the searches that stencils and supports call for. */
#ifndef SCARP_CPU_SIMD_FIT_NODE_RADIUS_H
#define SCARP_CPU_SIMD_FIT_NODE_RADIUS_H

#include "core/sharp_constants.h"
#include "cpu/kernels.h"
#include "cpu/simd/search/driver.h"

SCARP_MATH bool is_sharp(const scarp_setup *setup) {
    return setup->options.method == SCARP_METHOD_SHARP;
}

/* With too few nodes for the rank, the reach is twice the distance to the farthest. */
SCARP_MATH real radius_factor(const cpu_bvh *bvh, int k) { return bvh->present < k ? 2 : 1; }

static int stencil_rank(const scarp_setup *setup) {
    int n = setup->dimensions;
    return is_sharp(setup) ? SCARP_SHARP_STENCIL_RANK(n) : SCARP_NEIGHBOURS(n);
}

/* The packet's radii in the caller's unit, times a factor. */
SCARP_MATH lanes lengths_of(const packet *p, double factor) {
    doubles lengths[HALVES];
    doubles_from_lanes(lanes_sqrt(p->radius2), lengths);
    FOR_EACH_UNROLLED (half, HALVES) {
        lengths[half] =
            doubles_max(lengths[half] * (factor / p->unit), doubles_of(SCARP_MIN_RADIUS));
    }
    return lanes_from_doubles(lengths);
}

SCARP_MATH lanes store_node_radius(const packet *p, const cpu_node_set *node_set, int k) {
    const lanes node_radius = lengths_of(p, radius_factor(&node_set->bvh, k));
    packet_store(p, node_set->node_radius, 1, node_radius);
    return node_radius;
}

/* A packet of nodes fetches its like from the next block, which then need not wait for memory. */
SCARP_MATH void prefetch_next_block(const packet *p, const cpu_job *job, int record_reals,
                                    int draft_reals) {
    const cpu_points *points = job->node_set->bvh.points;
    const int64_t node = p->row[0] + CPU_NODE_BLOCK;
    if (node + LANES > points->count) {
        return;
    }
    FOR_EACH_AXIS (a, space_of(p->space)) {
        cpu_prefetch(points->coord[a] + node, LANES * sizeof(double));
    }
    cpu_prefetch((const real *)job->leader->records + node * record_reals,
                 sizeof(lanes) * record_reals);
    cpu_prefetch((const real *)job->leader->drafts + node * draft_reals,
                 sizeof(lanes) * draft_reals);
}

/* Visits a block of nodes, each with the distance to its k-th nearest. */
static void visit_knn(const cpu_job *job, int64_t block, int k, packet_visitor *visit) {
    search s;
    search_begin(&s, &job->node_set->bvh, visit, (void *)job);
    search_knn(&s, k, NULL);
    cpu_block_from_bvh(&s.block, &job->node_set->bvh, block);
    search_block(&s);
}

static void store_radius_packet(packet *p, void *context) {
    const cpu_job *job = context;
    store_node_radius(p, job->node_set, stencil_rank(job->setup));
}

static void nearest_packet(packet *p, void *context) {
    packet_store(p, ((const cpu_job *)context)->node_set->nearest, 1, lengths_of(p, 1));
}

static void find_radii(const cpu_job *job, int64_t block) {
    visit_knn(job, block, stencil_rank(job->setup), store_radius_packet);
    if (job->node_set->nearest) {
        visit_knn(job, block, 2, nearest_packet);
    }
}

/* Makes the queries nodes, each with the stencil that it is fitted on. */
static void search_stencils(search *s, const cpu_job *job) {
    if (job->setup->options.stencil_radius > 0) {
        search_within(s, job->setup->options.stencil_radius);
    } else {
        search_node_radii(s, job->node_set->node_radius);
    }
}

/* Begins a search of the queries' supports. */
static void search_supports(search *s, const cpu_job *job, packet_visitor *visit, void *context) {
    const scarp_setup *setup = job->setup;
    int n = setup->dimensions;
    search_begin(s, &job->node_set->bvh, visit, context);
    if (setup->support == SCARP_SUPPORT_FIXED) {
        search_within(s, setup->options.radius);
    } else {
        search_knn(s, is_sharp(setup) ? SCARP_SHARP_SUPPORT_RANK(n) : SCARP_NEIGHBOURS(n),
                   job->node_set->node_radius);
    }
    search_for_channel(s, job->leader);
    s->cutoff = setup->options.max_distance;
}

/* Visits the placed queries of s->block, each with its support. */
static void visit_supports(search *s, const cpu_job *job, packet_visitor *visit, void *context) {
    search_supports(s, job, visit, context);
    search_block(s);
}

#endif
