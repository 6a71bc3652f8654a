/* Answers the queries of a block that are so far from every node that the vote has no share. They
 * need no k-NN search, which is at its slowest there. */
#ifndef SCARP_CPU_SIMD_BLEND_REMOTE_H
#define SCARP_CPU_SIMD_BLEND_REMOTE_H

#include "cpu/simd/blend/bridge.h"
#include "cpu/simd/search/group.h"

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

/* If every node is remote from all of the ball, and at least `least` away, returns a distance that
 * none is nearer than. If not, returns the negated distance that one was found to need. */
static double clearance_of(const pyramid *tree, int n, const query_ball *ball, double least) {
    double nearest2 = INFINITY;
    for (scarp_pyramid_cursor at = scarp_pyramid_from(tree->cells, tree->count, 0);
         at.first < tree->count;) {
        const scarp_pyramid_cell cell = cell_at(tree, at);
        double offset[SCARP_AXES];
        const double gap2 = gap2_to_cell(tree, at.first, &cell, ball->centre, offset);
        const double reach = SCARP_GAP_END(n) * SLACK * scarp_power_of_two(cell.reach);
        const double needed = ball->radius + (reach > least ? reach : least);
        if (cell.parts > 0 && gap2 < needed * needed) {
            if (at.is_leaf) {
                return -reach;
            }
            at = scarp_pyramid_into(&cell, at.first);
            continue;
        }
        nearest2 = cell.parts > 0 && gap2 < nearest2 ? gap2 : nearest2;
        at = scarp_pyramid_from(tree->cells, tree->count, cell.last + 1);
    }
    return sqrt(nearest2) - ball->radius;
}

/* Queries that wait to fill a packet. */
typedef struct remote_packet {
    gap_queries asking;
    int64_t row[LANES];
    int count;
} remote_packet;

static void bridge_remote(blending *block, remote_packet *waiting) {
    const cpu_job *job = block->job;
    const lane_bits is_query = lanes_in((1U << waiting->count) - 1);
    const scarp_gap gap = {.share = lanes_select(is_query, lanes_of(1), lanes_of(0))};
    const destination to = {job->out, waiting->row, waiting->count, lanes_of(0)};
    set_axes(&waiting->asking.frame, job->setup, waiting->asking.at);
    for (const cpu_channel *channel = job->leader; channel; channel = channel->next) {
        write_answers(&to, channel,
                      bridge_gaps(block, channel, &waiting->asking, &gap, (answers){0}));
    }
    cpu_count_route(CPU_ROUTE_REMOTE, waiting->count);
    waiting->count = 0;
}

/* Moves the queries from `first` to `end` that need a vote down to `queries->count`. */
static void part_remote(blending *block, const pyramid *tree, cpu_block *queries, int first,
                        int end, remote_packet *waiting) {
    const int space = space_of(tree->space);
    const query_ball ball = ball_of(queries, space, first, end);
    const double clearance = clearance_of(tree, dimensions_of(space), &ball, ball.radius / 2);
    if (clearance < 0 && -clearance < ball.radius) {
        part_remote(block, tree, queries, first, (first + end) / 2, waiting);
        part_remote(block, tree, queries, (first + end) / 2, end, waiting);
        return;
    }
    for (int i = first; i < end; i++) {
        if (clearance < 0) {
            FOR_EACH_AXIS (a, space) {
                queries->coord[a][queries->count] = queries->coord[a][i];
            }
            queries->row[queries->count++] = queries->row[i];
            continue;
        }
        FOR_EACH_AXIS (a, space) {
            waiting->asking.at[a][waiting->count] = queries->coord[a][i];
        }
        waiting->asking.nearest[waiting->count] = clearance;
        waiting->row[waiting->count++] = queries->row[i];
        if (waiting->count == LANES) {
            bridge_remote(block, waiting);
        }
    }
}

/* Leaves in the block only the queries that need a vote. It gives up at once on a block whose ends
 * and middle all do, as nearly every block among even nodes. */
static void take_remote_queries(blending *block, cpu_block *queries) {
    const cpu_job *job = block->job;
    const int count = queries->count, space = space_of(job->setup->space);
    if (!scarp_bridges_gaps(job->setup) || job->setup->options.max_distance < INFINITY ||
        job->node_set->bvh.present == 0 || cpu_routes.avoided == CPU_ROUTE_REMOTE) {
        return;
    }
    const pyramid tree = pyramid_of(job, job->leader);
    bool has_remote = false;
    for (int sample = 0; sample < 3 && count > 0 && !has_remote; sample++) {
        const int i = (count - 1) * sample / 2;
        const query_ball ball = ball_of(queries, space, i, i + 1);
        has_remote = clearance_of(&tree, dimensions_of(space), &ball, 0) > 0;
    }
    if (has_remote) {
        remote_packet waiting = {0};
        queries->count = 0;
        part_remote(block, &tree, queries, 0, count, &waiting);
        if (waiting.count > 0) {
            bridge_remote(block, &waiting);
        }
    }
}

#endif
