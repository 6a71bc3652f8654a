/* Selects the k-th smallest of a thread's keys, in registers and without a branch. */
#ifndef SCARP_KERNELS_SEARCH_K_SMALLEST_CUH
#define SCARP_KERNELS_SEARCH_K_SMALLEST_CUH

#include "common/point.cuh"

#include "math/nearest.h"

namespace {

constexpr int at_least_the_papers(int rank) {
    return rank > SCARP_NEIGHBOURS(SCARP_AXES) ? rank : SCARP_NEIGHBOURS(SCARP_AXES);
}

constexpr int MOST_STENCIL_RANK = at_least_the_papers(SCARP_SHARP_STENCIL_RANK(SCARP_AXES));
constexpr int MOST_SUPPORT_RANK = at_least_the_papers(SCARP_SHARP_SUPPORT_RANK(SCARP_AXES));

constexpr int KEY_GROUP = 8;

SCARP_DEVICE_CODE void order_pair(real &low, real &high) {
    const real least = lanes_min(low, high);
    high = lanes_max(low, high);
    low = least;
}

/* Batcher's odd-even merge sort. */
SCARP_DEVICE_CODE void sort_group(real (&key)[KEY_GROUP]) {
    auto pair = [&](int low, int high) { order_pair(key[low], key[high]); };
    pair(0, 1), pair(2, 3), pair(4, 5), pair(6, 7);
    pair(0, 2), pair(1, 3), pair(4, 6), pair(5, 7), pair(1, 2), pair(5, 6);
    pair(0, 4), pair(1, 5), pair(2, 6), pair(3, 7), pair(2, 4), pair(3, 5);
    pair(1, 2), pair(3, 4), pair(5, 6);
}

/* Sorts keys that rise and then fall: Batcher's bitonic merge, as if the keys were padded at the
 * front, with the least of numbers, to a power of two. */
template <int count, int stride = 32> SCARP_DEVICE_CODE void merge_bitonic(real (&key)[count]) {
    SCARP_UNROLL
    for (int low = 0; low + stride < count; low++) {
        if ((count - 1 - low) & stride) {
            order_pair(key[low], key[low + stride]);
        }
    }
    if constexpr (stride > 1) {
        merge_bitonic<count, stride / 2>(key);
    }
}

/* For any k up to `most`. The keys are in registers wherever the number of axes is known: a smaller
 * k just leaves the first places filled with padding. */
template <int most> class k_smallest {
  public:
    /* With fewer than k keys to come, it selects the largest. Those from `bound` up are ignored. */
    SCARP_DEVICE_CODE k_smallest(int k, uint32_t available, real bound = REAL_MAX) : rank(k) {
        const int count = places(), padding = count - (int)min((uint32_t)k, available);
        SCARP_UNROLL
        for (int i = 0; i < count; i++) {
            best[i] = i < padding ? -REAL_MAX : bound;
        }
    }

    SCARP_DEVICE_CODE real kth() const { return best[places() - 1]; }

    SCARP_DEVICE_CODE void add(real key) { scarp_nearest_add(best, places(), key); }

    /* Half the cost of adding them one by one. None may be NaN. Returns their least. */
    SCARP_DEVICE_CODE real add(real (&keys)[KEY_GROUP]) {
        sort_group(keys);
        if constexpr (known_space) {
            SCARP_UNROLL
            for (int i = 0; i < KEY_GROUP; i++) {
                best[most - 1 - i] = lanes_min(best[most - 1 - i], keys[i]);
            }
            merge_bitonic(best);
        } else {
            for (int i = 0; i < KEY_GROUP && keys[i] < kth(); i++) {
                add(keys[i]);
            }
        }
        return keys[0];
    }

  private:
    real best[most];
    const int rank;

    SCARP_DEVICE_CODE int places() const { return known_space ? most : rank; }
};

} // namespace

#endif
