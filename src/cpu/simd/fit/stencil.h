/* Packets of nodes, each node with the neighbours in its stencil: from its roster, or from a
 * search. */
#ifndef SCARP_CPU_SIMD_FIT_STENCIL_H
#define SCARP_CPU_SIMD_FIT_STENCIL_H

#include "cpu/simd/fit/neighbour_cache.h"
#include "cpu/simd/fit/node_radius.h"
#include "cpu/simd/fit/stencil_from_list.h"
#include "math/sharp_pair.h"

typedef struct stencils {
    packet *p;
    lanes radius;   /* in the caller's unit */
    bool in_pieces; /* the slots cannot hold them all at once */
    int first;      /* the candidate that the present piece starts at */
    slots near;     /* with offsets in radii, and 0 outside */
    lanes r2[SLOT_ROOM], rise[SLOT_ROOM];
} stencils;

typedef void stencils_visitor(stencils *st, const cpu_job *job);

/* `offset` is in radii. */
SCARP_MATH void settle_slot(stencils *st, int space, int i, const lanes *offset) {
    const lanes r2 = scarp_sharp_dot(space, offset, offset);
    const lane_bits inside = r2 < lanes_of(WITHIN_RIM);
    FOR_EACH_AXIS (a, space) {
        st->near.offset[a][i] = lanes_select(inside, offset[a], lanes_of(0));
    }
    st->r2[i] = lanes_select(inside, r2, lanes_of(1));
}

static void load_piece(stencils *st) {
    const int space = space_of(st->p->space);
    const lanes per_radius = (real)1 / lanes_sqrt(st->p->radius2);
    fill_slots(&st->near, st->p, st->first);
    for (int i = 0, count = st->near.count; i < count; i++) {
        lanes offset[SCARP_AXES];
        FOR_EACH_AXIS (a, space) {
            offset[a] = st->near.offset[a][i] * per_radius;
        }
        settle_slot(st, space, i, offset);
    }
}

__attribute__((noinline)) static bool next_piece(stencils *st, bool first) {
    packet *p = st->p;
    st->first = first ? 0 : st->first + SLOT_LIMIT;
    if (p->chunks && (first || (st->first >= p->size && !p->last_chunk))) {
        load_chunk(p, first);
        st->first = 0;
    } else if (st->first >= p->size) {
        return false;
    }
    load_piece(st);
    return true;
}

#define FOR_EACH_PIECE(st)                                                                         \
    for (bool more = !(st)->in_pieces || next_piece((st), true); more;                             \
         more = (st)->in_pieces && next_piece((st), false))

#define FOR_EACH_SLOT(st, i)                                                                       \
    for (size_t i = 0, slot_count = (size_t)(st)->near.count; (i) < slot_count; (i)++)

SCARP_MATH scarp_sharp_pair pair_in(const stencils *st, const scarp_sharp_frame *frame, size_t i) {
    lanes offset[SCARP_AXES];
    FOR_EACH_AXIS (a, frame->space) {
        offset[a] = st->near.offset[a][i];
    }
    return scarp_sharp_pair_within(frame, offset, st->r2[i], st->rise[i]);
}

typedef struct stencil_search {
    const cpu_job *job;
    stencils_visitor *visit;
} stencil_search;

static void visit_found_stencils(packet *p, void *context) {
    const stencil_search *found = context;
    const cpu_job *job = found->job;
    double stencil_radius = job->setup->options.stencil_radius;
    stencils st;
    st.p = p;
    st.radius = stencil_radius > 0 ? lanes_of((real)stencil_radius)
                                   : packet_own(p, job->node_set->node_radius, 1);
    st.in_pieces = p->chunks || p->size > SLOT_LIMIT;
    st.first = 0;
    if (!st.in_pieces) {
        load_piece(&st);
    }
    found->visit(&st, job);
}

#if HAS_NEIGHBOUR_CACHE
static void load_from_cache(stencils *st, const cpu_job *job) {
    const cpu_points *points = job->node_set->bvh.points;
    st->radius = packet_own(st->p, job->node_set->node_radius, 1);
    st->in_pieces = false;
    st->near.count = 1 + CACHED_NEIGHBOURS;
    load_neighbours(st->p, job->leader->records, st->near.node);
    doubles per_radius[HALVES];
    doubles_from_lanes(st->radius, per_radius);
    FOR_EACH_UNROLLED (half, HALVES) {
        per_radius[half] = 1 / per_radius[half];
    }
    const positions own = positions_of(points, st->near.node[0], 1);
    lanes offset[SCARP_AXES] = {0};
    settle_slot(st, SCARP_AXES, 0, offset);
    for (int i = 1; i <= CACHED_NEIGHBOURS; i++) {
        positions other = positions_of(points, st->near.node[i], 1);
        FOR_EACH_AXIS (a, SCARP_AXES) {
            FOR_EACH_UNROLLED (half, HALVES) {
                other.at[a][half] = (other.at[a][half] - own.at[a][half]) * per_radius[half];
            }
            offset[a] = lanes_from_doubles(other.at[a]);
        }
        settle_slot(st, SCARP_AXES, i, offset);
    }
}

/* Takes the nodes that have rosters out of a block, and visits them unless `visit` is NULL. */
static void visit_cached(cpu_block *block, const cpu_job *job, stencils_visitor *visit) {
    const real *records = job->leader->records;
    int64_t cached[CPU_NODE_BLOCK];
    int count = 0;
    int others = 0;
    for (int i = 0, all = block->count; i < all; i++) {
        if (has_cached_neighbours(records, block->row[i])) {
            cached[count++] = block->row[i];
            continue;
        }
        FOR_EACH_AXIS (a, SCARP_AXES) {
            block->coord[a][others] = block->coord[a][i];
        }
        block->row[others++] = block->row[i];
    }
    block->count = others;
    packet p = {.space = SCARP_AXES};
    stencils st;
    st.p = &p;
    for (int first = 0; visit && first < count; first += LANES) {
        p.row = cached + first;
        p.count = (int)cpu_min(count - first, LANES);
        load_from_cache(&st, job);
        visit(&st, job);
    }
}
#endif

/* `cached_too` is false if find_stencils has just visited those. */
static void visit_stencils(const cpu_job *job, int64_t block, stencils_visitor *visit,
                           bool cached_too) {
    search s;
    cpu_block_from_bvh(&s.block, &job->node_set->bvh, block);
#if HAS_NEIGHBOUR_CACHE
    if (cpu_fit_finds_radii(job->setup)) {
        visit_cached(&s.block, job, cached_too ? visit : NULL);
    }
#else
    (void)cached_too;
#endif
    stencil_search found = {job, visit};
    search_begin(&s, &job->node_set->bvh, visit_found_stencils, &found);
    search_stencils(&s, job);
    search_block(&s);
}

#endif
