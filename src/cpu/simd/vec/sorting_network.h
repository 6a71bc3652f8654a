/* The k smallest keys of each lane, by sorting networks. With k a constant they unroll into
 * straight runs of minima and maxima, a third as many as insertion takes. */
#ifndef SCARP_CPU_SIMD_VEC_SORTING_NETWORK_H
#define SCARP_CPU_SIMD_VEC_SORTING_NETWORK_H

#include "core/constants.h"
#include "cpu/simd/vec/lanes.h"

enum { KEY_GROUP = 8, NETWORK_BITS = 6 };
_Static_assert(SCARP_MAX_NEIGHBOURS <= 1 << NETWORK_BITS, "the networks are too small");

SCARP_MATH void compare_exchange(lanes *low, lanes *high) {
    lanes earlier = lanes_earlier(*low, *high);
    *high = lanes_later(*low, *high);
    *low = earlier;
}

/* Batcher's merge exchange. */
SCARP_MATH void sort_keys(lanes *keys, int count) {
    SCARP_UNROLL
    for (int p = NETWORK_BITS - 1; p >= 0; p--) {
        SCARP_UNROLL
        for (int q = NETWORK_BITS; q > p; q--) {
            int apart = q == NETWORK_BITS ? 1 << p : (1 << q) - (1 << p);
            int side = q == NETWORK_BITS ? 0 : 1 << p;
            SCARP_UNROLL
            for (int i = 0; i < count - apart; i++) {
                if ((i & 1 << p) == side) {
                    compare_exchange(&keys[i], &keys[i + apart]);
                }
            }
        }
    }
}

/* Sorts a bitonic sequence: keys that rise and then fall. */
SCARP_MATH void bitonic_merge(lanes *keys, int count) {
    SCARP_UNROLL
    for (int p = NETWORK_BITS - 1; p >= 0; p--) {
        SCARP_UNROLL
        for (int i = 0; i < count - (1 << p); i++) {
            if (!(i & 1 << p)) {
                compare_exchange(&keys[count - 1 - i - (1 << p)], &keys[count - 1 - i]);
            }
        }
    }
}

/* Leaves in `best` the k >= KEY_GROUP smallest of itself (unless `fresh`) and `keys`, rising and
 * then falling, and returns the largest of them. Reads up to a whole group past `count`, and at
 * least k keys if `fresh`. */
SCARP_MATH lanes keep_smallest(lanes *best, int k, bool fresh, const lanes *keys, int count) {
    lanes held[SCARP_MAX_NEIGHBOURS];
    const lanes *start = fresh ? keys : best;
    SCARP_UNROLL
    for (int i = 0; i < k; i++) {
        held[i] = start[i];
    }
    int next = fresh ? k : 0;
    if (fresh) {
        sort_keys(held, k);
    }
    for (bool sorted = fresh; next < count; next += KEY_GROUP, sorted = false) {
        if (!sorted) {
            bitonic_merge(held, k);
        }
        lanes group[KEY_GROUP];
        SCARP_UNROLL
        for (int i = 0; i < KEY_GROUP; i++) {
            group[i] = keys[next + i];
        }
        sort_keys(group, KEY_GROUP);
        SCARP_UNROLL
        for (int i = 0; i < KEY_GROUP; i++) {
            held[k - 1 - i] = lanes_earlier(held[k - 1 - i], group[i]);
        }
    }
    lanes largest = held[k - 1];
    SCARP_UNROLL
    for (int i = 0; i < k; i++) {
        best[i] = held[i];
        largest = i >= k - 1 - KEY_GROUP ? lanes_later(largest, held[i]) : largest;
    }
    return largest;
}

#endif
