/* Makes a tile of queries that each have a list of their own. */
#ifndef SCARP_CPU_SIMD_OWN_LISTS_H
#define SCARP_CPU_SIMD_OWN_LISTS_H

#include "cpu/simd/probe.h"
#include "cpu/simd/rank.h"
#include "cpu/simd/transpose.h"

/* With a gap under this share of the squared radius, round-off chose the list. */
#define OWN_THINNEST_GAP 1e-13
/* The radii in a tile are within this factor of its first query's. */
#define OWN_RANGE 1024.0

/* The listed nodes as each lane's query sees them. Keys are anchored on its first node. */
typedef struct own_keys {
    doubles offset[OWN_LIMIT][SCARP_AXES][HALVES];
    doubles key[OWN_LIMIT][HALVES];
    doubles anchor2[HALVES], nearest[HALVES];
} own_keys;

/* Repeats the first lane past the tile's count, and each list's first node past its end. */
SCARP_MATH void pad_lists(tile *t, own_lists *own) {
    t->size = 0;
    for (int lane = 0; lane < t->count; lane++) {
        t->size = own->length[lane] > t->size ? own->length[lane] : t->size;
    }
    for (int lane = 0; lane < t->count; lane++) {
        int j = own->length[lane];
        do {
            STORE(own->node[lane] + j, (node_lanes){0} + own->node[lane][0]);
        } while ((j += LANES) < t->size);
    }
    for (int lane = t->count; lane < LANES; lane++) {
        memcpy(own->node[lane], own->node[0], sizeof own->node[0]);
        own->length[lane] = own->length[0];
        FOR_EACH_AXIS (a, space_of(t->space)) {
            own->query[a][lane] = own->query[a][0];
        }
    }
}

SCARP_MATH void find_own_keys(own_keys *out, const tile *t, const own_lists *own,
                              const cpu_points *points) {
    const int space = space_of(t->space);
    const positions anchor = positions_of(points, &own->node[0][0], OWN_STRIDE);
    positions query = {0};
    doubles nearest[HALVES] = {0};
    FOR_EACH_UNROLLED (half, HALVES) {
        out->anchor2[half] = doubles_of(0);
        FOR_EACH_AXIS (a, space) {
            query.at[a][half] = LOAD(doubles, own->query[a] + (size_t)half * DOUBLES);
            const doubles offset = query.at[a][half] - anchor.at[a][half];
            out->anchor2[half] += offset * offset;
        }
    }
    for (int j = 0, size = t->size; j < size; j++) {
        const positions node = positions_of(points, &own->node[0][j], OWN_STRIDE);
        FOR_EACH_UNROLLED (half, HALVES) {
            doubles key = doubles_of(0);
            FOR_EACH_AXIS (a, space) {
                const doubles u = node.at[a][half] - anchor.at[a][half];
                key += u * (u - 2 * (query.at[a][half] - anchor.at[a][half]));
                out->offset[j][a][half] = query.at[a][half] - node.at[a][half];
            }
            out->key[j][half] = key;
            nearest[half] = doubles_min(nearest[half], key);
        }
    }
    memcpy(out->nearest, nearest, sizeof nearest);
}

/* About the first lane's squared radius. */
SCARP_MATH double first_radius2(const own_keys *keys, const own_lists *own, const real *reach) {
    double farthest = 0;
    for (int j = 0; j < own->length[0]; j++) {
        farthest = keys->key[j][0][0] > farthest ? keys->key[j][0][0] : farthest;
    }
    return keys->anchor2[0][0] + farthest + margin_of(reach, own->node[0][0]);
}

/* Completes a tile that has its count, and returns a bit for each lane that suits its unit. */
static unsigned rank_own_lists(ranking *r, tile *t, own_lists *own, const cpu_points *points) {
    own_keys keys;
    pad_lists(t, own);
    find_own_keys(&keys, t, own, points);
    const double unit = t->unit = COORD_ONE / OWN_RANGE / sqrt(first_radius2(&keys, own, r->reach));
    const real per_length = tile_per_length(t);
    lanes ranks[OWN_LIMIT + SCARP_MAX_NEIGHBOURS];
    lanes *excess = t->far->excess;
    lanes left = __builtin_convertvector(LOAD(node_lanes, own->length), lanes);
    for (int j = 0, size = t->size; j < size; j++, left -= 1) {
        doubles local[HALVES];
        FOR_EACH_AXIS (a, space_of(t->space)) {
            FOR_EACH_UNROLLED (half, HALVES) {
                local[half] = keys.offset[j][a][half] * unit;
            }
            own->offset[a][j] = lanes_from_doubles(local);
        }
        FOR_EACH_UNROLLED (half, HALVES) {
            local[half] = (keys.key[j][half] - keys.nearest[half]) * (unit * unit);
        }
        excess[j] = lanes_select(left > lanes_of(0), lanes_from_doubles(local), lanes_of(REAL_MAX));
        ranks[j] = excess[j] + local_margin(gather_field(r->reach, 1, &own->node[0][j], OWN_STRIDE),
                                            per_length);
    }
    r->fresh = true;
    t->gap = rank_keys(r, ranks, t->size);
    FOR_EACH_UNROLLED (half, HALVES) {
        keys.anchor2[half] = (keys.anchor2[half] + keys.nearest[half]) * (unit * unit);
    }
    t->radius2 = lanes_max(lanes_from_doubles(keys.anchor2), lanes_of(0)) + t->gap;
    t->excess = excess;
    t->crowd = NULL;
    const double least = COORD_ONE / (OWN_RANGE * OWN_RANGE);
    return lanes_at_most(t->radius2, lanes_of((real)(COORD_ONE * COORD_ONE))) &
           lanes_at_most(lanes_of((real)(least * least)), t->radius2) &
           lanes_at_most(t->radius2 * (real)OWN_THINNEST_GAP, t->gap);
}

#endif
