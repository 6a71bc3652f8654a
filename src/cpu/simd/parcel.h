/* Ranks the tiles of a parcel: queries within a few radii of one another. About its centre floats
 * have digits enough to write |q - p|^2 as |p|^2 - 2 p.q + |q|^2, so a table of the candidates makes
 * a key one multiply-add an axis, and a tile picks its candidates by number.
 *
 * A tile first picks a ball about as large as the last one needed. That bounds the true radii, so
 * one more shell settles them. */
#ifndef SCARP_CPU_SIMD_PARCEL_H
#define SCARP_CPU_SIMD_PARCEL_H

#include "cpu/simd/bundle.h"
#include "cpu/simd/prune.h"

enum { PARCEL_QUERIES = 128, PARCEL_LIMIT = 512, PARCEL_ROOM = PARCEL_LIMIT + 32 };
/* The largest squared diagonal, in typical radii; and in a tile's own, for which digits run out. */
#define PARCEL_DIAGONAL2 16.0F
#define PARCEL_LOOSEST 64.0F

/* Sums are short of |q|^2, and raised by `lift` to stay positive. */
typedef struct parcel {
    stretch from;
    coords centre[SCARP_AXES];
    real slope[SCARP_AXES][PARCEL_ROOM], base[PARCEL_ROOM], margin[PARCEL_ROOM];
    real lift;
} parcel;

typedef struct picking {
    lanes query[SCARP_AXES], middle[SCARP_AXES]; /* from the centre */
    lanes sum[PARCEL_ROOM];
    uint32_t pick[PARCEL_ROOM];
    int count;
} picking;

SCARP_MATH void table_parcel(parcel *p, search *s, const local_box *box, real diagonal2) {
    const int space = space_of(s->tile.space);
    candidates *list = &s->gatherer.list;
    const real per_length = tile_per_length(&s->tile);
    const int size = p->from.size;
    p->lift = diagonal2 * (real)0.26;
    FOR_EACH_AXIS (a, space) {
        p->centre[a] = box->low[a] + (box->high[a] - box->low[a]) / 2;
    }
    /* The list is padded with a node that exists. */
    STORE(list->node + p->from.begin + size, (node_lanes){0});
    for (int j = 0; j < size; j += LANES) {
        lanes base = lanes_of(p->lift);
        FOR_EACH_AXIS (a, space) {
            lanes at = lanes_from_coords(
                coords_difference(LOAD(coords, list->at[a] + p->from.begin + j), p->centre[a]));
            STORE(p->slope[a] + j, at * -2);
            base += at * at;
        }
        lanes reach = gather_field(s->ranking.reach, 1, list->node + p->from.begin + j, 1);
        STORE(p->base + j, base);
        STORE(p->margin + j, local_margin(reach, per_length));
    }
    FOR_EACH_AXIS (a, space) {
        STORE(p->slope[a] + size, lanes_of(0));
    }
    STORE(p->base + size, lanes_of(REAL_MAX));
    STORE(p->margin + size, lanes_of(0));
}

/* Picks the candidates whose sums at the tile's middle are in the shell. */
SCARP_MATH void pick_shell(picking *k, const parcel *p, int space, shell wanted) {
    lanes middle[SCARP_AXES];
    FOR_EACH_AXIS (a, space) {
        middle[a] = k->middle[a];
    }
    size_t count = (size_t)k->count;
    node_lanes first = {0};
    for (size_t j = 0, size = (size_t)p->from.size; j < size; j += LANES, first += LANES) {
        lanes sum = LOAD(lanes, p->base + j);
        FOR_EACH_AXIS (a, space) {
            sum += LOAD(lanes, p->slope[a] + j) * middle[a];
        }
        size_t bits = lanes_where(in_shell(sum, wanted));
        PACK_NUMBERS(k->pick + count, first, bits);
        count += count_bits(bits);
    }
    k->count = (int)count;
}

/* Ranks the picks from `first` on, and returns the k-th sums so far. */
SCARP_MATH lanes rank_picks(picking *k, const parcel *p, int space, ranking *r, int first) {
    enum { AT_ONCE = 4 };
    lanes keys[PARCEL_ROOM + SCARP_MAX_NEIGHBOURS];
    lanes query[SCARP_AXES];
    FOR_EACH_AXIS (a, space) {
        query[a] = k->query[a];
    }
    const int count = k->count - first;
    const uint32_t *pick = k->pick + first;
    lanes *sums = k->sum + first;
    FOR_EACH_UNROLLED (i, AT_ONCE) {
        k->pick[k->count + i] = (uint32_t)p->from.size;
    }
    for (size_t i = 0; i < (size_t)count; i += AT_ONCE) {
        FOR_EACH_UNROLLED (next, AT_ONCE) {
            const size_t j = pick[i + next];
            lanes sum = lanes_of(p->base[j]);
            FOR_EACH_AXIS (a, space) {
                sum += p->slope[a][j] * query[a];
            }
            sums[i + next] = sum;
            keys[i + next] = sum + p->margin[j];
        }
    }
    return rank_keys(r, keys, count);
}

