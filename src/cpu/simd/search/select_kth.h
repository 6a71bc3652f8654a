/* Finds each lane's k-th nearest candidate, and with it the packet's radii. */
#ifndef SCARP_CPU_SIMD_SEARCH_SELECT_KTH_H
#define SCARP_CPU_SIMD_SEARCH_SELECT_KTH_H

#include "core/sharp_constants.h"
#include "cpu/simd/search/packet.h"
#include "cpu/simd/search/tagged_keys.h"
#include "cpu/simd/vec/sorting_network.h"

typedef struct selection {
    int k;                   /* at most the number of nodes present */
    const real *node_radius; /* for the margins; NULL for none */
    bool tags;               /* the keys, where lists are short enough */
    bool fresh;              /* no keys are in yet */
    lanes best[SCARP_MAX_NEIGHBOURS];
} selection;

enum {
    KEY_ROOM = LIST_LIMIT + SCARP_MAX_NEIGHBOURS + LANES,
    FITTED_AXES = SCARP_AXES == 3 && !SCARP_SPHERE ? 3 : 2
};

/* A node's margin, in a packet whose packet_per_length is given. */
SCARP_MATH lanes local_margin(lanes node_radius, real per_length) {
    lanes h = node_radius * per_length;
    return h * (real)(SCARP_SUPPORT_MARGIN * COORD_ONE * COORD_ONE) * h;
}

/* Takes in `count` more keys, which need room for padding, and returns the k-th smallest. */
static lanes select_kth(selection *r, lanes *keys, int count) {
    enum {
        PAPER = SCARP_NEIGHBOURS(FITTED_AXES),
        SHARP_STENCIL = SCARP_SHARP_STENCIL_RANK(FITTED_AXES),
        SHARP_SUPPORT = SCARP_SHARP_SUPPORT_RANK(FITTED_AXES)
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
    if (SCARP_AXES <= 3 && k == SHARP_STENCIL) {
        return keep_smallest(r->best, SHARP_STENCIL, fresh, keys, count);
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

SCARP_MATH lanes smallest_key(const selection *r) {
    return lanes_earlier(r->best[0], r->best[r->k - 1]);
}

static lanes select_from_list(selection *r, packet *p) {
    lanes keys[KEY_ROOM];
    lanes kth = lanes_of(REAL_MAX);
    r->fresh = true;
    FOR_EACH_CHUNK (p) {
        const packet here = *p;
        for (int j = 0; j < here.size; j++) {
            keys[j] = here.excess ? here.excess[j] : packet_distance2(&here, j);
            if (r->node_radius) {
                keys[j] +=
                    local_margin(lanes_of(r->node_radius[here.node[j]]), packet_per_length(&here));
            }
        }
        kth = select_kth(r, keys, here.size);
    }
    return kth;
}

/* Makes `p` a far packet around the gatherer's anchor. `position` is of its queries, per axis. */
static void select_far(selection *r, packet *p, const range_query *q,
                       const double position[][LANES]) {
    const int space = space_of(p->space);
    far_keys *far = p->far;
    doubles anchor2[HALVES];
    for (int half = 0; half < HALVES; half++) {
        anchor2[half] = doubles_of(0);
        far->nearest_key[half] = doubles_of(DBL_MAX);
        FOR_EACH_AXIS (a, space) {
            doubles offset =
                LOAD(doubles, position[a] + (size_t)half * DOUBLES) - q->region.anchor[a];
            far->twice_offset[a][half] = 2 * offset;
            anchor2[half] += offset * offset;
        }
    }
    p->excess = NULL;
    doubles nearest[HALVES];
    memcpy(nearest, far->nearest_key, sizeof nearest);
    FOR_EACH_CHUNK (p) {
        find_far_keys(p, q, nearest);
    }
    memcpy(far->nearest_key, nearest, sizeof nearest);
    p->excess = far->excess;
    if (!p->chunks) {
        find_excesses(p);
    }
    p->gap = lanes_max(select_from_list(r, p), lanes_of(REAL_MIN));
    for (int half = 0; half < HALVES; half++) {
        anchor2[half] = (anchor2[half] + far->nearest_key[half]) * (p->unit * p->unit);
    }
    p->radius2 = lanes_max(lanes_from_doubles(anchor2), lanes_of(0)) + p->gap;
}

#endif
