/* Each device has one context. A thread has none until it sets a device. */
#include "cuda.h"
#include "runtime.h"

using namespace standin;

struct CUctx_st {};

namespace {

CUctx_st contexts[DEVICES];
thread_local bool has_context = false;

} // namespace

thread_local int standin::current_device = 0;

CUresult cuCtxGetCurrent(CUcontext *context) {
    *context = has_context ? &contexts[current_device] : nullptr;
    return CUDA_SUCCESS;
}

CUresult cuCtxSetCurrent(CUcontext context) {
    has_context = context;
    current_device = context ? int(context - contexts) : 0;
    return CUDA_SUCCESS;
}

CUresult cuCtxGetId(CUcontext context, unsigned long long *id) {
    *id = 1 + (context ? context - contexts : current_device);
    return context || has_context ? CUDA_SUCCESS : CUDA_ERROR_INVALID_CONTEXT;
}

cudaError_t cudaGetDriverEntryPointByVersion(const char *name, void **function, unsigned,
                                             unsigned long long, void *) {
    *function = !strcmp(name, "cuCtxGetCurrent")   ? reinterpret_cast<void *>(cuCtxGetCurrent)
                : !strcmp(name, "cuCtxSetCurrent") ? reinterpret_cast<void *>(cuCtxSetCurrent)
                : !strcmp(name, "cuCtxGetId")      ? reinterpret_cast<void *>(cuCtxGetId)
                                                   : nullptr;
    return cudaSuccess;
}

cudaError_t cudaGetDevice(int *device) {
    *device = current_device;
    return cudaSuccess;
}

/* It works even on a device that has failed, whose handles are still to be destroyed. */
cudaError_t cudaSetDevice(int device) {
    std::lock_guard hold(machine.lock);
    if (device < 0 || device >= DEVICES) {
        return remember(cudaErrorInvalidDevice);
    }
    const cudaError_t error = admit_call();
    if (error == machine.sticky_error) {
        machine.counts.device_0_uses += device == 0;
        cuCtxSetCurrent(&contexts[device]);
    }
    return remember(error);
}
