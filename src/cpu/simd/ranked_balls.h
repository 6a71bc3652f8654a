/* The balls of nodes whose neighbours have just been ranked, with tags. */
#ifndef SCARP_CPU_SIMD_RANKED_BALLS_H
#define SCARP_CPU_SIMD_RANKED_BALLS_H

#include "cpu/simd/balls.h"

_Static_assert(SCARP_AXES < QUAD, "a quad holds a candidate's coordinates and its node");

/* A tile's candidates a row each, so that one read fetches all of one. */
typedef struct roll {
    real row[TAG_LIMIT + LANES][QUAD];
} roll;

SCARP_MATH void write_roll(roll *out, const tile *t) {
    int64_t in_order[LANES];
    FOR_EACH_UNROLLED (lane, LANES) {
        in_order[lane] = lane;
    }
    for (int j = 0; j < t->size; j += LANES) {
        lanes columns[QUAD] = {0};
        FOR_EACH_AXIS (a, SCARP_AXES) {
            columns[a] = LOAD(lanes, t->at[a] + j);
        }
        columns[SCARP_AXES] = (lanes)words_from_nodes(t->node + j);
        scatter_quad(out->row[j], QUAD, in_order, LANES, columns);
    }
}

/* Writes the offsets of the candidates that the keys name, and returns their nodes. */
SCARP_MATH lane_words call_roll(const roll *r, const tile *t, const real_word *tag, lanes *offset) {
    const real *rows[LANES];
    FOR_EACH_UNROLLED (lane, LANES) {
        rows[lane] = r->row[0] + tag[lane];
    }
    lanes columns[QUAD];
    transpose_quad(rows, 0, columns);
    FOR_EACH_AXIS (a, SCARP_AXES) {
        offset[a] = lanes_from_coords(coords_difference((coords)columns[a], t->query[a]));
    }
    return (lane_words)columns[SCARP_AXES];
}

/* Returns the lanes whose slots are right: those that start with the node itself. */
SCARP_MATH lane_bits load_ranked(balls *b, tile *t) {
    lanes keys[BALL_RANK];
    FOR_EACH_UNROLLED (i, BALL_RANK) {
        keys[i] = t->nearest[i];
    }
    sort_hill(keys, BALL_RANK);
    real_word tags[BALL_RANK][LANES];
    FOR_EACH_UNROLLED (i, BALL_RANK) {
        STORE(tags[i], tag_of(keys[i]) * QUAD);
    }
    roll r;
    const tile here = *t;
    write_roll(&r, &here);
    lanes offset[SCARP_AXES];
    call_roll(&r, &here, tags[BALL_RANK - 1], offset);
    t->radius2 = scarp_sharp_dot(SCARP_AXES, offset, offset);
    const lanes per_radius = (real)1 / lanes_sqrt(t->radius2);
    b->t = t;
    b->in_pieces = false;
    b->near.count = 1 + ROSTER_SIZE;
    for (int i = 0; i <= ROSTER_SIZE; i++) {
        lane_words nodes = call_roll(&r, &here, tags[i], offset);
        STORE(b->near.node[i], __builtin_convertvector(nodes, node_lanes));
        FOR_EACH_AXIS (a, SCARP_AXES) {
            offset[a] *= per_radius;
        }
        settle_slot(b, SCARP_AXES, i, offset);
    }
    return words_from_nodes(b->near.node[0]) == tile_nodes(t);
}

/* Stores the reaches. With a channel to fit, it stores the rosters too, and visits their balls. */
static void visit_ranked_balls(tile *t, void *context) {
    const ball_search *found = context;
    const cpu_job *job = found->job;
    balls b;
    const lane_bits sound = t->nearest ? load_ranked(&b, t) : (lane_bits){0};
    b.radius = store_reach(t, job->presence, BALL_RANK);
    if (job->leader && t->nearest) {
        /* A reach that was raised to the least holds more nodes than its rank. */
        store_rosters(t, b.near.node, sound & (b.radius > lanes_of((real)SCARP_MIN_RADIUS)),
                      job->leader->records);
        found->visit(&b, job);
    } else if (job->leader) {
        store_no_rosters(t, job->leader->records);
    }
}

static void rank_balls(const cpu_job *job, int64_t block, balls_visitor *visit) {
    ball_search found = {job, visit};
    search s;
    search_begin(&s, &job->presence->tree, visit_ranked_balls, &found);
    search_to_rank(&s, BALL_RANK, NULL);
    search_for_channel(&s, job->leader);
    s.ranking.tags = s.ranking.k == BALL_RANK;
    cpu_block_from_tree(&s.block, &job->presence->tree, block);
    search_block(&s);
}

#endif
