/* Answers the queries of a group that are so far from every node that the vote has no share. They
 * need no k-NN search, which is at its slowest there. */
#ifndef SCARP_CPU_SIMD_BLEND_REMOTE_H
#define SCARP_CPU_SIMD_BLEND_REMOTE_H

#include "cpu/simd/blend/finish.h"
#include "cpu/simd/search/group.h"

/* In the widths of a ball or a cell: any closer, and their distance is too poor a bound to tell
 * which level a bridge starts at. */
#define SEPARATION 1.5

typedef struct query_ball {
    double centre[SCARP_AXES], radius;
} query_ball;

static query_ball ball_of(const cpu_block *queries, int space, int first, int end) {
    query_ball ball = {{0}, 0};
    FOR_EACH_AXIS (a, space) {
        double low = INFINITY, high = -INFINITY;
        for (const double *at = queries->coord[a] + first; at < queries->coord[a] + end; at++) {
            low = *at < low ? *at : low;
            high = *at > high ? *at : high;
        }
        ball.centre[a] = (low + high) / 2;
        ball.radius += (high - low) * (high - low) / 4;
    }
    ball.radius = sqrt(ball.radius);
    return ball;
}

/* A search for a node that is not remote from some queries. The cells before `at` are, and are no
 * nearer than `nearest`. */
typedef struct clearance {
    scarp_pyramid_cursor at;
    double nearest;
} clearance;

/* Goes on past the cells that are remote from all of the ball, and not close to it. Returns how far
 * from the node that it stops at a query must be, or 0 if there is none. */
static double advance_clearance(const pyramid *tree, const query_ball *ball, clearance *clear) {
    const int n = dimensions_of(tree->space);
    double nearest2 = INFINITY, blocking = 0;
    scarp_pyramid_cursor at = clear->at;
    while (at.first < tree->count) {
        const scarp_pyramid_cell cell = cell_at(tree, at);
        double offset[SCARP_AXES];
        const double gap2 = gap2_to_cell(tree, at.first, &cell, ball->centre, offset);
        const double reach = SCARP_GAP_END(n) * SLACK * scarp_power_of_two(cell.reach);
        const double least =
            SEPARATION * (ball->radius > cell.half_side ? ball->radius : cell.half_side);
        const double needed = ball->radius + (reach > least ? reach : least);
        if (cell.parts == 0 || gap2 >= needed * needed) {
            nearest2 = cell.parts > 0 && gap2 < nearest2 ? gap2 : nearest2;
            at = scarp_pyramid_from(tree->cells, tree->count, cell.last + 1);
        } else if (at.is_leaf) {
            blocking = reach;
            break;
        } else {
            at = scarp_pyramid_into(&cell, at.first);
        }
    }
    const double nearest = sqrt(nearest2) - ball->radius;
    *clear = (clearance){at, nearest < clear->nearest ? nearest : clear->nearest};
    return blocking;
}

/* Queries that wait to fill a packet. */
typedef struct remote_packet {
    gap_plan plan;
    int64_t row[LANES];
    int count;
    int kept; /* the end of the queries that need a vote */
} remote_packet;

static void bridge_remote(blending *block, remote_packet *waiting) {
    const cpu_job *job = block->job;
    const lane_bits is_query = lanes_in((1U << waiting->count) - 1);
    const vote_result no_vote = {0};
    waiting->plan.gap = (scarp_gap){.share = lanes_select(is_query, lanes_of(1), lanes_of(0))};
    const destination to = {job->out, waiting->row, waiting->count, lanes_of(0)};
    set_axes(&waiting->plan.asking.frame, job->setup, waiting->plan.asking.at);
    for (const cpu_channel *channel = job->leader; channel; channel = channel->next) {
        write_finished(&to, channel,
                       finish_answers(NULL, block, channel, &to, &waiting->plan, &no_vote));
    }
    cpu_count_route(CPU_ROUTE_REMOTE, waiting->count);
    waiting->count = 0;
}

/* Moves the queries from `first` to `end` that need a vote down to `waiting->kept`. */
static void part_remote(blending *block, const pyramid *tree, cpu_block *queries, int first,
                        int end, clearance clear, remote_packet *waiting) {
    const int space = space_of(tree->space);
    const query_ball ball = ball_of(queries, space, first, end);
    const double blocking = advance_clearance(tree, &ball, &clear);
    if (blocking > 0 && blocking < ball.radius) {
        part_remote(block, tree, queries, first, (first + end) / 2, clear, waiting);
        part_remote(block, tree, queries, (first + end) / 2, end, clear, waiting);
        return;
    }
    for (int i = first; i < end; i++) {
        if (blocking > 0) {
            FOR_EACH_AXIS (a, space) {
                queries->coord[a][waiting->kept] = queries->coord[a][i];
            }
            queries->row[waiting->kept++] = queries->row[i];
            continue;
        }
        FOR_EACH_AXIS (a, space) {
            waiting->plan.asking.at[a][waiting->count] = queries->coord[a][i];
        }
        waiting->plan.asking.nearest[waiting->count] = clear.nearest;
        waiting->plan.asking.radius[waiting->count] = clear.nearest; /* any length would do */
        waiting->row[waiting->count++] = queries->row[i];
        if (waiting->count == LANES) {
            bridge_remote(block, waiting);
        }
    }
}

/* See `take_remote` in search/state.h. */
static int take_remote_queries(void *context, cpu_block *queries, int first, int end) {
    blending *block = context;
    const pyramid tree = pyramid_of(block->job, block->job->leader);
    const clearance nothing_passed = {scarp_pyramid_from(tree.cells, tree.count, 0), INFINITY};
    remote_packet waiting = {.kept = first};
    part_remote(block, &tree, queries, first, end, nothing_passed, &waiting);
    if (waiting.count > 0) {
        bridge_remote(block, &waiting);
    }
    return waiting.kept;
}

#endif
