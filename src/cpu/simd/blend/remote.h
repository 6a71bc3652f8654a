/* Answers the queries of a group that are so far from every node that the vote has no share. They
 * need no k-NN search, which is at its slowest there. */
#ifndef SCARP_CPU_SIMD_BLEND_REMOTE_H
#define SCARP_CPU_SIMD_BLEND_REMOTE_H

#include "cpu/simd/blend/finish.h"
#include "cpu/simd/search/group.h"

/* A cell is not opened once it is this small: beside its distance from the queries, their ball's
 * radius, or the distance at which its nodes are remote. */
#define SMALL_BESIDE_GAP 0.5
#define SMALL_BESIDE_BALL (1.0 / 16)
#define SMALL_BESIDE_REACH 0.125
/* In a ball's radii: a remote cell this far from it bounds the nearest node for all its queries. */
#define SEPARATION 1.5

enum { NEAR_CELLS = 512 };

/* The cells that are near a ball, in its radii and from its centre. */
typedef struct near_cells {
    int count;
    double nearest; /* of any other cell, from any query, as a length */
    real at[SCARP_AXES][NEAR_CELLS], half_side[NEAR_CELLS], reach[NEAR_CELLS];
} near_cells;

/* Returns false if they are too many, or too far for floats. */
static bool list_near_cells(const pyramid *tree, const query_ball *ball, near_cells *near) {
    const int space = space_of(tree->space);
    const double per_radius = 1 / ball->radius;
    double nearest2 = INFINITY;
    int count = 0;
    for (scarp_pyramid_cursor at = scarp_pyramid_from(tree->cells, tree->count, 0);
         at.first < tree->count;) {
        const scarp_pyramid_cell cell = cell_at(tree, at);
        double offset[SCARP_AXES];
        const double gap2 = gap2_to_cell(tree, at.first, &cell, ball->centre, offset);
        const double reach =
            SCARP_GAP_END(dimensions_of(space)) * SLACK * scarp_power_of_two(cell.reach);
        const double least =
            SEPARATION * (ball->radius > cell.half_side ? ball->radius : cell.half_side);
        const double needed = ball->radius + (reach > least ? reach : least);
        const double spare = cell.half_side * (1 / SMALL_BESIDE_GAP),
                     clear = ball->radius + (spare > reach ? spare : reach);
        if (cell.parts == 0 || gap2 >= needed * needed) {
            nearest2 = cell.parts > 0 && gap2 < nearest2 ? gap2 : nearest2;
        } else if (gap2 < clear * clear && cell.half_side > ball->radius * SMALL_BESIDE_BALL &&
                   cell.half_side > reach * SMALL_BESIDE_REACH) {
            at = descend(tree, &cell, at.first);
            continue;
        } else if (count == NEAR_CELLS || reach * per_radius > 1e9) {
            return false;
        } else {
            double round_off = 1;
            FOR_EACH_AXIS (a, space) {
                near->at[a][count] = (real)(offset[a] * per_radius);
                round_off += fabs(offset[a] * per_radius);
            }
            near->half_side[count] =
                (real)(cell.half_side * per_radius + 8 * REAL_EPSILON * round_off);
            near->reach[count++] = (real)(reach * per_radius);
        }
        at = scarp_pyramid_from(tree->cells, tree->count, cell.last + 1);
    }
    near->count = count;
    near->nearest = sqrt(nearest2) - ball->radius;
    return true;
}

/* Returns a bit for each query of the vector at `first` that is remote, and writes their least
 * distances from a near cell. */
SCARP_MATH unsigned find_remote(const near_cells *near, const query_ball *ball,
                                const cpu_block *queries, int space, int first, lanes *nearest) {
    lanes query[SCARP_AXES], nearest2 = lanes_of(INFINITY), spare2 = lanes_of(INFINITY);
    FOR_EACH_AXIS (a, space) {
        doubles offset[HALVES];
        FOR_EACH_UNROLLED (half, HALVES) {
            offset[half] = (LOAD(doubles, queries->coord[a] + first + (size_t)half * DOUBLES) -
                            ball->centre[a]) *
                           (1 / ball->radius);
        }
        query[a] = lanes_from_doubles(offset);
    }
    for (int i = 0, count = near->count; i < count; i++) {
        lanes gap2 = lanes_of(0);
        FOR_EACH_AXIS (a, space) {
            const lanes gap =
                lanes_max(lanes_abs(query[a] - near->at[a][i]) - near->half_side[i], lanes_of(0));
            gap2 += gap * gap;
        }
        nearest2 = lanes_min(nearest2, gap2);
        spare2 = lanes_min(spare2, gap2 - near->reach[i] * near->reach[i]);
    }
    *nearest = lanes_sqrt(nearest2);
    return lanes_below(lanes_of(0), spare2);
}

/* Queries that wait to fill a packet. */
typedef struct remote_packet {
    gap_plan plan;
    int64_t row[LANES];
    double least_radius; /* of a ball, so that floats hold lengths in it */
    int count;
    int kept; /* the end of the queries that need a vote */
} remote_packet;

static void bridge_remote(blending *block, remote_packet *waiting) {
    const cpu_job *job = block->job;
    const lane_bits is_query = lanes_of_bits(first_bits(waiting->count));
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
                        int end, near_cells *near, remote_packet *waiting) {
    const int space = space_of(tree->space);
    query_ball ball = ball_of(queries, space, first, end);
    ball.radius = fmax(ball.radius, waiting->least_radius);
    const bool is_listed = list_near_cells(tree, &ball, near);
    if (!is_listed && end - first > LANES) {
        const int middle = first + (int)cpu_div_up(end - first, (int64_t)2 * LANES) * LANES;
        part_remote(block, tree, queries, first, middle, near, waiting);
        part_remote(block, tree, queries, middle, end, near, waiting);
        return;
    }
    for (; first < end; first += LANES) {
        lanes radii = lanes_of(0);
        unsigned remote = is_listed ? find_remote(near, &ball, queries, space, first, &radii) : 0;
        for (int lane = 0; lane < LANES && first + lane < end; lane++) {
            const int i = first + lane;
            if (!(remote >> lane & 1)) {
                FOR_EACH_AXIS (a, space) {
                    queries->coord[a][waiting->kept] = queries->coord[a][i];
                }
                queries->row[waiting->kept++] = queries->row[i];
                continue;
            }
            FOR_EACH_AXIS (a, space) {
                waiting->plan.asking.at[a][waiting->count] = queries->coord[a][i];
            }
            const double from_near = radii[lane] * ball.radius;
            const double nearest = from_near < near->nearest ? from_near : near->nearest;
            waiting->plan.asking.nearest[waiting->count] = nearest;
            waiting->plan.asking.radius[waiting->count] = nearest; /* any length would do */
            waiting->row[waiting->count++] = queries->row[i];
            if (waiting->count == LANES) {
                bridge_remote(block, waiting);
            }
        }
    }
}

/* See `take_remote` in search/state.h. */
static int take_remote_queries(void *context, cpu_block *queries, int first, int end,
                               double distance) {
    blending *block = context;
    const pyramid tree = pyramid_of(block->job, block->job->leader);
    near_cells near;
    remote_packet waiting = {.least_radius = distance / 1024, .kept = first};
    part_remote(block, &tree, queries, first, end, &near, &waiting);
    if (waiting.count > 0) {
        bridge_remote(block, &waiting);
    }
    return waiting.kept;
}

#endif
