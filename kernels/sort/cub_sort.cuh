/* The one call of CUB. The tests' stand-in has a header of its own for it. */
#ifndef SCARP_KERNELS_SORT_CUB_SORT_CUH
#define SCARP_KERNELS_SORT_CUB_SORT_CUH

#include <cub/device/device_merge_sort.cuh>

/* With no `scratch`, it only says how many bytes it needs. */
template <typename item, typename comparison>
static cudaError_t cub_sort(void *scratch, size_t &scratch_bytes, item *items, uint32_t count,
                            comparison precedes, cudaStream_t stream) {
    return cub::DeviceMergeSort::SortKeys(scratch, scratch_bytes, items, count, precedes, stream);
}

#endif
