/* Takes the place of kernels/sort/cub_sort.cuh: queues the standard library's sort like a kernel.
 * Nothing in the scratch block survives it. */
#ifndef SCARP_STANDIN_SORT_CUB_SORT_CUH
#define SCARP_STANDIN_SORT_CUB_SORT_CUH

#include <algorithm>

#include "cuda_runtime.h"

template <class Item, class Comparison>
cudaError_t cub_sort(void *scratch, size_t &scratch_bytes, Item *items, uint32_t count,
                     Comparison precedes, cudaStream_t stream) {
    const size_t needed = count * sizeof(Item) + 1024;
    if (!scratch) {
        scratch_bytes = needed;
        return cudaSuccess;
    }
    auto sort = [=] { std::sort(items, items + count, precedes); };
    standin::clear_padding(sort);
    auto call = [](const void *bytes, void *) { (*static_cast<const decltype(sort) *>(bytes))(); };
    return scratch_bytes < needed ? cudaErrorInvalidValue
                                  : standin::queue_algorithm({call, nullptr, &sort, sizeof sort},
                                                             stream, scratch, scratch_bytes);
}

#endif
