/* The routes for queries among the nodes. One range query serves a whole group, which is then
 * subdivided down to packets, with its list culled on the way. */
#ifndef SCARP_CPU_SIMD_SEARCH_NEAR_H
#define SCARP_CPU_SIMD_SEARCH_NEAR_H

#include "cpu/simd/search/choose_route.h"
#include "cpu/simd/search/knn_packet.h"

SCARP_MATH void visit_known_radii(search *s, int first, int end) {
    for (; first < end; first += LANES) {
        load_packet(s, first);
        s->packet.radius2 =
            s->asked.rule == RADIUS_OF_NODE ? LOAD(lanes, s->radius2 + first) : lanes_of(s->range2);
        visit_packet(s, CPU_ROUTE_KNOWN_RADIUS);
    }
}

SCARP_MATH real largest_radius2(const search *s, int first, int end) {
    if (s->asked.rule != RADIUS_OF_NODE) {
        return s->range2;
    }
    lanes largest = lanes_of(0);
    for (; first < end; first += LANES) {
        largest = lanes_max(largest, LOAD(lanes, s->radius2 + first));
    }
    return lanes_greatest(largest);
}

static void visit_indexed(search *s, int first, int end, sublist from, const local_box *box) {
    uint32_t index[LIST_LIMIT + LANES];
    const candidates *list = &s->range.list;
    const int size = cull_to_indices(list, space_of(s->packet.space), from, box,
                                     largest_radius2(s, first, end), index);
    packet_use_list(&s->packet, LIST_INDEXED, list, from.begin, size);
    s->packet.index = index;
    visit_known_radii(s, first, end);
    s->packet.index = NULL;
}

/* `from` holds the candidates of queries [first, end) of the group; the list is free from `room`.
 */
static void subdivide(search *s, int first, int end, sublist from, int room) {
    assert(room + from.size <= LIST_ROOM);
    candidates *list = &s->range.list;
    local_box box;
    const real diagonal2 = bound_queries(s, first, end, &box);
    const real looseness = diagonal2 / (TIGHT_DIAGONAL2 * s->typical2);
    const bool is_last = end - first <= LANES || (looseness <= 1 && !needs_knn(s));
    const bool takes_indices = s->asked.list == LIST_INDEXED;
    if (is_last && needs_knn(s)) {
        knn_packet(s, first, from, room, &box);
        return;
    }
    if (is_last && takes_indices) {
        visit_indexed(s, first, end, from, &box);
        return;
    }
    /* The whole group's list is culled already, and the last level must always find room. */
    if (end - first < group_size(s) &&
        (is_last || room + 2 * (from.size + 2 * LANES) <= LIST_ROOM)) {
        const real within2 = largest_radius2(s, first, end);
        from = (sublist){room,
                         cull_to_box(list, space_of(s->packet.space), from, &box, within2, room)};
        room = room_after(from);
    }
    if (is_last) {
        packet_use_list(&s->packet, LIST_PLAIN, list, from.begin, from.size);
        visit_known_radii(s, first, end);
    } else if (takes_key_table(s, end - first, diagonal2, from.size)) {
        knn_packets_by_table(s, first, end, from, room, &box, diagonal2);
    } else {
        /* Eight packets are not quartered: a list for each pair would not repay its culling. */
        const int parts = end - first == 8 * LANES ? (takes_indices ? 8 : 2)
                          : looseness > 2          ? 4
                                                   : 2;
        const int step = (int)cpu_div_up(end - first, (int64_t)parts * LANES) * LANES;
        for (; first < end; first += step) {
            subdivide(s, first, (int)cpu_min(first + step, end), from, room);
        }
    }
}

SCARP_MATH void subdivide_group(search *s) {
    const sublist all = {0, s->range.size};
    subdivide(s, 0, group_size(s), all, room_after(all));
}

/* Lists the candidates within `distance` of the group's box; false if they are over `limit`. */
static bool query_range(search *s, double half_diagonal, double distance, int limit) {
    range_query *q = &s->range;
    q->region.limit = distance * SLACK * distance * SLACK;
    double bound = half_diagonal + distance;
    if (s->asked.rule == RADIUS_FIXED && distance > 16 * half_diagonal) {
        /* A radius far beyond all the data must not use up the digits of their offsets. */
        double needed = fmax(cpu_bvh_farthest(q->bvh, q->origin), half_diagonal);
        bound = fmin(bound, fmax(needed, distance * 0x1p-20));
    }
    set_frame(s, bound);
    s->range2 = local_square(s, distance);
    return range_query_next(q, true, limit);
}

static bool solve_empty(search *s) {
    packet *p = &s->packet;
    memset(p->query, 0, sizeof p->query);
    packet_use_list(p, LIST_CULLED, &s->range.list, 0, 0);
    p->radius2 = lanes_of(1);
    p->unit = 1;
    for (int first = s->group.begin; first < s->group.end; first += LANES) {
        p->count = (int)cpu_min(s->group.end - first, LANES);
        p->row = s->block->row + first;
        visit_packet(s, CPU_ROUTE_EMPTY);
    }
    return true;
}

