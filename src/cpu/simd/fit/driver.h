/* Hands a stage of a fit the stencils of a block of nodes, a packet at a time. */
#ifndef SCARP_CPU_SIMD_FIT_DRIVER_H
#define SCARP_CPU_SIMD_FIT_DRIVER_H

#include "cpu/simd/fit/stencil_from_list.h"
#include "cpu/simd/search/driver.h"

#define HAS_NEIGHBOUR_CACHE (SCARP_AXES <= 3)
#if HAS_NEIGHBOUR_CACHE
#include "cpu/simd/fit/stencil_from_knn.h"
#endif

typedef enum stencil_source {
    STENCILS_BY_RADIUS, /* within the stencil radius, or else each node's own */
    STENCILS_FIRST,     /* the same, but finds the radii and fills the neighbour cache if it can */
    STENCILS_CACHED,    /* the same, after such a stage */
    STENCILS_OF_PAPER   /* the indicator's, whatever the method's own radii are */
} stencil_source;

typedef struct fit_stage {
    const cpu_job *job;
    stencil_source source;
    slot_layout layout;
    stencils_visitor *visit; /* NULL to find the radii alone */
} fit_stage;

static search_request knn_request(const cpu_job *job, int k, packet_visitor *visit, void *context) {
    return (search_request){job->node_set, RADIUS_KNN, 0,       k, INFINITY, job->leader,
                            LIST_PLAIN,    visit,      context, 0, NULL};
}

static int stencil_rank(const scarp_setup *setup) {
    const int n = setup->dimensions;
    return setup->options.method == SCARP_METHOD_SHARP ? SCARP_SHARP_STENCIL_RANK(n)
                                                       : SCARP_NEIGHBOURS(n);
}

static void visit_knn_stencils(packet *p, void *context) {
    const fit_stage *stage = context;
    const cpu_job *job = stage->job;
#if HAS_NEIGHBOUR_CACHE
    if (p->list == LIST_SELECTED) {
        stencils st;
        const lane_bits valid = load_from_knn(&st, p);
        st.radius = store_node_radius(p, job->node_set, STENCIL_RANK);
        if (stage->visit) {
            /* A radius that was raised to the least holds more nodes than its rank. */
            const lane_bits right = valid & (st.radius > lanes_of((real)SCARP_MIN_RADIUS));
            st.may_finish = !lanes_where(~right);
            stage->visit(&st, job);
            if (!is_finished(p, job)) {
                store_neighbours(p, st.node, right, job->leader->records);
            }
        }
        return;
    }
    if (stage->visit) {
        packet_store(p, (real *)job->leader->records + 1, CACHE_STRIDE, lanes_of(0));
    }
#endif
    store_node_radius(p, job->node_set, stencil_rank(job->setup));
}

/* Stores the nodes' radii, and visits those whose neighbours it could cache. */
static void find_radii(cpu_block *block, fit_stage *stage) {
    const cpu_job *job = stage->job;
    search_request asked = knn_request(job, stencil_rank(job->setup), visit_knn_stencils, stage);
    if (cpu_fit_finds_radii(job->setup) && job->node_set->bvh.present >= asked.k) {
        asked.list = LIST_SELECTED;
    }
    search_block(block, asked);
}

static void store_nearest(packet *p, void *nearest) {
    packet_store(p, nearest, 1, lengths_of(p, 1));
}

static void find_node_radii(const void *context, int64_t index) {
    const cpu_job *job = context;
    cpu_block block;
    cpu_block_from_nodes(&block, job->node_set->bvh.points, job->node_set->bvh.members, index);
    find_radii(&block, &(fit_stage){.job = job});
    if (job->node_set->nearest) {
        search_block(&block, knn_request(job, 2, store_nearest, job->node_set->nearest));
    }
}

static void visit_searched_stencils(packet *p, void *context) {
    const fit_stage *stage = context;
    const cpu_job *job = stage->job;
    const double given = job->setup->options.stencil_radius;
    stencils st;
    st.p = p;
    st.exact = NULL;
    st.may_finish = true;
    st.layout = stage->layout;
    if (st.layout == SLOTS_PER_LANE) {
        st.radius =
            given > 0 ? lanes_of((real)given) : packet_own(p, job->node_set->node_radius, 1);
    }
    if (stage->source == STENCILS_OF_PAPER &&
        job->node_set->bvh.present < SCARP_NEIGHBOURS(job->setup->dimensions)) {
        p->radius2 = lanes_of(REAL_MAX);
    }
    st.in_pieces = p->list == LIST_CHUNKED || p->size > SLOT_LIMIT;
    if (!st.in_pieces && p->list == LIST_INDEXED) {
        st.count = p->size;
        st.place = p->index;
    } else if (!st.in_pieces) {
        next_piece(&st, true);
    }
    stage->visit(&st, job);
}

static void visit_stencils(fit_stage stage, int64_t index) {
    const cpu_job *job = stage.job;
    const cpu_bvh *bvh = &job->node_set->bvh;
    const bool is_of_fit = stage.source == STENCILS_FIRST || stage.source == STENCILS_CACHED;
    const uint16_t *members = is_of_fit ? job->leader->unfinished : bvh->members;
    cpu_block block;
    cpu_block_from_nodes(&block, bvh->points, members, index);
#if HAS_NEIGHBOUR_CACHE
    if (stage.source == STENCILS_FIRST && cpu_fit_finds_radii(job->setup)) {
        find_radii(&block, &stage);
        cpu_block_from_nodes(&block, bvh->points, members, index);
        visit_cached(&block, job, NULL);
    } else if (stage.source == STENCILS_CACHED && cpu_fit_finds_radii(job->setup)) {
        visit_cached(&block, job, stage.visit);
    }
#endif
    search_request asked =
        knn_request(job, SCARP_NEIGHBOURS(job->setup->dimensions), visit_searched_stencils, &stage);
    if (stage.source != STENCILS_OF_PAPER) {
        asked.radius = job->setup->options.stencil_radius;
        asked.rule = asked.radius > 0 ? RADIUS_FIXED : RADIUS_OF_NODE;
        asked.list = stage.layout == SLOTS_SHARED ? LIST_INDEXED : LIST_PLAIN;
    }
    search_block(&block, asked);
}

#endif
