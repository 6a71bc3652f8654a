/* Selects each lane's k-th smallest key. */
#ifndef SCARP_CPU_SIMD_SEARCH_SELECT_KTH_H
#define SCARP_CPU_SIMD_SEARCH_SELECT_KTH_H

#include "core/sharp_constants.h"
#include "cpu/simd/config.h"
#include "cpu/simd/vec/sorting_network.h"

typedef struct selection {
    int k;                   /* at most the number of nodes present */
    const real *node_radius; /* for the margins in a support's keys; else NULL */
    bool fresh;              /* no keys are in yet */
    lanes best[SCARP_MAX_NEIGHBOURS];
} selection;

enum {

    FITTED_AXES = SCARP_AXES == 3 && !SCARP_SPHERE ? 3 : 2
};

/* Takes in `count` more keys, which need room for padding, and returns the k-th smallest. */
static lanes select_kth(selection *r, lanes *keys, int count) {
    enum {
        PAPER = SCARP_NEIGHBOURS(FITTED_AXES),
        SHARP_STENCIL = SCARP_SHARP_STENCIL_RANK(FITTED_AXES),
        SHARP_SUPPORT = SCARP_SHARP_SUPPORT_RANK(FITTED_AXES)
    };
    const int k = r->k;
    assert(k >= 1 && k <= SCARP_MAX_NEIGHBOURS);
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

#endif
