/* The route for queries far from their neighbours. A sphere round such a group would take in far
 * too many nodes, so its region is anchored on one of them instead. */
#ifndef SCARP_CPU_SIMD_SEARCH_FAR_H
#define SCARP_CPU_SIMD_SEARCH_FAR_H

#include "cpu/simd/search/choose_route.h"
#include "cpu/simd/search/packet_keys.h"

/* Makes `p` a far packet around the region's anchor. `position` is of its queries, per axis. */
static void select_far(selection *r, packet *p, range_query *q, const double position[][LANES]) {
    const int space = space_of(p->space);
    far_keys *far = p->far;
    doubles anchor2[HALVES];
    for (int half = 0; half < HALVES; half++) {
        anchor2[half] = doubles_of(0);
        far->nearest_key[half] = doubles_of(DBL_MAX);
        FOR_EACH_AXIS (a, space) {
            doubles offset =
                LOAD(doubles, position[a] + (size_t)half * DOUBLES) - q->region.anchor[a];
            far->twice_offset[a][half] = 2 * offset;
            anchor2[half] += offset * offset;
        }
    }
    p->form = FORM_NEAR; /* so that a chunk comes without excesses, until the nearest is known */
    doubles nearest[HALVES];
    memcpy(nearest, far->nearest_key, sizeof nearest);
    FOR_EACH_CHUNK (p) {
        find_far_keys(p, q, nearest);
    }
    memcpy(far->nearest_key, nearest, sizeof nearest);
    p->form = FORM_FAR;
    p->excess = far->excess;
    if (p->list != LIST_CHUNKED) {
        find_excesses(p);
    }
    p->gap = lanes_max(select_from_all(r, p, &q->list), lanes_of(REAL_MIN));
    for (int half = 0; half < HALVES; half++) {
        anchor2[half] = (anchor2[half] + far->nearest_key[half]) * (p->unit * p->unit);
    }
    p->radius2 = lanes_max(lanes_from_doubles(anchor2), lanes_of(0)) + p->gap;
}

/* Returns false if the region has too many candidates, and more queries than one. */
static bool solve_far(search *s, const estimate *e) {
    range_query *q = &s->range;
    assert(q->region.anchored);
    double anchor2 = 0;
    FOR_EACH_AXIS (a, space_of(q->space)) {
        anchor2 += (q->origin[a] - q->region.anchor[a]) * (q->origin[a] - q->region.anchor[a]);
    }
    const double to_anchor = sqrt(anchor2) + e->half_diagonal;
    set_frame(s, e->half_diagonal + sqrt(to_anchor * to_anchor + q->region.limit));
    const bool complete = range_query_next(q, true, e->far_limit);
    if (!complete && group_size(s) > 1) {
        return false;
    }
    s->group.attempt = ATTEMPT_CERTAIN;
    localise_queries(s, complete);
    for (int first = 0; first < group_size(s); first += LANES) {
        double position[SCARP_AXES][LANES];
        take_queries(s, s->group.begin + first, position);
        load_packet(s, first);
        select_far(&s->selection, &s->packet, q, position);
        if (accept_radii(s, first, smallest_key(&s->selection))) {
            visit_packet(s, CPU_ROUTE_FAR);
        }
    }
    return true;
}

#endif
