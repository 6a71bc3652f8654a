/* Steps that every way of solving a group shares: its box, its local frame and its candidates. */
#ifndef SCARP_CPU_SIMD_SEARCH_GROUP_H
#define SCARP_CPU_SIMD_SEARCH_GROUP_H

#include "cpu/simd/search/subdivide.h"

#define SLACK (1 + 1e-5) /* covers the round-off of local coordinates */

/* The longest list worth sharing, from the cost of a walk against that of a candidate. */
enum { CANDIDATES_PER_QUERY = 75 };

SCARP_MATH int group_size(const search *s) { return s->group.end - s->group.begin; }

static void split_group(search *s) {
    int length = group_size(s);
    int half = length > LANES ? (int)cpu_div_up(length, 2L * LANES) * LANES : length / 2;
    attempt how = s->group.attempt >= ATTEMPT_SHARED ? ATTEMPT_SHARED : ATTEMPT_GUESS;
    defer(s, s->group.begin + half, s->group.end, how);
    defer(s, s->group.begin, s->group.begin + half, how);
}

/* Makes the group's box the region, and its centre the origin. Returns the half diagonal. */
static double bound_group(search *s) {
    range_query *q = &s->range;
    double half_diagonal2 = 0;
    q->region.anchored = false;
    bound_block(&s->block, space_of(q->space), s->group.begin, s->group.end, &q->region);
    FOR_EACH_AXIS (a, space_of(q->space)) {
        const double low = q->region.low[a];
        const double high = q->region.high[a];
        q->origin[a] = (low + high) / 2;
        double half =
            high - q->origin[a] > q->origin[a] - low ? high - q->origin[a] : q->origin[a] - low;
        half_diagonal2 += half * half;
    }
    return sqrt(half_diagonal2);
}

/* `bound` is how far from the origin a candidate can be. */
static void set_frame(search *s, double bound) {
    bound = bound > SCARP_MIN_RADIUS ? bound : SCARP_MIN_RADIUS;
    s->packet.unit = COORD_ONE / (bound * 1.001);
    FOR_EACH_AXIS (a, space_of(s->packet.space)) {
        s->range.unit[a] = s->packet.unit;
    }
}

SCARP_MATH real local_square(const search *s, double length) {
    double local = length * s->packet.unit;
    return (real)(local * local);
}

/* Gathers the candidates within `distance` of the group's box; false if they are over `limit`. */
static bool query_range(search *s, double half_diagonal, double distance, int limit) {
    range_query *q = &s->range;
    q->region.limit = distance * SLACK * distance * SLACK;
    double bound = half_diagonal + distance;
    if (s->rule == RADIUS_FIXED && distance > 16 * half_diagonal) {
        /* A radius far beyond all the data must not use up the digits of their offsets. */
        double needed = fmax(cpu_bvh_farthest(q->bvh, q->origin), half_diagonal);
        bound = fmin(bound, fmax(needed, distance * 0x1p-20));
    }
    set_frame(s, bound);
    s->range2 = local_square(s, distance);
    return range_query_next(q, true, limit);
}

static void localise_queries(search *s, bool chunked) {
    range_query *q = &s->range;
    int length = group_size(s);
    FOR_EACH_AXIS (a, space_of(q->space)) {
        const double *position = s->block.coord[a] + s->group.begin;
        for (int i = 0; i < length; i += LANES) {
            STORE(s->query[a] + i, coords_from_positions(position + i, q->origin[a], q->unit[a]));
        }
        STORE(s->query[a] + length, coords_of(s->query[a][length - 1]));
    }
    s->packet.chunks = chunked ? q : NULL;
    packet_use_list(&s->packet, &q->list, 0, q->size);
}

SCARP_MATH void subdivide_group(search *s) {
    const sublist all = {0, s->range.size};
    subdivide(s, 0, group_size(s), all, room_after(all));
}

static void visit_without_candidates(search *s) {
    packet *p = &s->packet;
    FOR_EACH_AXIS (a, space_of(p->space)) {
        p->query[a] = coords_of(0);
    }
    packet_use_list(p, &s->range.list, 0, 0);
    p->chunks = NULL;
    p->radius2 = lanes_of(1);
    p->unit = 1;
    for (int first = s->group.begin; first < s->group.end; first += LANES) {
        p->count = (int)cpu_min(s->group.end - first, LANES);
        p->row = s->block.row + first;
        s->visit(p, s->context);
    }
}

#endif
