/* Ranks the tiles of a parcel: queries within a few radii of one another, which share a table.
 *
 * A tile first picks a ball of candidates a little larger than others have needed. That bounds the
 * true radii, so one more shell settles them. */
#ifndef SCARP_CPU_SIMD_PARCEL_H
#define SCARP_CPU_SIMD_PARCEL_H

#include "cpu/simd/bundle.h"
#include "cpu/simd/table.h"

enum { PARCEL_QUERIES = 128 };
/* The largest squared diagonal, in typical radii; and in a tile's own, where digits run out. */
#define PARCEL_DIAGONAL2 16.0F
#define PARCEL_LOOSEST 64.0F

/* A tile's queries, from the table's centre. */
typedef struct huddle {
    lanes query[SCARP_AXES], middle[SCARP_AXES];
    lanes apart;        /* from the middle */
    lanes excess;       /* of a query's sum over its squared distance */
    real middle_excess; /* the same for the middle */
} huddle;

SCARP_MATH lanes lanes_sum(lanes a, lanes b) { return a + b; }

SCARP_MATH huddle huddle_of(const tile *t, const table *all) {
    huddle h = {.excess = lanes_of(all->lift), .middle_excess = all->lift};
    FOR_EACH_AXIS (a, space_of(t->space)) {
        const lanes query = lanes_from_coords(coords_difference(t->query[a], all->centre[a]));
        lanes middle = query * ((real)1 / LANES);
        FOLD_LANES(middle, lanes_sum);
        h.query[a] = query;
        h.middle[a] = middle;
        h.apart += (query - middle) * (query - middle);
        h.excess -= query * query;
        h.middle_excess -= middle[0] * middle[0];
    }
    h.apart = lanes_sqrt(h.apart);
    return h;
}

/* Returns the k-th sums, and leaves the sums of all that it picked. */
SCARP_MATH lanes rank_huddle(search *s, const table *all, const huddle *h, picks *picked,
                             lanes *sums) {
    const int space = space_of(s->tile.space);
    const real guess2 = (real)0.57 * (s->last_ball2 + s->usual_ball2);
    picked->count = 0;
    s->ranking.fresh = true;
    pick_shell(picked, all, space, h->middle, (shell){-1, guess2 + h->middle_excess});
    lanes kth = rank_picks(picked, all, space, h->query, &s->ranking, 0, sums);
    const lanes ball =
        lanes_sqrt(lanes_min(lanes_abs(kth - h->excess), lanes_of(s->gathered2))) + h->apart;
    const real needed2 = lanes_greatest(ball * ball) + all->lift * (real)1e-5;
    s->last_ball2 = needed2;
    s->usual_ball2 += (needed2 - s->usual_ball2) * (real)0.125;
    if (needed2 <= guess2) {
        return kth;
    }
    const int ranked = picked->count;
    pick_shell(picked, all, space, h->middle,
               (shell){guess2 + h->middle_excess, needed2 + h->middle_excess});
    return picked->count > ranked
               ? rank_picks(picked, all, space, h->query, &s->ranking, ranked, sums)
               : kth;
}

/* `from` holds the candidates of queries [first, end) of the run; the list is free from `room`. */
__attribute__((noinline)) static void rank_parcel(search *s, int first, int end, stretch from,
                                                  int room, const local_box *box, real diagonal2) {
    tile *t = &s->tile;
    table all;
    picks picked;
    lanes sums[TABLE_ROOM];
    lay_table(&all, &s->gatherer.list, from, t, s->ranking.reach, box, diagonal2);
    for (; first < end; first += LANES) {
        aim_tile(s, first);
        const huddle h = huddle_of(t, &all);
        const lanes kth = rank_huddle(s, &all, &h, &picked, sums);
        t->radius2 = kth - h.excess;
        if (lanes_where(t->radius2 * PARCEL_LOOSEST < lanes_of(diagonal2))) {
            local_box own;
            bound_queries(s, first, first + 1, &own);
            rank_bundle(s, first, first + 1, from, room, &own);
        } else if (trusts_radii(s, smallest_key(&s->ranking) - h.excess)) {
            prune_picks(&picked, sums, kth);
            tile_use_list(t, &s->gatherer.list, from.begin, picked.count);
            t->pick = picked.place;
            s->visit(t, s->context);
            t->pick = NULL;
        } else {
            put_off_tile(s, first);
        }
    }
}

#endif
