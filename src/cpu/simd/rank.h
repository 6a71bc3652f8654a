/* Finds each lane's k-th nearest candidate, and with it the tile's radii. */
#ifndef SCARP_CPU_SIMD_RANK_H
#define SCARP_CPU_SIMD_RANK_H

#include "core/sharp_constants.h"
#include "cpu/simd/network.h"
#include "cpu/simd/tags.h"
#include "cpu/simd/tile.h"

typedef struct ranking {
    int k;             /* at most the number of nodes present */
    const real *reach; /* for the margins; NULL for none */
    bool tags;         /* the keys, where lists are short enough */
    bool fresh;        /* no keys are in yet */
    lanes best[SCARP_MAX_NEIGHBOURS];
} ranking;

enum {
    KEY_ROOM = LIST_LIMIT + SCARP_MAX_NEIGHBOURS + LANES,
    RANKED_AXES = SCARP_AXES == 3 && !SCARP_SPHERE ? 3 : 2
};

/* A node's margin, in a tile whose tile_per_length is given. */
SCARP_MATH lanes local_margin(lanes reach, real per_length) {
    lanes h = reach * per_length;
    return h * (real)(SCARP_SUPPORT_MARGIN * COORD_ONE * COORD_ONE) * h;
}

/* Takes in `count` more keys, which need room for padding, and returns the k-th smallest. */
static lanes rank_keys(ranking *r, lanes *keys, int count) {
    enum {
        PAPER = SCARP_NEIGHBOURS(RANKED_AXES),
        SHARP_REACH = SCARP_SHARP_STENCIL_RANK(RANKED_AXES),
        SHARP_SUPPORT = SCARP_SHARP_SUPPORT_RANK(RANKED_AXES)
    };
    const int k = r->k;
    const bool fresh = r->fresh;
    r->fresh = false;
    for (int j = 0; j < KEY_GROUP; j++) {
        keys[count + j] = lanes_of(REAL_MAX);
    }
    for (int j = count + KEY_GROUP; j < k; j++) {
        keys[j] = lanes_of(REAL_MAX);
    }
    if (SCARP_AXES <= 3 && k == PAPER) {
        return keep_smallest(r->best, PAPER, fresh, keys, count);
    }
    if (SCARP_AXES <= 3 && k == SHARP_REACH) {
        return keep_smallest(r->best, SHARP_REACH, fresh, keys, count);
    }
    if (SCARP_AXES <= 3 && k == SHARP_SUPPORT) {
        return keep_smallest(r->best, SHARP_SUPPORT, fresh, keys, count);
    }
    for (int i = 0; fresh && i < k; i++) {
        r->best[i] = lanes_of(REAL_MAX);
    }
    for (int j = 0; j < count; j++) {
        for (int i = k - 1; i > 0; i--) {
            r->best[i] = lanes_earlier(r->best[i], lanes_later(r->best[i - 1], keys[j]));
        }
        r->best[0] = lanes_earlier(r->best[0], keys[j]);
    }
    return r->best[k - 1];
}

SCARP_MATH lanes smallest_key(const ranking *r) {
    return lanes_earlier(r->best[0], r->best[r->k - 1]);
}

static lanes rank_all(ranking *r, tile *t) {
    lanes keys[KEY_ROOM];
    lanes kth = lanes_of(REAL_MAX);
    r->fresh = true;
    FOR_EACH_CHUNK (t) {
        const tile here = *t;
        for (int j = 0; j < here.size; j++) {
            keys[j] = here.excess ? here.excess[j] : tile_distance2(&here, j);
            if (r->reach) {
                keys[j] += local_margin(lanes_of(r->reach[here.node[j]]), tile_per_length(&here));
            }
        }
        kth = rank_keys(r, keys, here.size);
    }
    return kth;
}

/* Makes `t` a far tile around the gatherer's anchor. `position` is of its queries, per axis. */
static void rank_from_afar(ranking *r, tile *t, const gatherer *g, const double position[][LANES]) {
    const int space = space_of(t->space);
    far_view *far = t->far;
    doubles anchor2[HALVES];
    for (int half = 0; half < HALVES; half++) {
        anchor2[half] = doubles_of(0);
        far->nearest_key[half] = doubles_of(DBL_MAX);
        FOR_EACH_AXIS (a, space) {
            doubles offset =
                LOAD(doubles, position[a] + (size_t)half * DOUBLES) - g->region.anchor[a];
            far->twice_offset[a][half] = 2 * offset;
            anchor2[half] += offset * offset;
        }
    }
    t->excess = NULL;
    doubles nearest[HALVES];
    memcpy(nearest, far->nearest_key, sizeof nearest);
    FOR_EACH_CHUNK (t) {
        find_far_keys(t, g, nearest);
    }
    memcpy(far->nearest_key, nearest, sizeof nearest);
    t->excess = far->excess;
    if (!t->crowd) {
        find_excesses(t);
    }
    t->gap = lanes_max(rank_all(r, t), lanes_of(REAL_MIN));
    for (int half = 0; half < HALVES; half++) {
        anchor2[half] = (anchor2[half] + far->nearest_key[half]) * (t->unit * t->unit);
    }
    t->radius2 = lanes_max(lanes_from_doubles(anchor2), lanes_of(0)) + t->gap;
}

#endif