static bool solve_known_radii(search *s, const estimate *e) {
    const int size = group_size(s);
    const int64_t *row = s->block->row + s->group.begin;
    const real *node_radius = s->asked.nodes->node_radius;
    const bool of_nodes = s->asked.rule == RADIUS_OF_NODE;
    double least = of_nodes ? node_radius[row[0]] : s->asked.radius;
    double largest = least;
    for (int i = 1; of_nodes && i < size; i++) {
        const double radius = node_radius[row[i]];
        least = radius < least ? radius : least;
        largest = radius > largest ? radius : largest;
    }
    /* Queries much closer together than their radius would gain nothing from being parted. */
    const bool overlap = e->half_diagonal <= least;
    const bool complete = query_range(s, e->half_diagonal, largest,
                                      overlap ? LIST_LIMIT : CANDIDATES_PER_QUERY * (size + 2));
    if (complete && s->range.size == 0) {
        return solve_empty(s);
    }
    if (size > 1 &&
        (least * s->packet.unit < FINEST_RADIUS || !(complete || (overlap && size <= LANES)))) {
        return false;
    }
    localise_queries(s, complete);
    s->typical2 = local_square(s, (least + largest) / 2);
    if (of_nodes) {
        for (int i = 0; i < size; i++) {
            s->radius2[i] = local_square(s, node_radius[row[i]]);
        }
        STORE(s->radius2 + size, lanes_of(s->radius2[size - 1]));
    }
    if (complete) {
        subdivide_group(s);
    } else {
        visit_known_radii(s, 0, size);
    }
    return true;
}

/* Radii nearby rarely exceed the estimate by more than this factor. Among random nodes, their
 * relative deviation is 1 / (n sqrt(k)). */
SCARP_MATH double likely_growth(int n, int k) {
    const double growth = 1 + 6.3 / (n * sqrt(k));
    return growth < 1.5 ? 1.5 : growth < 2 ? growth : 2;
}

/* Whether local coordinates are too coarse for the distance limit, or for three candidates in a row
 * (two, if the nodes are few), as when a far stray sets the radius. */
static bool is_too_coarse(const search *s, double radius) {
    const range_query *q = &s->range;
    const int step = q->bvh->present > SCARP_MAX_NEIGHBOURS ? 2 : 1;
    const lanes finest2 = lanes_of(local_square(s, radius * FINEST_DETAIL));
    for (int j = 0; j + step < q->size; j += LANES) {
        lanes distance2 = lanes_of(0);
        FOR_EACH_AXIS (a, space_of(q->space)) {
            const lanes offset = lanes_from_coords(coords_difference(
                LOAD(coords, q->list.at[a] + j + step), LOAD(coords, q->list.at[a] + j)));
            distance2 += offset * offset;
        }
        const unsigned close = lanes_below(distance2, finest2);
        if (close && j + step + __builtin_ctz(close) < q->size) {
            return true;
        }
    }
    return s->asked.cutoff < radius * FINEST_DETAIL;
}

static bool solve_near(search *s, const estimate *e) {
    const int size = group_size(s);
    /* A radius changes no faster than its query moves. */
    double distance =
        (e->radius + (s->asked.rule == RADIUS_KNN ? 2 : 1) * e->half_diagonal) * SLACK;
    const double likely = likely_growth(dimensions_of(s->range.space), e->knn.k) * e->radius;
    distance = s->group.attempt != ATTEMPT_GUESS || distance < likely ? distance : likely;
    if (size > 1 && (e->half_diagonal + distance) * FINEST_RADIUS > e->radius * COORD_ONE) {
        return false;
    }
    const int limit = CANDIDATES_PER_NEIGHBOUR * e->knn.k + CANDIDATES_PER_QUERY * size;
    const bool complete = query_range(s, e->half_diagonal, distance, size > 1 ? limit : LIST_LIMIT);
    if (size > 1 && !complete) {
        return false;
    }
    if (!SCARP_DOUBLE && can_take(s, e, CPU_ROUTE_TRAVERSAL) && is_too_coarse(s, e->radius)) {
        s->group.failed |= 1U << CPU_ROUTE_FAR; /* which has the same coordinates */
        return false;
    }
    localise_queries(s, complete);
    if (complete) {
        s->guess2 = s->typical2 = local_square(s, e->radius * 1.1);
        s->last_bound2 = s->usual_bound2 = 2 * s->typical2;
        subdivide_group(s);
        return true;
    }
    load_packet(s, 0);
    s->packet.radius2 = select_from_all(&s->selection, &s->packet, &s->range.list);
    if (accept_radii(s, 0, smallest_key(&s->selection))) {
        visit_packet(s, CPU_ROUTE_NEAR);
    }
    return true;
}

#endif
