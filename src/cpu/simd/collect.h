/* Steps that every way of solving a run shares: its box, its local frame and its candidates. */
#ifndef SCARP_CPU_SIMD_COLLECT_H
#define SCARP_CPU_SIMD_COLLECT_H

#include "cpu/simd/descend.h"

#define SLACK (1 + 1e-5) /* covers the round-off of local coordinates */

/* The longest list worth sharing, from the cost of a walk against that of a candidate. */
enum { CANDIDATES_PER_QUERY = 75 };

SCARP_MATH int run_length(const search *s) { return s->current.end - s->current.begin; }

static void split_run(search *s) {
    int length = run_length(s);
    int half = length > LANES ? (int)cpu_pieces(length, 2L * LANES) * LANES : length / 2;
    attempt how = s->current.attempt >= ATTEMPT_SHARED ? ATTEMPT_SHARED : ATTEMPT_GUESS;
    postpone(s, s->current.begin + half, s->current.end, how);
    postpone(s, s->current.begin, s->current.begin + half, how);
}

/* Makes the run's box the region, and its centre the origin. Returns the half diagonal. */
static double bound_run(search *s) {
    gatherer *g = &s->gatherer;
    double half_diagonal2 = 0;
    g->region.anchored = false;
    bound_block(&s->block, space_of(g->space), s->current.begin, s->current.end, &g->region);
    FOR_EACH_AXIS (a, space_of(g->space)) {
        const double low = g->region.low[a];
        const double high = g->region.high[a];
        g->origin[a] = (low + high) / 2;
        double half =
            high - g->origin[a] > g->origin[a] - low ? high - g->origin[a] : g->origin[a] - low;
        half_diagonal2 += half * half;
    }
    return sqrt(half_diagonal2);
}

/* `bound` is how far from the origin a candidate can be. */
static void set_frame(search *s, double bound) {
    bound = bound > SCARP_MIN_RADIUS ? bound : SCARP_MIN_RADIUS;
    s->tile.unit = COORD_ONE / (bound * 1.001);
    FOR_EACH_AXIS (a, space_of(s->tile.space)) {
        s->gatherer.unit[a] = s->tile.unit;
    }
}

SCARP_MATH real local_square(const search *s, double length) {
    double local = length * s->tile.unit;
    return (real)(local * local);
}

/* Gathers the candidates within `distance` of the run's box; false if they are over `limit`. */
static bool gather_within(search *s, double half_diagonal, double distance, int limit) {
    gatherer *g = &s->gatherer;
    g->region.limit = distance * SLACK * distance * SLACK;
    double bound = half_diagonal + distance;
    if (s->rule == RADIUS_FIXED && distance > 16 * half_diagonal) {
        /* A radius far beyond all the data must not use up the digits of their offsets. */
        double needed = fmax(cpu_tree_farthest(g->tree, g->origin), half_diagonal);
        bound = fmin(bound, fmax(needed, distance * 0x1p-20));
    }
    set_frame(s, bound);
    s->gathered2 = local_square(s, distance);
    return gather(g, true, limit);
}

static void localise_queries(search *s, bool crowded) {
    gatherer *g = &s->gatherer;
    int length = run_length(s);
    FOR_EACH_AXIS (a, space_of(g->space)) {
        const double *position = s->block.coord[a] + s->current.begin;
        for (int i = 0; i < length; i += LANES) {
            STORE(s->query[a] + i, coords_from_positions(position + i, g->origin[a], g->unit[a]));
        }
        STORE(s->query[a] + length, coords_of(s->query[a][length - 1]));
    }
    s->tile.crowd = crowded ? g : NULL;
    tile_use_list(&s->tile, &g->list, 0, g->size);
}

SCARP_MATH void descend_run(search *s) {
    const stretch all = {0, s->gatherer.size};
    descend(s, 0, run_length(s), all, room_after(all));
}

static void visit_without_candidates(search *s) {
    tile *t = &s->tile;
    FOR_EACH_AXIS (a, space_of(t->space)) {
        t->query[a] = coords_of(0);
    }
    tile_use_list(t, &s->gatherer.list, 0, 0);
    t->crowd = NULL;
    t->radius2 = lanes_of(1);
    t->unit = 1;
    for (int first = s->current.begin; first < s->current.end; first += LANES) {
        t->count = (int)cpu_least(s->current.end - first, LANES);
        t->row = s->block.row + first;
        s->visit(t, s->context);
    }
}

#endif
