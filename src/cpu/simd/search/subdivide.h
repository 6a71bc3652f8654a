/* Cuts a group of queries whose candidates are gathered into packets, narrowing the list on the
 * way. */
#ifndef SCARP_CPU_SIMD_SEARCH_SUBDIVIDE_H
#define SCARP_CPU_SIMD_SEARCH_SUBDIVIDE_H

#include "cpu/simd/search/knn_table.h"

/* Queries within this squared diagonal, in radii, gain nothing from lists of their own. */
#define TIGHT_DIAGONAL2 0.25F

SCARP_MATH void visit_packets(search *s, int first, int end) {
    for (; first < end; first += LANES) {
        load_packet(s, first);
        if (s->rule == RADIUS_OF_NODE) {
            s->packet.radius2 = LOAD(lanes, s->radius2 + first);
        }
        s->visit(&s->packet, s->context);
    }
}

SCARP_MATH real largest_radius2(const search *s, int first, int end) {
    if (s->rule != RADIUS_OF_NODE) {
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
    const real within2 = largest_radius2(s, first, end);
    packet_use_list(&s->packet, list, from.begin,
                    cull_to_indices(list, space_of(s->packet.space), from, box, within2, index));
    s->packet.index = index;
    visit_packets(s, first, end);
    s->packet.index = NULL;
}

/* `from` holds the candidates of queries [first, end) of the group; the list is free from `room`.
 */
static void subdivide(search *s, int first, int end, sublist from, int room) {
    const int space = space_of(s->packet.space);
    candidates *list = &s->range.list;
    local_box box;
    real diagonal2 = bound_queries(s, first, end, &box);
    real excess = diagonal2 / (TIGHT_DIAGONAL2 * s->typical2);
    bool is_tight = end - first <= LANES || excess <= 1;
    if (is_tight && s->rule == RADIUS_KNN) {
        knn_packets(s, first, end, from, room, &box);
        return;
    }
    if (is_tight && s->takes_indices) {
        visit_indexed(s, first, end, from, &box);
        return;
    }
    /* The whole group was gathered for, and a bundle must always find room. */
    bool is_part = end - first < s->group.end - s->group.begin;
    if (is_part && (is_tight || room + 2 * (from.size + 2 * LANES) <= LIST_ROOM)) {
        real within2 = largest_radius2(s, first, end);
        from = (sublist){room, cull_to_box(list, space, from, &box, within2, room)};
        room = room_after(from);
    }
    if (s->rule == RADIUS_KNN && s->selection.node_radius && end - first <= TABLE_QUERIES &&
        diagonal2 <= TABLE_DIAGONAL2 * s->typical2 && from.size <= TABLE_LIMIT) {
        knn_packets_by_table(s, first, end, from, room, &box, diagonal2);
        return;
    }
    if (is_tight) {
        packet_use_list(&s->packet, list, from.begin, from.size);
        visit_packets(s, first, end);
        return;
    }
    /* Eight packets are not quartered: a list for each pair would not repay its filter. */
    const int parts = end - first == 8 * LANES ? (s->takes_indices ? 8 : 2) : excess > 2 ? 4 : 2;
    int step = (int)cpu_div_up(end - first, (int64_t)parts * LANES) * LANES;
    for (; first < end; first += step) {
        subdivide(s, first, first + step < end ? first + step : end, from, room);
    }
}

#endif
