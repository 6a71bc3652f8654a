/* The one way that a kernel is launched. */
#ifndef SCARP_KERNELS_COMMON_LAUNCH_CUH
#define SCARP_KERNELS_COMMON_LAUNCH_CUH

#include <cuda_runtime.h>
#include <stdint.h>

#include "pass_on.h"

#define SCARP_DEVICE_CODE __device__ __forceinline__

/* A kernel takes one struct, which stays in constant memory even when its address is taken. */
#define SCARP_JOB(type) const __grid_constant__ type

/* Queues `items` threads, rounded up to whole blocks, for each of `layers` values of blockIdx.y. */
template <typename job_type>
static cudaError_t launch(void (*kernel)(job_type), int threads, int64_t items, int layers,
                          cudaStream_t stream, const job_type &job) {
    if (items == 0) {
        return cudaSuccess;
    }
    cudaLaunchConfig_t config = {};
    config.gridDim = dim3((unsigned)((items + threads - 1) / threads), (unsigned)layers);
    config.blockDim = dim3((unsigned)threads);
    config.stream = stream;
    return cudaLaunchKernelEx(&config, kernel, job);
}

static SCARP_DEVICE_CODE uint32_t thread_index() { return blockIdx.x * blockDim.x + threadIdx.x; }
static SCARP_DEVICE_CODE uint32_t thread_count() { return gridDim.x * blockDim.x; }

#endif
