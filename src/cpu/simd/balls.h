/* Tiles of nodes, each node with the neighbours in its ball: from its roster, or from a search. */
#ifndef SCARP_CPU_SIMD_BALLS_H
#define SCARP_CPU_SIMD_BALLS_H

#include "cpu/simd/reach.h"
#include "cpu/simd/rosters.h"
#include "cpu/simd/slots.h"
#include "math/sharp_pair.h"

typedef struct balls {
    tile *t;
    lanes radius;   /* in the caller's unit */
    bool in_pieces; /* the slots cannot hold them all at once */
    int first;      /* the candidate that the present piece starts at */
    slots near;     /* with offsets in radii, and 0 outside */
    lanes r2[SLOT_ROOM], rise[SLOT_ROOM];
} balls;

typedef void balls_visitor(balls *b, const cpu_job *job);

/* `offset` is in radii. */
SCARP_MATH void settle_slot(balls *b, int space, int i, const lanes *offset) {
    const lanes r2 = scarp_sharp_dot(space, offset, offset);
    const lane_bits inside = r2 < lanes_of(WITHIN_RIM);
    FOR_EACH_AXIS (a, space) {
        b->near.offset[a][i] = lanes_select(inside, offset[a], lanes_of(0));
    }
    b->r2[i] = lanes_select(inside, r2, lanes_of(1));
}

static void load_piece(balls *b) {
    const int space = space_of(b->t->space);
    const lanes per_radius = (real)1 / lanes_sqrt(b->t->radius2);
    fill_slots(&b->near, b->t, b->first);
    for (int i = 0, count = b->near.count; i < count; i++) {
        lanes offset[SCARP_AXES];
        FOR_EACH_AXIS (a, space) {
            offset[a] = b->near.offset[a][i] * per_radius;
        }
        settle_slot(b, space, i, offset);
    }
}

__attribute__((noinline)) static bool next_piece(balls *b, bool first) {
    tile *t = b->t;
    b->first = first ? 0 : b->first + SLOT_LIMIT;
    if (t->crowd && (first || (b->first >= t->size && !t->last_chunk))) {
        load_chunk(t, first);
        b->first = 0;
    } else if (b->first >= t->size) {
        return false;
    }
    load_piece(b);
    return true;
}

#define FOR_EACH_PIECE(b)                                                                          \
    for (bool more = !(b)->in_pieces || next_piece((b), true); more;                               \
         more = (b)->in_pieces && next_piece((b), false))

#define FOR_EACH_SLOT(b, i)                                                                        \
    for (size_t i = 0, slot_count = (size_t)(b)->near.count; (i) < slot_count; (i)++)

SCARP_MATH scarp_sharp_pair pair_in(const balls *b, const scarp_sharp_frame *frame, size_t i) {
    lanes offset[SCARP_AXES];
    FOR_EACH_AXIS (a, frame->space) {
        offset[a] = b->near.offset[a][i];
    }
    return scarp_sharp_pair_within(frame, offset, b->r2[i], b->rise[i]);
}

typedef struct ball_search {
    const cpu_job *job;
    balls_visitor *visit;
} ball_search;

static void visit_found_balls(tile *t, void *context) {
    const ball_search *found = context;
    const cpu_job *job = found->job;
    double stencil_radius = job->setup->options.stencil_radius;
    balls b;
    b.t = t;
    b.radius =
        stencil_radius > 0 ? lanes_of((real)stencil_radius) : tile_own(t, job->presence->reach, 1);
    b.in_pieces = t->crowd || t->size > SLOT_LIMIT;
    b.first = 0;
    if (!b.in_pieces) {
        load_piece(&b);
    }
    found->visit(&b, job);
}

#if HAS_ROSTERS
static void load_rostered(balls *b, const cpu_job *job) {
    const cpu_points *points = job->presence->tree.points;
    b->radius = tile_own(b->t, job->presence->reach, 1);
    b->in_pieces = false;
    b->near.count = 1 + ROSTER_SIZE;
    load_rosters(b->t, job->leader->records, b->near.node);
    doubles per_radius[HALVES];
    doubles_from_lanes(b->radius, per_radius);
    FOR_EACH_UNROLLED (half, HALVES) {
        per_radius[half] = 1 / per_radius[half];
    }
    const positions own = positions_of(points, b->near.node[0], 1);
    lanes offset[SCARP_AXES] = {0};
    settle_slot(b, SCARP_AXES, 0, offset);
    for (int i = 1; i <= ROSTER_SIZE; i++) {
        positions other = positions_of(points, b->near.node[i], 1);
        FOR_EACH_AXIS (a, SCARP_AXES) {
            FOR_EACH_UNROLLED (half, HALVES) {
                other.at[a][half] = (other.at[a][half] - own.at[a][half]) * per_radius[half];
            }
            offset[a] = lanes_from_doubles(other.at[a]);
        }
        settle_slot(b, SCARP_AXES, i, offset);
    }
}

/* Takes the nodes that have rosters out of a block, and visits them unless `visit` is NULL. */
static void visit_rostered(cpu_block *block, const cpu_job *job, balls_visitor *visit) {
    const real *records = job->leader->records;
    int64_t rostered[CPU_NODE_BLOCK];
    int count = 0;
    int others = 0;
    for (int i = 0, all = block->count; i < all; i++) {
        if (has_roster(records, block->row[i])) {
            rostered[count++] = block->row[i];
            continue;
        }
        FOR_EACH_AXIS (a, SCARP_AXES) {
            block->coord[a][others] = block->coord[a][i];
        }
        block->row[others++] = block->row[i];
    }
    block->count = others;
    tile t = {.space = SCARP_AXES};
    balls b;
    b.t = &t;
    for (int first = 0; visit && first < count; first += LANES) {
        t.row = rostered + first;
        t.count = (int)cpu_least(count - first, LANES);
        load_rostered(&b, job);
        visit(&b, job);
    }
}
#endif

/* `rostered_too` is false if rank_balls has just visited those. */
static void visit_balls(const cpu_job *job, int64_t block, balls_visitor *visit,
                        bool rostered_too) {
    search s;
    cpu_block_from_tree(&s.block, &job->presence->tree, block);
#if HAS_ROSTERS
    if (cpu_fit_finds_reach(job->setup)) {
        visit_rostered(&s.block, job, rostered_too ? visit : NULL);
    }
#else
    (void)rostered_too;
#endif
    ball_search found = {job, visit};
    search_begin(&s, &job->presence->tree, visit_found_balls, &found);
    search_stencils(&s, job);
    search_block(&s);
}

#endif
