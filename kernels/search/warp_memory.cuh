/* The shared memory of a warp that searches. */
#ifndef SCARP_KERNELS_SEARCH_WARP_MEMORY_CUH
#define SCARP_KERNELS_SEARCH_WARP_MEMORY_CUH

#include "common/warp.cuh"
#include "search/k_smallest.cuh"

namespace {

constexpr int LIST_LENGTH = GPU_LIST_LENGTH(SCARP_AXES);
constexpr uint32_t PACKET_LEAVES = GPU_PACKET_LEAVES(SCARP_AXES);
constexpr uint32_t STAGED = GPU_WARP + KEY_GROUP;

/* Nodes in a packet's own coordinates, laid out for 128-bit loads. */
struct alignas(16) candidate_group {
    real at[SCARP_AXES][KEY_GROUP];
    union {
        real margin[KEY_GROUP];   /* added to their keys, while the packet ranks */
        uint32_t node[KEY_GROUP]; /* while it lists */
    };
};

struct warp_memory {
    candidate_group staged[STAGED / KEY_GROUP]; /* a ring */
    uint32_t boxes[2][PACKET_LEAVES];           /* of one level of the BVH, and of the next */
    uint32_t lists[LIST_LENGTH][GPU_WARP];      /* a column per lane, so no two share a bank */
};

SCARP_DEVICE_CODE warp_memory &memory_of_warp() {
    __shared__ warp_memory of_warp[GPU_BLOCK / GPU_WARP];
    return of_warp[threadIdx.x / GPU_WARP];
}

} // namespace

#endif
