/* Ranks the tiles of a bundle: queries so close together that they share one short list.
 *
 * It starts as the candidates within the last radius seen. What those give bounds the true radii,
 * so one more shell of candidates settles them. */
#ifndef SCARP_CPU_SIMD_BUNDLE_H
#define SCARP_CPU_SIMD_BUNDLE_H

#include "cpu/simd/run.h"

/* The margins of the tile's candidates from `first` on. Its list starts at `room`. */
SCARP_MATH void find_margins(search *s, const real *reach, int room, int first) {
    const tile *t = &s->tile;
    const real per_length = tile_per_length(t);
    /* The list is padded with a node that exists. */
    STORE(s->gatherer.list.node + room + t->size, (node_lanes){0});
    for (int j = first; j < t->size; j += LANES) {
        STORE(s->margin + j, local_margin(gather_field(reach, 1, t->node + j, 1), per_length));
    }
}

/* Ranks the tile's candidates from `first` on, and returns the k-th keys so far. */
SCARP_MATH lanes rank_from(search *s, bool with_margins, int first) {
    lanes keys[KEY_ROOM];
    const tile t = s->tile;
    lanes *distance2 = s->distance2 + first;
    const real *margin = s->margin + first;
    const int count = t.size - first;
    if (t.nearest) {
        lane_words tag = (lane_words){0} + (real_word)first;
#pragma GCC unroll 2
        for (int i = 0; i < count; i++, tag += 1) {
            keys[i] = tag_key(tile_distance2(&t, first + i), tag);
        }
        return untagged(rank_keys(&s->ranking, keys, count));
    }
    if (!with_margins) {
#pragma GCC unroll 2
        for (int i = 0; i < count; i++) {
            keys[i] = tile_distance2(&t, first + i);
        }
        return rank_keys(&s->ranking, keys, count);
    }
#pragma GCC unroll 2
    for (int i = 0; i < count; i++) {
        lanes measured = tile_distance2(&t, first + i);
        keys[i] = measured + margin[i];
        distance2[i] = measured;
    }
    return rank_keys(&s->ranking, keys, count);
}

static void rank_bundle(search *s, int first, int end, stretch from, int room,
                        const local_box *box) {
    const int space = space_of(s->tile.space);
    tile *t = &s->tile;
    candidates *list = &s->gatherer.list;
    const real *reach = s->ranking.reach;
    real within2 = s->guess2 < s->gathered2 ? s->guess2 : s->gathered2;
    tile_use_list(t, list, room, filter(list, space, from, box, within2, room));
    t->distance2 = reach ? s->distance2 : NULL;
    int with_margin = 0;
    real needed2 = 0;
    for (; first < end; first += LANES) {
        aim_tile(s, first);
        s->ranking.fresh = true;
        t->nearest = s->ranking.tags ? s->ranking.best : NULL;
        for (int ranked = 0;;) {
            if (t->nearest && t->size > TAG_LIMIT) {
                t->nearest = NULL;
                s->ranking.fresh = true;
                ranked = 0;
            }
            if (reach && with_margin < t->size) {
                find_margins(s, reach, room, with_margin);
                with_margin = t->size;
            }
            t->radius2 = rank_from(s, reach != NULL, ranked);
            needed2 = lanes_greatest(t->radius2);
            if (needed2 <= within2 || within2 >= s->gathered2) {
                break;
            }
            shell beyond = {within2, needed2 < s->gathered2 ? needed2 : s->gathered2};
            within2 = beyond.within2;
            ranked = t->size;
            t->size += filter_shell(list, space, from, box, beyond, room + ranked);
            if (t->size == ranked) {
                break;
            }
        }
        visit_ranked(s, first);
    }
    t->distance2 = t->nearest = NULL;
    s->guess2 = needed2 < s->gathered2 ? (real)0.55 * (needed2 + s->typical2) : s->typical2;
}

#endif
