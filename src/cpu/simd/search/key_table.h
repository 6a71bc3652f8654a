/* Candidates as terms of |q - p|^2 = |p|^2 - 2 p.q + |q|^2, which makes a key one multiply-add an
 * axis. Floats have the digits for that within a few radii of the table's centre. A "sum" leaves
 * out |q|^2, and is raised by `lift` to stay positive. */
#ifndef SCARP_CPU_SIMD_SEARCH_KEY_TABLE_H
#define SCARP_CPU_SIMD_SEARCH_KEY_TABLE_H

#include "cpu/simd/search/cull.h"
#include "cpu/simd/search/cull_packet.h"
#include "cpu/simd/search/packet_keys.h"

enum { TABLE_LIMIT = 512, CULLED_AT_ONCE = 32, TABLE_ROOM = TABLE_LIMIT + CULLED_AT_ONCE };

typedef struct key_table {
    coords centre[SCARP_AXES];
    real slope[SCARP_AXES][TABLE_ROOM], base[TABLE_ROOM];
    real key_base[TABLE_ROOM]; /* the base with the margin */
    real lift, widest_margin;
    int size; /* the places from here on are beyond every limit */
} key_table;

typedef struct index_list {
    int count;
    uint32_t place[TABLE_ROOM];
} index_list;

/* For the queries in a box, whose unit the packet has. */
SCARP_MATH void fill_table(key_table *out, candidates *list, sublist from, const packet *p,
                           const real *node_radius, const local_box *box, real diagonal2) {
    const int space = space_of(p->space);
    assert(from.size <= TABLE_LIMIT);
    out->size = from.size;
    out->lift = diagonal2 * (real)0.26;
    FOR_EACH_AXIS (a, space) {
        out->centre[a] = box->low[a] + (box->high[a] - box->low[a]) / 2;
    }
    find_margins(out->key_base, list, from.begin, from.size, p, node_radius);
    STORE(out->key_base + from.size, lanes_of(0));
    lanes widest = lanes_of(0);
    for (int j = 0; j < from.size; j += LANES) {
        lanes base = lanes_of(out->lift);
        FOR_EACH_AXIS (a, space) {
            lanes at = lanes_from_coords(
                coords_difference(LOAD(coords, list->at[a] + from.begin + j), out->centre[a]));
            STORE(out->slope[a] + j, at * -2);
            base += at * at;
        }
        const lanes margin = LOAD(lanes, out->key_base + j);
        widest = lanes_max(widest, margin);
        STORE(out->base + j, base);
        STORE(out->key_base + j, base + margin);
    }
    out->widest_margin = lanes_greatest(widest);
    FOR_EACH_AXIS (a, space) {
        STORE(out->slope[a] + from.size, lanes_of(0));
    }
    STORE(out->base + from.size, lanes_of(REAL_MAX));
    out->key_base[from.size] = REAL_MAX;
}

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

/* Adds the candidates whose sums at a point are in the shell. */
SCARP_MATH void index_shell(index_list *indexed, const key_table *all, int space,
                            const lanes *point, shell wanted) {
    lanes at[SCARP_AXES];
    FOR_EACH_AXIS (a, space) {
        at[a] = point[a];
    }
    size_t count = (size_t)indexed->count;
    node_lanes first = {0};
    for (size_t j = 0, size = (size_t)all->size; j < size; j += LANES, first += LANES) {
        lanes sum = LOAD(lanes, all->base + j);
        FOR_EACH_AXIS (a, space) {
            sum += LOAD(lanes, all->slope[a] + j) * at[a];
        }
        const size_t bits = in_shell(sum, wanted);
        COMPRESS_NUMBERS(indexed->place + count, first, bits);
        count += count_bits(bits);
    }
    indexed->count = (int)count;
    FOR_EACH_UNROLLED (i, QUAD) {
        indexed->place[count + i] = (uint32_t)all->size;
    }
}

/* Writes the keys of the candidates from `first` on, takes them in, and returns the k-th so far. */
SCARP_MATH lanes select_from_table(const index_list *indexed, const key_table *all, int space,
                                   const lanes *queries, selection *r, int first, lanes *keys) {
    lanes at[SCARP_AXES];
    FOR_EACH_AXIS (a, space) {
        at[a] = queries[a];
    }
    const int count = indexed->count - first;
    const uint32_t *place = indexed->place + first;
    keys += first;
    for (size_t i = 0; i < (size_t)count; i += QUAD) {
        FOR_EACH_UNROLLED (next, QUAD) {
            const size_t j = place[i + next];
            lanes key = lanes_of(all->key_base[j]);
            FOR_EACH_AXIS (a, space) {
                key += all->slope[a][j] * at[a];
            }
            keys[i + next] = key;
        }
    }
    return select_kth(r, keys, count);
}

/* Keeps the candidates that some lane has under its limit. */
SCARP_MATH void cull_indices(index_list *indexed, const lanes *keys, lanes limit) {
    size_t kept = 0;
    for (int first = 0, count = indexed->count; first < count; first += CULLED_AT_ONCE) {
        const unsigned wanted =
            any_below(keys + first, (int)cpu_min(count - first, CULLED_AT_ONCE), limit);
        FOR_EACH_UNROLLED (v, CULLED_AT_ONCE / LANES) {
            const size_t bits = wanted >> v * LANES & first_bits(LANES);
            const node_lanes places = LOAD(node_lanes, indexed->place + first + (size_t)v * LANES);
            COMPRESS_LANES(indexed->place + kept, places, compression_of(bits));
            kept += count_bits(bits);
        }
    }
    indexed->count = (int)kept;
}

#endif
