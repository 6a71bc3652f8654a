/* Solves a run whose radii follow the spacing. A probe says about how large they are. */
#ifndef SCARP_CPU_SIMD_SOLVE_RANKED_H
#define SCARP_CPU_SIMD_SOLVE_RANKED_H

#include "cpu/simd/solve_far.h"

/* Radii nearby rarely exceed a probe's by more than this factor. Among random nodes, their relative
 * deviation is 1 / (n sqrt(k)). */
SCARP_MATH double likely_growth(int n, int k) {
    const double growth = 1 + 6.3 / (n * sqrt(k));
    return growth < 1.5 ? 1.5 : growth < 2 ? growth : 2;
}

static void solve_ranked(search *s, double half_diagonal) {
    gatherer *g = &s->gatherer;
    int length = run_length(s);
    bool of_nodes = !s->ranking.reach;
    probe p;
    p.tree = g->tree;
    p.reach = s->ranking.reach;
    p.space = g->space;
    p.k = s->ranking.k;
    /* The centre of a run of nodes may lie in a gap, where the spacing is not theirs. */
    FOR_EACH_AXIS (a, space_of(g->space)) {
        p.at[a] = of_nodes ? s->block.coord[a][s->current.begin + length / 2] : g->origin[a];
    }
    sounding found = sound(&p);
    double nearest = sqrt(found.nearest2);
    double radius = sqrt(found.nearest2 + found.gap);
    bool certain = s->current.attempt != ATTEMPT_GUESS;
    if (nearest - half_diagonal > s->cutoff * SLACK) {
        visit_without_candidates(s);
        return;
    }
    if (!of_nodes && (certain || found.gap < FAR_GAP * radius * radius)) {
        solve_from_afar(s, &p, found.gap, half_diagonal);
        return;
    }

    /* A radius changes no faster than its query moves. */
    double distance = (radius + (of_nodes ? 2 : 1) * half_diagonal) * SLACK;
    const double likely = likely_growth(dimensions_of(g->space), p.k) * radius;
    distance = certain || distance < likely ? distance : likely;
    int limit = length == 1 ? LIST_LIMIT : 16 * p.k + CANDIDATES_PER_QUERY * length;
    bool too_wide = (half_diagonal + distance) * FINEST_RADIUS > radius * COORD_ONE && length > 1;
    bool complete = !too_wide && gather_within(s, half_diagonal, distance, limit);
    if (!complete && length > 1) {
        if (of_nodes || !solve_past_strays(s, &p, radius, half_diagonal)) {
            part_run(s, &p);
        }
        return;
    }
    localise_queries(s, !complete);
    if (complete) {
        s->guess2 = s->typical2 = local_square(s, radius * 1.1);
        s->last_ball2 = s->usual_ball2 = 2 * s->typical2;
        descend_run(s);
    } else {
        aim_tile(s, 0);
        s->tile.radius2 = rank_all(&s->ranking, &s->tile);
        visit_ranked(s, 0);
    }
}

#endif
