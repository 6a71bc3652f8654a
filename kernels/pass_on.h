#ifndef SCARP_KERNELS_PASS_ON_H
#define SCARP_KERNELS_PASS_ON_H

#include <cuda_runtime_api.h>

/* Returns from the enclosing function unless `call` gives cudaSuccess. */
#define GPU_PASS_ON(call)                                                                          \
    do {                                                                                           \
        cudaError_t passed = (call);                                                               \
        if (passed != cudaSuccess) {                                                               \
            return passed;                                                                         \
        }                                                                                          \
    } while (0)

#endif