/* Gives the tile the picks that some lane has within its radius. */
SCARP_MATH void prune_picks(search *s, picking *k, const parcel *p, lanes kth) {
    enum { AT_ONCE = 32 };
    size_t size = 0;
    for (int first = 0, count = k->count; first < count; first += AT_ONCE) {
        const unsigned wanted = any_below(k->sum + first, (int)cpu_least(count - first, AT_ONCE), kth);
        FOR_EACH_UNROLLED (v, AT_ONCE / LANES) {
            const size_t bits = wanted >> v * LANES & first_bits(LANES);
            node_lanes picks = LOAD(node_lanes, k->pick + first + (size_t)v * LANES);
            PACK_LANES(k->pick + size, picks, packing_of(bits));
            size += count_bits(bits);
        }
    }
    tile_use_list(&s->tile, &s->gatherer.list, p->from.begin, (int)size);
    s->tile.pick = k->pick;
}

SCARP_MATH lanes lanes_sum(lanes a, lanes b) { return a + b; }

/* Returns false if the tile's radii are too small for the table. */
SCARP_MATH bool rank_in_parcel(search *s, const parcel *p, int first) {
    const int space = space_of(s->tile.space);
    tile *t = &s->tile;
    picking k;
    aim_tile(s, first);
    lanes excess = lanes_of(p->lift); /* of a sum over a squared distance */
    lanes middle_excess = excess;
    lanes apart2 = lanes_of(0);
    FOR_EACH_AXIS (a, space) {
        k.query[a] = lanes_from_coords(coords_difference(t->query[a], p->centre[a]));
        lanes middle = k.query[a] * ((real)1 / LANES);
        FOLD_LANES(middle, lanes_sum);
        k.middle[a] = middle;
        excess -= k.query[a] * k.query[a];
        middle_excess -= middle * middle;
        apart2 += (k.query[a] - middle) * (k.query[a] - middle);
    }
    const lanes apart = lanes_sqrt(apart2);
    const real slack = p->lift * (real)1e-5;
    const real guess = s->ball2 + middle_excess[0];
    k.count = 0;
    s->ranking.fresh = true;
    pick_shell(&k, p, space, (shell){-1, guess});
    lanes kth = rank_picks(&k, p, space, &s->ranking, 0);
    lanes ball = lanes_sqrt(lanes_min(lanes_abs(kth - excess), lanes_of(s->gathered2))) + apart;
    const real needed2 = lanes_greatest(ball * ball) + slack;
    if (needed2 > s->ball2) {
        const int ranked = k.count;
        pick_shell(&k, p, space, (shell){guess, needed2 + middle_excess[0]});
        kth = k.count > ranked ? rank_picks(&k, p, space, &s->ranking, ranked) : kth;
    }
    s->usual_ball2 += (needed2 - s->usual_ball2) * (real)0.125;
    s->ball2 = (real)0.57 * (needed2 + s->usual_ball2);
    t->radius2 = kth - excess;
    if (lanes_where(t->radius2 * (PARCEL_LOOSEST / 4) < lanes_of(p->lift))) {
        return false;
    }
    if (trusts_radii(s, smallest_key(&s->ranking) - excess)) {
        prune_picks(s, &k, p, kth);
        s->visit(t, s->context);
        t->pick = NULL;
    } else {
        put_off_tile(s, first);
    }
    return true;
}

/* `from` holds the candidates of queries [first, end) of the run; the list is free from `room`. */
__attribute__((noinline)) static void rank_parcel(search *s, int first, int end, stretch from, int room,
                        const local_box *box, real diagonal2) {
    parcel p;
    p.from = from;
    table_parcel(&p, s, box, diagonal2);
    for (; first < end; first += LANES) {
        if (!rank_in_parcel(s, &p, first)) {
            local_box own;
            bound_queries(s, first, first + 1, &own);
            rank_bundle(s, first, first + 1, from, room, &own);
        }
    }
}

#endif
