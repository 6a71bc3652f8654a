/* A tile: a query in each lane, and one list of candidates that holds all their neighbours. The
 * search makes tiles, and the fits and blends sweep them. */
#ifndef SCARP_CPU_SIMD_TILE_H
#define SCARP_CPU_SIMD_TILE_H

#include "cpu/simd/gather.h"

/* For a tile far from the data, where floats cannot tell its neighbours' distances apart. */
typedef struct far_view {
    doubles twice_offset[SCARP_AXES][HALVES]; /* of the queries from the anchor */
    doubles nearest_key[HALVES];
    doubles key[LIST_LIMIT][HALVES];
    lanes excess[LIST_LIMIT];
} far_view;

/* For a far tile whose queries share nothing: candidate j is the j-th of each lane's own list. */
enum { OWN_LIMIT = 64, OWN_STRIDE = OWN_LIMIT + 2 * CPU_LEAF };
typedef struct own_lists {
    lanes offset[SCARP_AXES][OWN_LIMIT]; /* of the queries from the nodes */
    uint32_t node[LANES][OWN_STRIDE];
    int length[LANES];
    double query[SCARP_AXES][LANES];
} own_lists;

/* Lengths are local: see coords.h. Lanes past `count` repeat a query. */
typedef struct tile {
    coords query[SCARP_AXES];
    lanes radius2;
    lanes gap;           /* if far: R^2 - d^2 at the nearest node */
    const lanes *excess; /* if far: per candidate, d^2 less that of the nearest node. Else NULL */
    const lanes *distance2; /* per candidate, if the search has them. Else NULL */
    const lanes *nearest;   /* the k smallest tagged keys, if the search has them. Else NULL */
    const int64_t *row;
    int count, space;
    double unit; /* local lengths in one of the caller's */

    /* The candidates; or, where they are too many for a list, the present chunk of them. */
    int size;
    const coord *at[SCARP_AXES];
    const uint32_t *node;
    const uint32_t *pick; /* if not NULL, where the candidates are in those lists: see prune.h */
    const own_lists *own; /* if not NULL, in place of `query`, `at` and `node` */
    gatherer *crowd;
    far_view *far;
    bool last_chunk, is_pruned;
} tile;

typedef void tile_visitor(tile *t, void *context);

SCARP_MATH void tile_use_list(tile *t, const candidates *list, int begin, int size) {
    FOR_EACH_AXIS (a, space_of(t->space)) {
        t->at[a] = list->at[a] + begin;
    }
    t->node = list->node + begin;
    t->pick = NULL;
    t->size = size;
}

/* Each query's anchored key for each candidate. Lowers `nearest` to the least. */
SCARP_MATH void find_far_keys(const tile *t, const gatherer *g, doubles *nearest) {
    const int space = space_of(g->space);
    far_view *far = t->far;
    const double *position[SCARP_AXES];
    double anchor[SCARP_AXES];
    doubles twice_offset[SCARP_AXES][HALVES];
    FOR_EACH_AXIS (a, space) {
        position[a] = g->tree->points->coord[a];
        anchor[a] = g->region.anchor[a];
        memcpy(twice_offset[a], far->twice_offset[a], sizeof twice_offset[a]);
    }
    const uint32_t *node = t->node;
    for (int64_t j = 0, size = t->size; j < size; j++) {
        FOR_EACH_UNROLLED (half, HALVES) {
            doubles key = doubles_of(0);
            FOR_EACH_AXIS (a, space) {
                doubles u = doubles_of(position[a][node[j]]) - anchor[a];
                key += u * (u - twice_offset[a][half]);
            }
            far->key[j][half] = key;
            nearest[half] = doubles_min(nearest[half], key);
        }
    }
}

static void find_excesses(const tile *t) {
    far_view *far = t->far;
    const double unit2 = t->unit * t->unit;
    doubles nearest[HALVES];
    memcpy(nearest, far->nearest_key, sizeof nearest);
    for (int64_t j = 0, size = t->size; j < size; j++) {
        doubles keys[HALVES];
        FOR_EACH_UNROLLED (half, HALVES) {
            keys[half] = (far->key[j][half] - nearest[half]) * unit2;
        }
        far->excess[j] = lanes_max(lanes_from_doubles(keys), lanes_of(0));
    }
}

__attribute__((noinline)) static void load_chunk(tile *t, bool first) {
    t->last_chunk = gather(t->crowd, first, LIST_LIMIT);
    t->size = t->crowd->size;
    if (t->excess) {
        doubles unused[HALVES] = {0};
        find_far_keys(t, t->crowd, unused);
        find_excesses(t);
    }
}

