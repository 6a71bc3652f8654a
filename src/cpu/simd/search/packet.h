/* A packet: a query in each lane, and one list of candidates that holds all their neighbours. The
 * search makes packets, and the fits and blends sweep them. */
#ifndef SCARP_CPU_SIMD_SEARCH_PACKET_H
#define SCARP_CPU_SIMD_SEARCH_PACKET_H

#include "cpu/simd/bvh/range_query.h"

/* For a packet far from the data, where floats cannot tell its neighbours' distances apart. */
typedef struct far_keys {
    doubles twice_offset[SCARP_AXES][HALVES]; /* of the queries from the anchor */
    doubles nearest_key[HALVES];
    doubles key[LIST_LIMIT][HALVES];
    lanes excess[LIST_LIMIT];
} far_keys;

/* For a far packet whose queries share nothing: candidate j is the j-th of each lane's own list. */
enum { NEIGHBOUR_LIMIT = 64, NEIGHBOUR_STRIDE = NEIGHBOUR_LIMIT + 2 * CPU_LEAF };
typedef struct neighbour_lists {
    lanes offset[SCARP_AXES][NEIGHBOUR_LIMIT]; /* of the queries from the nodes */
    uint32_t node[LANES][NEIGHBOUR_STRIDE];
    int length[LANES];
    double query[SCARP_AXES][LANES];
} neighbour_lists;

/* Lengths are local: see local_coords.h. Lanes past `count` repeat a query. */
typedef struct packet {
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
    const uint32_t
        *index; /* if not NULL, where the candidates are in those lists: see cull_packet.h */
    const neighbour_lists *lists; /* if not NULL, in place of `query`, `at` and `node` */
    range_query *chunks;
    far_keys *far;
    bool last_chunk, is_culled;
} packet;

typedef void packet_visitor(packet *p, void *context);

SCARP_MATH void packet_use_list(packet *p, const candidates *list, int begin, int size) {
    FOR_EACH_AXIS (a, space_of(p->space)) {
        p->at[a] = list->at[a] + begin;
    }
    p->node = list->node + begin;
    p->index = NULL;
    p->size = size;
}

/* Each query's anchored key for each candidate. Lowers `nearest` to the least. */
SCARP_MATH void find_far_keys(const packet *p, const range_query *q, doubles *nearest) {
    const int space = space_of(q->space);
    far_keys *far = p->far;
    const double *position[SCARP_AXES];
    double anchor[SCARP_AXES];
    doubles twice_offset[SCARP_AXES][HALVES];
    FOR_EACH_AXIS (a, space) {
        position[a] = q->bvh->points->coord[a];
        anchor[a] = q->region.anchor[a];
        memcpy(twice_offset[a], far->twice_offset[a], sizeof twice_offset[a]);
    }
    const uint32_t *node = p->node;
    for (int64_t j = 0, size = p->size; j < size; j++) {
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

static void find_excesses(const packet *p) {
    far_keys *far = p->far;
    const double unit2 = p->unit * p->unit;
    doubles nearest[HALVES];
    memcpy(nearest, far->nearest_key, sizeof nearest);
    for (int64_t j = 0, size = p->size; j < size; j++) {
        doubles keys[HALVES];
        FOR_EACH_UNROLLED (half, HALVES) {
            keys[half] = (far->key[j][half] - nearest[half]) * unit2;
        }
        far->excess[j] = lanes_max(lanes_from_doubles(keys), lanes_of(0));
    }
}

__attribute__((noinline)) static void load_chunk(packet *p, bool first) {
    p->last_chunk = range_query_next(p->chunks, first, LIST_LIMIT);
    p->size = p->chunks->size;
    if (p->excess) {
        doubles unused[HALVES] = {0};
        find_far_keys(p, p->chunks, unused);
        find_excesses(p);
    }
}

/* By value, so that a sweep's own copy of its packet can stay in registers. */
SCARP_MATH bool next_chunk(packet *p, bool first) {
    packet loaded = *p;
    load_chunk(&loaded, first);
    p->size = loaded.size;
    p->last_chunk = loaded.last_chunk;
    return true;
}

/* Hot loops are compiled for a constant `indexed`. */
SCARP_MATH int64_t place_of(const packet *p, bool indexed, int64_t nth) {
    return indexed ? p->index[nth] : nth;
}

#define FOR_EACH_CHUNK(p)                                                                          \
    for (bool more = !(p)->chunks || next_chunk((p), true); more;                                  \
         more = (p)->chunks && !(p)->last_chunk && next_chunk((p), false))

#define FOR_EACH_CANDIDATE(p, j)                                                                   \
    FOR_EACH_CHUNK (p)                                                                             \
        for (int64_t nth = 0, j; nth < (p)->size && ((j) = place_of((p), (p)->index, nth), true);  \
             nth++)

SCARP_MATH lanes packet_difference(const packet *p, int64_t j, bool from_node, lanes *offset) {
    lanes distance2 = lanes_of(0);
    FOR_EACH_AXIS (a, space_of(p->space)) {
        coords node = coords_of(p->at[a][j]);
        offset[a] = lanes_from_coords(from_node ? coords_difference(p->query[a], node)
                                                : coords_difference(node, p->query[a]));
        distance2 = a == 0 ? offset[a] * offset[a] : distance2 + offset[a] * offset[a];
    }
    return distance2;
}

/* These write the offsets between the queries and candidate j, and return their squared length. */
SCARP_MATH lanes packet_offset(const packet *p, int64_t j, lanes *offset) {
    return packet_difference(p, j, false, offset);
}
SCARP_MATH lanes packet_offset_from_node(const packet *p, int64_t j, lanes *offset) {
    return packet_difference(p, j, true, offset);
}

SCARP_MATH lanes packet_distance2(const packet *p, int64_t j) {
    lanes offset[SCARP_AXES];
    return packet_offset(p, j, offset);
}

/* A float cannot hold every `unit`, so lengths are converted through the block's reach. */
SCARP_MATH real packet_per_length(const packet *p) { return (real)(p->unit / COORD_ONE); }

/* The row of a lane, which for a packet of nodes is the node. */
SCARP_MATH int64_t packet_row(const packet *p, int lane) {
    return p->row[lane < p->count ? lane : 0];
}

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

/* Whether a packet of nodes, whose rows ascend, has one in every lane and skips none. */
SCARP_MATH bool is_consecutive(const packet *p) {
    return p->count == LANES && p->row[LANES - 1] - p->row[0] == LANES - 1;
}

/* One field of the records of a packet of nodes. */
SCARP_MATH lanes packet_own(const packet *p, const real *field, int stride) {
    lanes own = {0};
    if (is_consecutive(p)) {
        FOR_EACH_UNROLLED (lane, LANES) {
            own[lane] = field[(p->row[0] + lane) * stride];
        }
        return own;
    }
    for (int lane = 0; lane < LANES; lane++) {
        own[lane] = field[packet_row(p, lane) * stride];
    }
    return own;
}

SCARP_MATH void packet_store(const packet *p, real *field, int stride, lanes values) {
    real value[LANES];
    STORE(value, values);
    if (is_consecutive(p)) {
        real *first = field + p->row[0] * stride;
        FOR_EACH_UNROLLED (lane, LANES) {
            first[(ptrdiff_t)lane * stride] = value[lane];
        }
        return;
    }
    for (int lane = 0; lane < p->count; lane++) {
        field[p->row[lane] * stride] = value[lane];
    }
}

#endif
