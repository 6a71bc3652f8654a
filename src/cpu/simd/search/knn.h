/* Solves a group whose radii follow the spacing. A probe says about how large they are. */
#ifndef SCARP_CPU_SIMD_SEARCH_KNN_H
#define SCARP_CPU_SIMD_SEARCH_KNN_H

#include "cpu/simd/search/knn_far.h"

/* Radii nearby rarely exceed a probe's by more than this factor. Among random nodes, their relative
 * deviation is 1 / (n sqrt(k)). */
SCARP_MATH double likely_growth(int n, int k) {
    const double growth = 1 + 6.3 / (n * sqrt(k));
    return growth < 1.5 ? 1.5 : growth < 2 ? growth : 2;
}

static void solve_knn(search *s, double half_diagonal) {
    range_query *q = &s->range;
    int length = group_size(s);
    bool of_nodes = !s->selection.node_radius;
    knn_query knn;
    knn.bvh = q->bvh;
    knn.node_radius = s->selection.node_radius;
    knn.space = q->space;
    knn.k = s->selection.k;
    /* The centre of a group of nodes may lie in a gap, where the spacing is not theirs. */
    FOR_EACH_AXIS (a, space_of(q->space)) {
        knn.at[a] = of_nodes ? s->block.coord[a][s->group.begin + length / 2] : q->origin[a];
    }
    knn_result found = knn_search(&knn);
    double nearest = sqrt(found.nearest2);
    double radius = sqrt(found.nearest2 + found.gap);
    bool certain = s->group.attempt != ATTEMPT_GUESS;
    if (nearest - half_diagonal > s->cutoff * SLACK) {
        visit_without_candidates(s);
        return;
    }
    if (!of_nodes && (certain || found.gap < FAR_GAP * radius * radius)) {
        solve_far(s, &knn, found.gap, half_diagonal);
        return;
    }

    /* A radius changes no faster than its query moves. */
    double distance = (radius + (of_nodes ? 2 : 1) * half_diagonal) * SLACK;
    const double likely = likely_growth(dimensions_of(q->space), knn.k) * radius;
    distance = certain || distance < likely ? distance : likely;
    int limit = length == 1 ? LIST_LIMIT : 16 * knn.k + CANDIDATES_PER_QUERY * length;
    bool too_wide = (half_diagonal + distance) * FINEST_RADIUS > radius * COORD_ONE && length > 1;
    bool complete = !too_wide && query_range(s, half_diagonal, distance, limit);
    if (!complete && length > 1) {
        if (of_nodes || !solve_past_strays(s, &knn, radius, half_diagonal)) {
            part_group(s, &knn);
        }
        return;
    }
    localise_queries(s, !complete);
    if (complete) {
        s->guess2 = s->typical2 = local_square(s, radius * 1.1);
        s->last_bound2 = s->usual_bound2 = 2 * s->typical2;
        subdivide_group(s);
    } else {
        load_packet(s, 0);
        s->packet.radius2 = select_from_list(&s->selection, &s->packet);
        visit_if_trusted(s, 0);
    }
}

#endif
