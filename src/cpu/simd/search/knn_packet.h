/* k-NN for a packet among nearby candidates. It takes those within a guessed distance first. Their
 * k-th key bounds the true radii, so one more shell of candidates settles them.
 *
 * Keys come from exact differences, or more cheaply from a table that several packets share. */
#ifndef SCARP_CPU_SIMD_SEARCH_KNN_PACKET_H
#define SCARP_CPU_SIMD_SEARCH_KNN_PACKET_H

#include "cpu/simd/search/group.h"
#include "cpu/simd/search/key_table.h"

/* Past this squared diagonal, in a packet's own radii, a table has too few digits. */
#define TABLE_LOOSEST 64.0F

/* `from` holds the candidates of the packet at `first`; the list is free from `room`. */
static void knn_packet(search *s, int first, sublist from, int room, const local_box *box) {
    const int space = space_of(s->packet.space);
    packet *p = &s->packet;
    candidates *list = &s->range.list;
    real within2 = s->guess2 < s->range2 ? s->guess2 : s->range2;
    real needed2 = 0;
    load_packet(s, first);
    packet_use_list(p, s->asked.list == LIST_SELECTED ? LIST_SELECTED : LIST_PLAIN, list, room,
                    cull_to_box(list, space, from, box, within2, room));
    int taken = 0;
    do {
        if (p->list == LIST_SELECTED && p->size > TAG_LIMIT) {
            p->list = LIST_PLAIN;
            taken = 0;
        }
        s->selection.fresh = taken == 0;
        p->radius2 = select_from(&s->selection, p, list, taken);
        taken = p->size;
        needed2 = lanes_greatest(p->radius2);
        if (needed2 > within2 && within2 < s->range2) {
            const shell beyond = {within2, needed2 < s->range2 ? needed2 : s->range2};
            within2 = beyond.within2;
            p->size += cull_to_shell(list, space, from, box, beyond, room + taken);
        }
    } while (p->size > taken);
    s->guess2 = needed2 < s->range2 ? (real)0.55 * (needed2 + s->typical2) : s->typical2;
    if (accept_radii(s, first, smallest_key(&s->selection))) {
        visit_packet(s, CPU_ROUTE_NEAR);
    }
}

/* Returns the k-th keys, and leaves the keys of all that it took. */
SCARP_MATH lanes knn_by_table(search *s, const key_table *all, const table_queries *h,
                              index_list *taken, lanes *keys) {
    const int space = space_of(s->packet.space);
    const real guess2 = (real)0.57 * (s->last_bound2 + s->usual_bound2);
    taken->count = 0;
    s->selection.fresh = true;
    index_shell(taken, all, space, h->middle, (shell){-1, guess2 + h->middle_excess});
    lanes kth = select_from_table(taken, all, space, h->query, &s->selection, 0, keys);
    const lanes bound =
        lanes_sqrt(lanes_min(lanes_abs(kth - h->excess), lanes_of(s->range2))) + h->apart;
    const real needed2 = lanes_greatest(bound * bound) + all->lift * (real)1e-5;
    s->last_bound2 = needed2;
    s->usual_bound2 += (needed2 - s->usual_bound2) * (real)0.125;
    if (needed2 <= guess2) {
        return kth;
    }
    const int before = taken->count;
    index_shell(taken, all, space, h->middle,
                (shell){guess2 + h->middle_excess, needed2 + h->middle_excess});
    return taken->count > before
               ? select_from_table(taken, all, space, h->query, &s->selection, before, keys)
               : kth;
}

/* As knn_packet, for all the packets of queries [first, end). */
__attribute__((noinline)) static void knn_packets_by_table(search *s, int first, int end,
                                                           sublist from, int room,
                                                           const local_box *box, real diagonal2) {
    packet *p = &s->packet;
    key_table all;
    index_list taken;
    lanes keys[TABLE_ROOM + SCARP_MAX_NEIGHBOURS];
    fill_table(&all, &s->range.list, from, p, s->selection.node_radius, box, diagonal2);
    for (; first < end; first += LANES) {
        load_packet(s, first);
        const table_queries h = table_queries_of(p, &all);
        const lanes kth = knn_by_table(s, &all, &h, &taken, keys);
        p->radius2 = kth - h.excess;
        if (lanes_where(p->radius2 * TABLE_LOOSEST < lanes_of(diagonal2))) {
            local_box own;
            bound_queries(s, first, first + 1, &own);
            knn_packet(s, first, from, room, &own);
        } else if (accept_radii(s, first, smallest_key(&s->selection) - h.excess)) {
            if (taken.count > s->asked.short_list) {
                cull_indices(&taken, keys, kth + all.widest_margin);
            }
            packet_use_list(p, LIST_INDEXED, &s->range.list, from.begin, taken.count);
            p->index = taken.place;
            visit_packet(s, CPU_ROUTE_KEY_TABLE);
        }
    }
}

#endif