/* By value, so that a sweep's own copy of its tile can stay in registers. */
SCARP_MATH bool next_chunk(tile *t, bool first) {
    tile loaded = *t;
    load_chunk(&loaded, first);
    t->size = loaded.size;
    t->last_chunk = loaded.last_chunk;
    return true;
}

/* Hot loops are compiled for a constant `picked`. */
SCARP_MATH int64_t place_of(const tile *t, bool picked, int64_t nth) {
    return picked ? t->pick[nth] : nth;
}

#define FOR_EACH_CHUNK(t)                                                                          \
    for (bool more = !(t)->crowd || next_chunk((t), true); more;                                   \
         more = (t)->crowd && !(t)->last_chunk && next_chunk((t), false))

#define FOR_EACH_CANDIDATE(t, j)                                                                   \
    FOR_EACH_CHUNK (t)                                                                             \
        for (int64_t nth = 0, j; nth < (t)->size && ((j) = place_of((t), (t)->pick, nth), true);   \
             nth++)

SCARP_MATH lanes tile_difference(const tile *t, int64_t j, bool from_node, lanes *offset) {
    lanes distance2 = lanes_of(0);
    FOR_EACH_AXIS (a, space_of(t->space)) {
        coords node = coords_of(t->at[a][j]);
        offset[a] = lanes_from_coords(from_node ? coords_difference(t->query[a], node)
                                                : coords_difference(node, t->query[a]));
        distance2 = a == 0 ? offset[a] * offset[a] : distance2 + offset[a] * offset[a];
    }
    return distance2;
}

/* These write the offsets between the queries and candidate j, and return their squared length. */
SCARP_MATH lanes tile_offset(const tile *t, int64_t j, lanes *offset) {
    return tile_difference(t, j, false, offset);
}
SCARP_MATH lanes tile_offset_from_node(const tile *t, int64_t j, lanes *offset) {
    return tile_difference(t, j, true, offset);
}

SCARP_MATH lanes tile_distance2(const tile *t, int64_t j) {
    lanes offset[SCARP_AXES];
    return tile_offset(t, j, offset);
}

/* A float cannot hold every `unit`, so lengths are converted through the block's reach. */
SCARP_MATH real tile_per_length(const tile *t) { return (real)(t->unit / COORD_ONE); }

/* The row of a lane, which for a tile of nodes is the node. */
SCARP_MATH int64_t tile_row(const tile *t, int lane) { return t->row[lane < t->count ? lane : 0]; }

/* One field of the records of a node per lane. `node` has the lanes' numbers `apart`. */
SCARP_MATH lanes gather_field(const real *field, int stride, const uint32_t *node, size_t apart) {
    lanes gathered = {0};
#pragma GCC unroll 16
    for (size_t lane = 0; lane < LANES; lane++) {
        gathered[lane] = field[(size_t)node[lane * apart] * stride];
    }
    return gathered;
}

typedef struct positions {
    doubles at[SCARP_AXES][HALVES];
} positions;

/* Of a node per lane. `node` has the lanes' numbers `apart`. */
SCARP_MATH positions positions_of(const cpu_points *points, const uint32_t *node, size_t apart) {
    positions found = {0};
    FOR_EACH_AXIS (a, space_of(points->setup->space)) {
        FOR_EACH_UNROLLED (half, HALVES) {
            doubles at = {0};
            FOR_EACH_UNROLLED (lane, DOUBLES) {
                at[lane] = points->coord[a][node[(half * DOUBLES + lane) * apart]];
            }
            found.at[a][half] = at;
        }
    }
    return found;
}

/* Whether a tile of nodes, whose rows ascend, has one in every lane and skips none. */
SCARP_MATH bool is_consecutive(const tile *t) {
    return t->count == LANES && t->row[LANES - 1] - t->row[0] == LANES - 1;
}

/* One field of the records of a tile of nodes. */
SCARP_MATH lanes tile_own(const tile *t, const real *field, int stride) {
    lanes own = {0};
    if (is_consecutive(t)) {
        FOR_EACH_UNROLLED (lane, LANES) {
            own[lane] = field[(t->row[0] + lane) * stride];
        }
        return own;
    }
    for (int lane = 0; lane < LANES; lane++) {
        own[lane] = field[tile_row(t, lane) * stride];
    }
    return own;
}

SCARP_MATH void tile_store(const tile *t, real *field, int stride, lanes values) {
    real value[LANES];
    STORE(value, values);
    if (is_consecutive(t)) {
        real *first = field + t->row[0] * stride;
        FOR_EACH_UNROLLED (lane, LANES) {
            first[(ptrdiff_t)lane * stride] = value[lane];
        }
        return;
    }
    for (int lane = 0; lane < t->count; lane++) {
        field[t->row[lane] * stride] = value[lane];
    }
}

#endif
