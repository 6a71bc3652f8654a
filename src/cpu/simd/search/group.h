/* Steps that the routes share: a group's box, its local frame and the check of its radii. */
#ifndef SCARP_CPU_SIMD_SEARCH_GROUP_H
#define SCARP_CPU_SIMD_SEARCH_GROUP_H

#include "cpu/simd/search/state.h"

#define SLACK (1 + 1e-5) /* covers the round-off of local coordinates */
/* A radius under this share of the local frame has too few of its digits. */
#define FINEST_RADIUS (COORD_ONE / 64)
/* The same for a length within a support, as a share of its radius. */
#define FINEST_DETAIL 0x1p-12
/* With the nearest node this near the rim, 1 - d^2 / R^2 needs FORM_FAR. */
#define THINNEST_GAP (1.0 / 32)

SCARP_MATH void range_of(const double *position, int first, int end, double *low, double *high) {
    doubles lows = doubles_of(position[first]);
    doubles highs = lows;
    for (; first + DOUBLES <= end; first += DOUBLES) {
        lows = doubles_min(lows, LOAD(doubles, position + first));
        highs = doubles_max(highs, LOAD(doubles, position + first));
    }
    for (; first < end; first++) {
        lows = doubles_min(lows, doubles_of(position[first]));
        highs = doubles_max(highs, doubles_of(position[first]));
    }
    *low = doubles_least(lows);
    *high = -doubles_least(-highs);
}

/* Makes the group's box the region, and its centre the origin. Returns the half diagonal. */
static double bound_group(search *s) {
    range_query *q = &s->range;
    double half_diagonal2 = 0;
    q->region.anchored = false;
    FOR_EACH_AXIS (a, space_of(q->space)) {
        range_of(s->block->coord[a], s->group.begin, s->group.end, &q->region.low[a],
                 &q->region.high[a]);
        const double low = q->region.low[a], high = q->region.high[a];
        const double centre = q->origin[a] = (low + high) / 2;
        const double half = high - centre > centre - low ? high - centre : centre - low;
        half_diagonal2 += half * half;
    }
    return sqrt(half_diagonal2);
}

/* Fits a local box to queries [first, end) of the group. Returns the squared diagonal. */
SCARP_MATH real bound_queries(const search *s, int first, int end, local_box *box) {
    lanes diagonal2 = lanes_of(0);
    FOR_EACH_AXIS (a, space_of(s->packet.space)) {
        coords low = LOAD(coords, s->query[a] + first);
        coords high = low;
        for (int i = first + LANES; i < end; i += LANES) {
            low = coords_min(low, LOAD(coords, s->query[a] + i));
            high = coords_max(high, LOAD(coords, s->query[a] + i));
        }
        FOLD_LANES(low, coords_min);
        FOLD_LANES(high, coords_max);
        box->low[a] = low;
        box->high[a] = high;
        lanes side = lanes_from_coords(high - low);
        diagonal2 += side * side;
    }
    return diagonal2[0];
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

/* Puts the queries in the local frame, and gives the packet the whole list. */
static void localise_queries(search *s, bool complete) {
    range_query *q = &s->range;
    const int size = group_size(s);
    FOR_EACH_AXIS (a, space_of(q->space)) {
        const double *position = s->block->coord[a] + s->group.begin;
        for (int i = 0; i < size; i += LANES) {
            STORE(s->query[a] + i, coords_from_positions(position + i, q->origin[a], q->unit[a]));
        }
        STORE(s->query[a] + size, coords_of(s->query[a][size - 1]));
    }
    packet_use_list(&s->packet, complete ? LIST_PLAIN : LIST_CHUNKED, &q->list, 0, q->size);
}

/* Takes the queries from `first` of the block, and returns how many of them the group has. The
 * last is repeated, as in a packet's own queries. */
SCARP_MATH int take_queries(const search *s, int first, double position[][LANES]) {
    const int count = (int)cpu_min(s->group.end - first, LANES);
    FOR_EACH_AXIS (a, space_of(s->packet.space)) {
        for (int lane = 0; lane < LANES; lane++) {
            position[a][lane] = s->block->coord[a][first + cpu_min(lane, count - 1)];
        }
    }
    return count;
}

/* Whether the radii that k-NN gave the packet at `first` will do. If not, it is deferred: after a
 * guess to be made certain, and otherwise to share a finer frame with fewer queries. */
SCARP_MATH bool accept_radii(search *s, int first, lanes smallest_keys) {
    const packet *p = &s->packet;
    const bool guessed = s->group.attempt == ATTEMPT_GUESS;
    lane_bits doubtful = p->radius2 < lanes_of((real)(FINEST_RADIUS * FINEST_RADIUS));
    if (guessed) {
        doubtful |= p->radius2 > lanes_of(s->range2);
    }
    if (guessed && s->asked.rule == RADIUS_SUPPORT) {
        /* The key includes a margin, so this errs on the safe side. */
        doubtful |= smallest_keys > p->radius2 * (real)(1 - THINNEST_GAP);
    }
    if (!lanes_where(doubtful) || (!guessed && group_size(s) == 1)) {
        return true;
    }
    first += s->group.begin;
    const int end = first + p->count;
    const int middle = !guessed && group_size(s) <= LANES ? first + p->count / 2 : end;
    if (middle < end) {
        defer(s, (query_group){middle, end, ATTEMPT_SHARED, 0});
    }
    defer(s, (query_group){first, middle, guessed ? ATTEMPT_CERTAIN : ATTEMPT_SHARED, 0});
    return false;
}

#endif
