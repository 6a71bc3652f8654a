/* What the lanes of a warp do together. All 32 call each of these. */
#ifndef SCARP_KERNELS_COMMON_WARP_CUH
#define SCARP_KERNELS_COMMON_WARP_CUH

#include "common/launch.cuh"
#include "tuning.h"

constexpr unsigned ALL_LANES = 0xffffffff;

static SCARP_DEVICE_CODE unsigned lane_index() { return threadIdx.x % GPU_WARP; }

static SCARP_DEVICE_CODE unsigned lanes_that(bool vote) { return __ballot_sync(ALL_LANES, vote); }

/* Gives each lane that `hits` the next free place from `count` on, and advances `count`. */
static SCARP_DEVICE_CODE uint32_t claim_place(bool hits, uint32_t &count) {
    const unsigned hitting = lanes_that(hits);
    const uint32_t place = count + __popc(hitting & ((1U << lane_index()) - 1));
    count += __popc(hitting);
    return place;
}

/* Every lane gets the total of its group of `width`. */
template <int width = GPU_WARP, typename type, typename merger>
static SCARP_DEVICE_CODE type reduce_warp(type own, merger merge) {
#pragma unroll
    for (int apart = 1; apart < width; apart *= 2) {
        own = merge(own, __shfl_xor_sync(ALL_LANES, own, apart));
    }
    return own;
}

template <int width = GPU_WARP> static SCARP_DEVICE_CODE uint32_t warp_sum(uint32_t own) {
    return reduce_warp<width>(own, [](uint32_t a, uint32_t b) { return a + b; });
}

#endif
