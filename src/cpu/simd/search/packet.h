/* A packet: a query in each lane, and one list of candidates that holds all their neighbours. The
 * search makes packets, and the fits and blends sweep them. */
#ifndef SCARP_CPU_SIMD_SEARCH_PACKET_H
#define SCARP_CPU_SIMD_SEARCH_PACKET_H

#include "cpu/simd/bvh/range_query.h"
#include "cpu/simd/vec/transpose.h"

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

/* How distances to the candidates are known. */
typedef enum packet_form {
    FORM_NEAR,    /* from `query` and `at` */
    FORM_FAR,     /* those, with `gap` and `excess` for the digits that they lack */
    FORM_PER_LANE /* as FORM_FAR, with `lists` in place of `query`, `at` and `node` */
} packet_form;

/* What `at` and `node` hold. */
typedef enum list_kind {
    LIST_PLAIN,    /* `size` candidates, of which some may be no lane's neighbour */
    LIST_SELECTED, /* the same, and `nearest` names each lane's k nearest */
    LIST_CULLED,   /* `size` candidates that are not worth culling further */
    LIST_INDEXED,  /* the same, at the places that `index` gives */
    LIST_CHUNKED   /* the present chunk of more than fit: `chunks` gives the others */
} list_kind;

/* Lengths are local: see local_coords.h. Lanes past `count` repeat a query. */
typedef struct packet {
    coords query[SCARP_AXES];
    lanes radius2;
    const int64_t *row;
    int count, space;
    double unit; /* local lengths in one of the caller's */

    packet_form form;
    lanes gap;           /* R^2 - d^2 at the nearest node */
    const lanes *excess; /* per candidate, d^2 less that of the nearest node */
    far_keys *far;       /* the search's room for those */
    const neighbour_lists *lists;

    list_kind list;
    int size;
    const coord *at[SCARP_AXES];
    const uint32_t *node;
    const lanes *nearest; /* as tagged keys */
    const uint32_t *index;
    range_query *chunks;
    bool last_chunk;
} packet;

typedef void packet_visitor(packet *p, void *context);

SCARP_MATH void packet_use_list(packet *p, list_kind kind, const candidates *list, int begin,
                                int size) {
    assert(size >= 0 && size <= LIST_LIMIT && begin + size <= LIST_ROOM);
    FOR_EACH_AXIS (a, space_of(p->space)) {
        p->at[a] = list->at[a] + begin;
    }
    p->node = list->node + begin;
    p->list = kind;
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
    if (p->form == FORM_FAR) {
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
    for (bool more = (p)->list != LIST_CHUNKED || next_chunk((p), true); more;                     \
         more = (p)->list == LIST_CHUNKED && !(p)->last_chunk && next_chunk((p), false))

#define FOR_EACH_CANDIDATE(p, j)                                                                   \
    FOR_EACH_CHUNK (p)                                                                             \
        for (int64_t nth = 0, j;                                                                   \
             nth < (p)->size && ((j) = place_of((p), (p)->list == LIST_INDEXED, nth), true);       \
             nth++)

/* Writes the offsets between the queries and candidate j, and returns their squared length. */
SCARP_MATH lanes packet_offset(const packet *p, int64_t j, bool from_node, lanes *offset) {
    lanes distance2 = lanes_of(0);
    FOR_EACH_AXIS (a, space_of(p->space)) {
        coords node = coords_of(p->at[a][j]);
        offset[a] = lanes_from_coords(from_node ? coords_difference(p->query[a], node)
                                                : coords_difference(node, p->query[a]));
        distance2 = a == 0 ? offset[a] * offset[a] : distance2 + offset[a] * offset[a];
    }
    return distance2;
}

SCARP_MATH lanes packet_distance2(const packet *p, int64_t j) {
    lanes offset[SCARP_AXES];
    return packet_offset(p, j, false, offset);
}

/* A float cannot hold every `unit`, so lengths are converted through the local frame's extent. */
SCARP_MATH real packet_per_length(const packet *p) { return (real)(p->unit / COORD_ONE); }

/* The row of a lane, which for a packet of nodes is the node. */
SCARP_MATH int64_t packet_row(const packet *p, int lane) {
    return p->row[lane < p->count ? lane : 0];
}

typedef struct positions {
    doubles at[SCARP_AXES][HALVES];
} positions;

/* Of a node per lane. `node` has the lanes' numbers `apart`. */
SCARP_MATH positions positions_of(const cpu_points *points, const uint32_t *node, size_t apart) {
    positions found = {0};
    FOR_EACH_AXIS (a, space_of(points->setup->space)) {
        FOR_EACH_UNROLLED (half, HALVES) {
            found.at[a][half] =
                gather_doubles(points->coord[a], node + (size_t)half * DOUBLES * apart, apart);
        }
    }
    return found;
}

#endif
