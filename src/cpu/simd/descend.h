/* Cuts a run of queries whose candidates are gathered into tiles, narrowing the list on the way. */
#ifndef SCARP_CPU_SIMD_DESCEND_H
#define SCARP_CPU_SIMD_DESCEND_H

#include "cpu/simd/parcel.h"

/* Queries within this squared diagonal, in radii, gain nothing from lists of their own. */
#define BUNDLE_DIAGONAL2 0.25F

SCARP_MATH void visit_tiles(search *s, int first, int end) {
    for (; first < end; first += LANES) {
        aim_tile(s, first);
        if (s->rule == RADIUS_OF_NODE) {
            s->tile.radius2 = LOAD(lanes, s->radius2 + first);
        }
        s->visit(&s->tile, s->context);
    }
}

SCARP_MATH real largest_radius2(const search *s, int first, int end) {
    if (s->rule != RADIUS_OF_NODE) {
        return s->gathered2;
    }
    lanes largest = lanes_of(0);
    for (; first < end; first += LANES) {
        largest = lanes_max(largest, LOAD(lanes, s->radius2 + first));
    }
    return lanes_greatest(largest);
}

static void visit_picked(search *s, int first, int end, stretch from, const local_box *box) {
    uint32_t pick[LIST_LIMIT + LANES];
    const candidates *list = &s->gatherer.list;
    const real within2 = largest_radius2(s, first, end);
    tile_use_list(&s->tile, list, from.begin,
                  pick_near(list, space_of(s->tile.space), from, box, within2, pick));
    s->tile.pick = pick;
    visit_tiles(s, first, end);
    s->tile.pick = NULL;
}

/* `from` holds the candidates of queries [first, end) of the run; the list is free from `room`. */
static void descend(search *s, int first, int end, stretch from, int room) {
    const int space = space_of(s->tile.space);
    candidates *list = &s->gatherer.list;
    local_box box;
    real diagonal2 = bound_queries(s, first, end, &box);
    real excess = diagonal2 / (BUNDLE_DIAGONAL2 * s->typical2);
    bool is_bundle = end - first <= LANES || excess <= 1;
    if (is_bundle && s->rule == RADIUS_RANKED) {
        rank_bundle(s, first, end, from, room, &box);
        return;
    }
    if (is_bundle && s->takes_picks) {
        visit_picked(s, first, end, from, &box);
        return;
    }
    /* The whole run was gathered for, and a bundle must always find room. */
    bool is_part = end - first < s->current.end - s->current.begin;
    if (is_part && (is_bundle || room + 2 * (from.size + 2 * LANES) <= LIST_ROOM)) {
        real within2 = largest_radius2(s, first, end);
        from = (stretch){room, filter(list, space, from, &box, within2, room)};
        room = room_after(from);
    }
    if (s->rule == RADIUS_RANKED && s->ranking.reach && end - first <= PARCEL_QUERIES &&
        diagonal2 <= PARCEL_DIAGONAL2 * s->typical2 && from.size <= TABLE_LIMIT) {
        rank_parcel(s, first, end, from, room, &box, diagonal2);
        return;
    }
    if (is_bundle) {
        tile_use_list(&s->tile, list, from.begin, from.size);
        visit_tiles(s, first, end);
        return;
    }
    /* Eight tiles are not quartered: a list for each pair would not repay its filter. */
    const int parts = end - first == 8 * LANES ? (s->takes_picks ? 8 : 2) : excess > 2 ? 4 : 2;
    int step = (int)cpu_pieces(end - first, (int64_t)parts * LANES) * LANES;
    for (; first < end; first += step) {
        descend(s, first, first + step < end ? first + step : end, from, room);
    }
}

#endif
