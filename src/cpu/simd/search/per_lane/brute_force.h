/* Lists the neighbours of a vector of far queries by trying each on every leaf of their region.
 * That has no branch to mispredict and needs no guess, so it suits rough, curved or many tracks,
 * where a traversal for each query would open box after box.
 *
 * The best node in each of a leaf's places gives CPU_LEAF keys, which bound the radius. A
 * second sweep takes what lies within the bound. */
#ifndef SCARP_CPU_SIMD_SEARCH_PER_LANE_BRUTE_FORCE_H
#define SCARP_CPU_SIMD_SEARCH_PER_LANE_BRUTE_FORCE_H

#include "cpu/simd/search/per_lane/lists.h"

/* A vector of nodes. Their keys are linear in the query: at the region's centre they are at least
 * `low`, and with their margins at most `high`, whatever the round-off. */
typedef struct linear_keys {
    lanes low, high, slope[SCARP_AXES];
} linear_keys;

enum {
    LEAF_PARTS = CPU_LEAF / LANES,
    SET_LEAVES = (192 << 10) / (LEAF_PARTS * sizeof(linear_keys)),
    QUERIES_AT_ONCE = VECTOR_BYTES == 64 ? 8
                      : LANES < 4        ? LANES
                                         : 4 /* as the registers allow */
};

typedef struct leaf_set {
    int count;
    double centre[SCARP_AXES], per_length;
    uint32_t leaf[SET_LEAVES + 1];
    linear_keys keys[SET_LEAVES + 1][LEAF_PARTS];
} leaf_set;

/* The region in the set's unit. */
typedef struct scaled_region {
    double anchor[SCARP_AXES], twice_offset[SCARP_AXES], per_length;
    real half[SCARP_AXES], doubt[SCARP_AXES], limit;
} scaled_region;

/* Returns whether any of the nodes is in the region. The others are beyond every limit. */
SCARP_MATH bool linearise(linear_keys *out, const range_query *q, const scaled_region *f,
                          int64_t first, unsigned members) {
    const int space = space_of(q->space);
    lanes slope[SCARP_AXES];
    doubles keys[HALVES] = {0};
    lanes swing = lanes_of(0);
    lanes doubt = lanes_of((real)1e-30);
    FOR_EACH_AXIS (a, space) {
        doubles u[HALVES];
        FOR_EACH_UNROLLED (half, HALVES) {
            const double *at = q->bvh->points->coord[a] + first + (int64_t)half * DOUBLES;
            u[half] = (LOAD(doubles, at) - f->anchor[a]) * f->per_length;
            keys[half] += u[half] * (u[half] - f->twice_offset[a]);
        }
        slope[a] = lanes_from_doubles(u);
        swing += lanes_abs(slope[a]) * f->half[a];
        doubt += lanes_abs(slope[a]) * f->doubt[a];
    }
    const lanes key = lanes_from_doubles(keys);
    const lanes h = LOAD(lanes, q->node_radius + first) * (real)f->per_length;
    doubt += lanes_abs(key) * (8 * REAL_EPSILON);
    const lane_bits inside = lanes_of_bits(members) & (key - doubt - swing <= lanes_of(f->limit));
    out->low = lanes_select(inside, key - doubt, lanes_of(REAL_MAX));
    out->high = lanes_select(inside, key + doubt + h * h * (real)(1.001 * SCARP_SUPPORT_MARGIN),
                             lanes_of(REAL_MAX));
    FOR_EACH_AXIS (a, space) {
        out->slope[a] = lanes_select(inside, slope[a], lanes_of(0));
    }
    return lanes_where(inside);
}

/* For the range query's anchored region. Returns false if over `limit` leaves have nodes in it. */
static bool fill_leaf_set(leaf_set *out, range_query *q, int limit) {
    const region *r = &q->region;
    const int space = space_of(q->space);
    double length2 = r->limit;
    double anchor2 = 0;
    FOR_EACH_AXIS (a, space) {
        out->centre[a] = r->low[a] + (r->high[a] - r->low[a]) / 2;
        length2 += (r->high[a] - r->low[a]) * (r->high[a] - r->low[a]);
        anchor2 += (out->centre[a] - r->anchor[a]) * (out->centre[a] - r->anchor[a]);
    }
    if (!(length2 > LANE_THINNEST_GAP * anchor2)) {
        return false;
    }
    scaled_region f = {.per_length = 1 / sqrt(length2),
                       .limit = (real)(1.001 * r->limit / length2)};
    out->per_length = f.per_length;
    FOR_EACH_AXIS (a, space) {
        const double side = 2 * fmax(r->high[a] - out->centre[a], out->centre[a] - r->low[a]);
        f.anchor[a] = r->anchor[a];
        f.twice_offset[a] = 2 * (out->centre[a] - r->anchor[a]) * f.per_length;
        f.half[a] = (real)(side * f.per_length);
        f.doubt[a] =
            8 * REAL_EPSILON * f.half[a] + (real)(16 * DBL_EPSILON * fabs(f.twice_offset[a]));
    }
    limit = (int)cpu_min(limit, SET_LEAVES);
    int count = 0;
    start_traversal(q, true);
    for (int64_t leaf; count <= limit && (leaf = next_leaf(q, true)) >= 0;) {
        bool any = false;
        FOR_EACH_UNROLLED (part, LEAF_PARTS) {
            any |=
                linearise(&out->keys[count][part], q, &f, leaf * CPU_LEAF + (int64_t)part * LANES,
                          (unsigned)q->bvh->members[leaf] >> part * LANES);
        }
        out->leaf[count] = (uint32_t)leaf;
        count += any;
    }
    out->count = count;
    return count <= limit;
}

