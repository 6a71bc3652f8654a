/* What the threads of a block do together. All of them call each of these. */
#ifndef SCARP_KERNELS_COMMON_BLOCK_CUH
#define SCARP_KERNELS_COMMON_BLOCK_CUH

#include "common/launch.cuh"
#include "tuning.h"

/* True in the last of the gridDim.x blocks to call it, which then sees all that the others wrote.
 * That saves a launch for a last, small step. `arrivals` is 0 before and after. */
static SCARP_DEVICE_CODE bool is_last_block(uint32_t *arrivals) {
    __threadfence();
    __syncthreads();
    const bool last = threadIdx.x == 0 && atomicInc(arrivals, gridDim.x - 1) == gridDim.x - 1;
    __threadfence();
    return __syncthreads_or(last);
}

/* Leaves the total of GPU_REDUCE_BLOCK threads in each one's `own`, merged in a fixed order. */
template <typename type, typename merger>
static SCARP_DEVICE_CODE void reduce_block(type &own, merger merge) {
    __shared__ type held[GPU_REDUCE_BLOCK];
    held[threadIdx.x] = own;
    for (unsigned width = GPU_REDUCE_BLOCK / GPU_REDUCE_FAN; width > 0; width /= GPU_REDUCE_FAN) {
        __syncthreads();
        if (threadIdx.x < width) {
#pragma unroll 1
            for (unsigned other = 1; other < GPU_REDUCE_FAN; other++) {
                merge(own, held[threadIdx.x + other * width]);
            }
            held[threadIdx.x] = own;
        }
    }
    __syncthreads();
    own = held[0];
    __syncthreads();
}

/* The same over gridDim.x blocks, through a part for each. Only the block in which it returns true
 * has the total. */
template <typename type, typename merger>
static SCARP_DEVICE_CODE bool reduce_grid(type &own, const type &nothing, merger merge, type *parts,
                                          uint32_t *arrivals) {
    reduce_block(own, merge);
    if (gridDim.x == 1) {
        return true;
    }
    if (threadIdx.x == 0) {
        parts[blockIdx.x] = own;
    }
    if (!is_last_block(arrivals)) {
        return false;
    }
    own = nothing;
    for (unsigned block = threadIdx.x; block < gridDim.x; block += GPU_REDUCE_BLOCK) {
        merge(own, parts[block]);
    }
    reduce_block(own, merge);
    return true;
}

#endif
