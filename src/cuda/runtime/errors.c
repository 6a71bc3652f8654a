#include "cuda/runtime/errors.h"

static scarp_status status_of(cudaError_t code) {
    switch (code) {
    case cudaErrorMemoryAllocation:
        return SCARP_OUT_OF_MEMORY;
    case cudaErrorNoKernelImageForDevice:
    case cudaErrorUnsupportedPtxVersion:
    case cudaErrorDevicesUnavailable:
        return SCARP_BACKEND_UNAVAILABLE;
    default:
        return SCARP_BACKEND_FAILED;
    }
}

scarp_status gpu_check(cudaError_t code, const char *doing, scarp_error *error) {
    if (code == cudaSuccess) {
        return SCARP_OK;
    }
    (void)cudaGetLastError(); /* else CUB would find it again, and take it for its own */
    return scarp_fail(error, status_of(code), "CUDA, while %s: %s (%s)", doing,
                      cudaGetErrorString(code), cudaGetErrorName(code));
}