/* Some of a packet's queries, as factors of the slopes. */
typedef struct query_factors {
    lanes factor[QUERIES_AT_ONCE][SCARP_AXES];
} query_factors;

SCARP_MATH query_factors factors_from(const leaf_set *all, const neighbour_lists *lists, int space,
                                      int first) {
    query_factors some = {0};
    FOR_EACH_UNROLLED (i, QUERIES_AT_ONCE) {
        FOR_EACH_AXIS (a, space) {
            const double offset = lists->query[a][first + i] - all->centre[a];
            some.factor[i][a] = lanes_of((real)(-2 * offset * all->per_length));
        }
    }
    return some;
}

SCARP_MATH lanes key_in(const linear_keys *m, lanes base, int space, const lanes *factor) {
    FOR_EACH_AXIS (a, space) {
        base += m->slope[a] * factor[a];
    }
    return base;
}

/* At least each query's k-th score. */
SCARP_MATH lanes bound_radii(const leaf_set *all, const neighbour_lists *lists, int space,
                             selection *r) {
    real best[LANES][CPU_LEAF];
    const real *rows[LANES];
    for (int first = 0; first < LANES; first += QUERIES_AT_ONCE) {
        const query_factors some = factors_from(all, lists, space, first);
        for (int part = 0; part < LEAF_PARTS; part++) {
            lanes least[QUERIES_AT_ONCE];
            FOR_EACH_UNROLLED (i, QUERIES_AT_ONCE) {
                least[i] = lanes_of(REAL_MAX / 4);
            }
            for (int64_t leaf = 0, count = all->count; leaf < count; leaf++) {
                const linear_keys m = all->keys[leaf][part];
                FOR_EACH_UNROLLED (i, QUERIES_AT_ONCE) {
                    least[i] = lanes_min(least[i], key_in(&m, m.high, space, some.factor[i]));
                }
            }
            FOR_EACH_UNROLLED (i, QUERIES_AT_ONCE) {
                STORE(best[first + i] + (size_t)part * LANES, least[i]);
                rows[first + i] = best[first + i];
            }
        }
    }
    lanes keys[CPU_LEAF + SCARP_MAX_NEIGHBOURS];
    for (int j = 0; j < CPU_LEAF; j += QUAD) {
        transpose_quad(rows, j, keys + j);
    }
    /* Keys to select from may not be negative. */
    lanes lowest = keys[0];
    FOR_EACH_UNROLLED (j, CPU_LEAF) {
        lowest = lanes_min(lowest, keys[j]);
    }
    FOR_EACH_UNROLLED (j, CPU_LEAF) {
        keys[j] -= lowest;
    }
    r->fresh = true;
    return lowest + select_kth(r, keys, CPU_LEAF) * (1 + 4 * REAL_EPSILON) +
           lanes_abs(lowest) * (2 * REAL_EPSILON);
}

/* Appends the nodes whose bits are set, until the list is over its limit. */
SCARP_MATH void append_hits(neighbour_lists *lists, int lane, const leaf_set *all, int part,
                            real_word *hits) {
    size_t length = (size_t)lists->length[lane];
    for (int first = 0; first < all->count; first += LANES) {
        unsigned leaves = lanes_where((lane_bits)(LOAD(lane_words, hits + first) != 0)) &
                          first_bits(all->count - first);
        for (; leaves && length <= NEIGHBOUR_LIMIT; leaves &= leaves - 1) {
            const int at = first + __builtin_ctz(leaves);
            const uint32_t node = all->leaf[at] * CPU_LEAF + (uint32_t)(part * LANES);
            COMPRESS_NUMBERS(lists->node[lane] + length, (node_lanes){0} + node, hits[at]);
            length += count_bits(hits[at]);
        }
    }
    lists->length[lane] = (int)length;
}

/* Fills the lists of the lanes that it can, and returns a bit for each. */
static unsigned list_by_brute_force(const leaf_set *all, neighbour_lists *lists, int given_space,
                                    selection *r) {
    const int space = space_of(given_space);
    real bound[LANES];
    STORE(bound, bound_radii(all, lists, space, r));
    memset(lists->length, 0, sizeof lists->length);
    for (int first = 0; first < LANES; first += QUERIES_AT_ONCE) {
        const query_factors some = factors_from(all, lists, space, first);
        for (int part = 0; part < LEAF_PARTS; part++) {
            real_word hits[QUERIES_AT_ONCE][SET_LEAVES + LANES];
            for (int64_t leaf = 0, count = all->count; leaf < count; leaf++) {
                const linear_keys m = all->keys[leaf][part];
                FOR_EACH_UNROLLED (i, QUERIES_AT_ONCE) {
                    hits[i][leaf] = lanes_at_most(key_in(&m, m.low, space, some.factor[i]),
                                                  lanes_of(bound[first + i]));
                }
            }
            for (int i = 0; i < QUERIES_AT_ONCE; i++) {
                append_hits(lists, first + i, all, part, hits[i]);
            }
        }
    }
    unsigned listed = 0;
    for (int lane = 0; lane < LANES; lane++) {
        listed |= (unsigned)(lists->length[lane] >= r->k && lists->length[lane] <= NEIGHBOUR_LIMIT)
                  << lane;
    }
    return listed;
}

#endif
