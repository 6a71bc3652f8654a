/* Ranks the packets of a parcel: queries within a few radii of one another, which share a table.
 *
 * A packet first picks a stencil of candidates a little larger than others have needed. That bounds
 * the true radii, so one more shell settles them. */
#ifndef SCARP_CPU_SIMD_SEARCH_KNN_TABLE_H
#define SCARP_CPU_SIMD_SEARCH_KNN_TABLE_H

#include "cpu/simd/search/key_table.h"
#include "cpu/simd/search/knn_packet.h"

enum { TABLE_QUERIES = 128 };
/* The largest squared diagonal, in typical radii; and in a packet's own, where digits run out. */
#define TABLE_DIAGONAL2 16.0F
#define TABLE_LOOSEST 64.0F

/* A packet's queries, from the table's centre. */
typedef struct table_queries {
    lanes query[SCARP_AXES], middle[SCARP_AXES];
    lanes apart;        /* from the middle */
    lanes excess;       /* of a query's sum over its squared distance */
    real middle_excess; /* the same for the middle */
} table_queries;

SCARP_MATH lanes lanes_sum(lanes a, lanes b) { return a + b; }

SCARP_MATH table_queries table_queries_of(const packet *p, const key_table *all) {
    table_queries h = {.excess = lanes_of(all->lift), .middle_excess = all->lift};
    FOR_EACH_AXIS (a, space_of(p->space)) {
        const lanes query = lanes_from_coords(coords_difference(p->query[a], all->centre[a]));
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
SCARP_MATH lanes knn_by_table(search *s, const key_table *all, const table_queries *h,
                              index_list *indexed, lanes *sums) {
    const int space = space_of(s->packet.space);
    const real guess2 = (real)0.57 * (s->last_bound2 + s->usual_bound2);
    indexed->count = 0;
    s->selection.fresh = true;
    index_shell(indexed, all, space, h->middle, (shell){-1, guess2 + h->middle_excess});
    lanes kth = select_from_table(indexed, all, space, h->query, &s->selection, 0, sums);
    const lanes bound =
        lanes_sqrt(lanes_min(lanes_abs(kth - h->excess), lanes_of(s->range2))) + h->apart;
    const real needed2 = lanes_greatest(bound * bound) + all->lift * (real)1e-5;
    s->last_bound2 = needed2;
    s->usual_bound2 += (needed2 - s->usual_bound2) * (real)0.125;
    if (needed2 <= guess2) {
        return kth;
    }
    const int ranked = indexed->count;
    index_shell(indexed, all, space, h->middle,
                (shell){guess2 + h->middle_excess, needed2 + h->middle_excess});
    return indexed->count > ranked
               ? select_from_table(indexed, all, space, h->query, &s->selection, ranked, sums)
               : kth;
}

/* `from` holds the candidates of queries [first, end) of the group; the list is free from `room`.
 */
__attribute__((noinline)) static void knn_packets_by_table(search *s, int first, int end,
                                                           sublist from, int room,
                                                           const local_box *box, real diagonal2) {
    packet *p = &s->packet;
    key_table all;
    index_list indexed;
    lanes sums[TABLE_ROOM];
    fill_table(&all, &s->range.list, from, p, s->selection.node_radius, box, diagonal2);
    for (; first < end; first += LANES) {
        load_packet(s, first);
        const table_queries h = table_queries_of(p, &all);
        const lanes kth = knn_by_table(s, &all, &h, &indexed, sums);
        p->radius2 = kth - h.excess;
        if (lanes_where(p->radius2 * TABLE_LOOSEST < lanes_of(diagonal2))) {
            local_box own;
            bound_queries(s, first, first + 1, &own);
            knn_packets(s, first, first + 1, from, room, &own);
        } else if (trusts_radii(s, smallest_key(&s->selection) - h.excess)) {
            cull_indices(&indexed, sums, kth);
            packet_use_list(p, &s->range.list, from.begin, indexed.count);
            p->index = indexed.place;
            s->visit(p, s->context);
            p->index = NULL;
        } else {
            defer_packet(s, first);
        }
    }
}

#endif
