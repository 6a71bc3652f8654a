/* Ranks the packets of a bundle: queries so close together that they share one short list.
 *
 * It starts as the candidates within the last radius seen. What those give bounds the true radii,
 * so one more shell of candidates settles them. */
#ifndef SCARP_CPU_SIMD_SEARCH_KNN_PACKET_H
#define SCARP_CPU_SIMD_SEARCH_KNN_PACKET_H

#include "cpu/simd/search/state.h"

/* The margins of the packet's candidates from `first` on. Its list starts at `room`. */
SCARP_MATH void find_margins(search *s, const real *node_radius, int room, int first) {
    const packet *p = &s->packet;
    const real per_length = packet_per_length(p);
    /* The list is padded with a node that exists. */
    STORE(s->range.list.node + room + p->size, (node_lanes){0});
    for (int j = first; j < p->size; j += LANES) {
        STORE(s->margin + j,
              local_margin(gather_field(node_radius, 1, p->node + j, 1), per_length));
    }
}

/* Ranks the packet's candidates from `first` on, and returns the k-th keys so far. */
SCARP_MATH lanes select_from(search *s, bool with_margins, int first) {
    lanes keys[KEY_ROOM];
    const packet p = s->packet;
    lanes *distance2 = s->distance2 + first;
    const real *margin = s->margin + first;
    const int count = p.size - first;
    if (p.nearest) {
        lane_words tag = (lane_words){0} + (real_word)first;
#pragma GCC unroll 2
        for (int i = 0; i < count; i++, tag += 1) {
            keys[i] = tag_key(packet_distance2(&p, first + i), tag);
        }
        return untagged(select_kth(&s->selection, keys, count));
    }
    if (!with_margins) {
#pragma GCC unroll 2
        for (int i = 0; i < count; i++) {
            keys[i] = packet_distance2(&p, first + i);
        }
        return select_kth(&s->selection, keys, count);
    }
#pragma GCC unroll 2
    for (int i = 0; i < count; i++) {
        lanes measured = packet_distance2(&p, first + i);
        keys[i] = measured + margin[i];
        distance2[i] = measured;
    }
    return select_kth(&s->selection, keys, count);
}

static void knn_packets(search *s, int first, int end, sublist from, int room,
                        const local_box *box) {
    const int space = space_of(s->packet.space);
    packet *p = &s->packet;
    candidates *list = &s->range.list;
    const real *node_radius = s->selection.node_radius;
    real within2 = s->guess2 < s->range2 ? s->guess2 : s->range2;
    packet_use_list(p, list, room, cull_to_box(list, space, from, box, within2, room));
    p->distance2 = node_radius ? s->distance2 : NULL;
    int with_margin = 0;
    real needed2 = 0;
    for (; first < end; first += LANES) {
        load_packet(s, first);
        s->selection.fresh = true;
        p->nearest = s->selection.tags ? s->selection.best : NULL;
        for (int ranked = 0;;) {
            if (p->nearest && p->size > TAG_LIMIT) {
                p->nearest = NULL;
                s->selection.fresh = true;
                ranked = 0;
            }
            if (node_radius && with_margin < p->size) {
                find_margins(s, node_radius, room, with_margin);
                with_margin = p->size;
            }
            p->radius2 = select_from(s, node_radius != NULL, ranked);
            needed2 = lanes_greatest(p->radius2);
            if (needed2 <= within2 || within2 >= s->range2) {
                break;
            }
            shell beyond = {within2, needed2 < s->range2 ? needed2 : s->range2};
            within2 = beyond.within2;
            ranked = p->size;
            p->size += cull_to_shell(list, space, from, box, beyond, room + ranked);
            if (p->size == ranked) {
                break;
            }
        }
        visit_if_trusted(s, first);
    }
    p->distance2 = p->nearest = NULL;
    s->guess2 = needed2 < s->range2 ? (real)0.55 * (needed2 + s->typical2) : s->typical2;
}

#endif
