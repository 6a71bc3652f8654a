/* Solves a group whose radii are known: a fixed one, or the reach of each node. */
#ifndef SCARP_CPU_SIMD_SEARCH_KNOWN_RADIUS_H
#define SCARP_CPU_SIMD_SEARCH_KNOWN_RADIUS_H

#include "cpu/simd/search/group.h"

static void solve_known_radii(search *s, double half_diagonal) {
    int length = group_size(s);
    const int64_t *row = s->block.row + s->group.begin;
    double least = s->rule == RADIUS_FIXED ? s->radius : s->node_radius[row[0]];
    double largest = least;
    for (int i = 1; s->rule == RADIUS_OF_NODE && i < length; i++) {
        double node_radius = s->node_radius[row[i]];
        least = node_radius < least ? node_radius : least;
        largest = node_radius > largest ? node_radius : largest;
    }
    /* Queries much closer together than their radius would gain nothing from being parted. */
    bool overlapping = half_diagonal <= least;
    int limit = overlapping ? LIST_LIMIT : CANDIDATES_PER_QUERY * (length + 2);
    bool complete = query_range(s, half_diagonal, largest, limit);
    if (complete && s->range.size == 0) {
        visit_without_candidates(s);
        return;
    }
    if (least * s->packet.unit < FINEST_RADIUS || !(complete || (overlapping && length <= LANES))) {
        split_group(s);
        return;
    }
    localise_queries(s, !complete);
    s->packet.radius2 = lanes_of(s->range2);
    s->typical2 = local_square(s, (least + largest) / 2);
    if (s->rule == RADIUS_OF_NODE) {
        for (int i = 0; i < length; i++) {
            s->radius2[i] = local_square(s, s->node_radius[row[i]]);
        }
        STORE(s->radius2 + length, lanes_of(s->radius2[length - 1]));
    }
    if (complete) {
        subdivide_group(s);
    } else {
        visit_packets(s, 0, length);
    }
}

#endif
