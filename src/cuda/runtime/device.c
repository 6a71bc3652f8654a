#include "cuda/runtime/device.h"

#include <pthread.h>
#include <stdio.h>

enum { OLDEST_ARCHITECTURE = 75, DRIVER_INTERFACE = 12000 };

static const char choosing[] = "choosing the device";

static scarp_status explain_absence(cudaError_t code, scarp_error *error) {
    int driver = 0;
    cudaDriverGetVersion(&driver);
    (void)cudaGetLastError();
    if (driver == 0) {
        return scarp_fail(error, SCARP_BACKEND_UNAVAILABLE,
                          "CUDA needs an NVIDIA driver, and none is installed");
    }
    if (code == cudaErrorInsufficientDriver) {
        return scarp_fail(error, SCARP_BACKEND_UNAVAILABLE,
                          "the NVIDIA driver is for CUDA %d.%d, and this build needs CUDA %d",
                          driver / 1000, driver % 1000 / 10, CUDART_VERSION / 1000);
    }
    return scarp_fail(error, SCARP_BACKEND_UNAVAILABLE, "CUDA finds no GPU: %s",
                      cudaGetErrorString(code));
}

/* Every job asks, so the slow query of all properties is kept for those that want the text. */
scarp_status gpu_describe(int device, char *description, size_t size, scarp_error *error) {
    int count = 0;
    cudaError_t code = cudaGetDeviceCount(&count);
    if (code != cudaSuccess) {
        return explain_absence(code, error);
    }
    if (device < 0 || device >= count) {
        return scarp_fail(error, SCARP_BACKEND_UNAVAILABLE,
                          "there is no CUDA device %d: %d found, numbered from 0", device, count);
    }
    const char *doing = "examining the GPU";
    int major = 0, minor = 0;
    GPU_TRY(cudaDeviceGetAttribute(&major, cudaDevAttrComputeCapabilityMajor, device), doing,
            error);
    GPU_TRY(cudaDeviceGetAttribute(&minor, cudaDevAttrComputeCapabilityMinor, device), doing,
            error);
    if (10 * major + minor < OLDEST_ARCHITECTURE) {
        return scarp_fail(error, SCARP_BACKEND_UNAVAILABLE,
                          "CUDA device %d is sm_%d%d, and Scarp needs sm_%d or later", device,
                          major, minor, OLDEST_ARCHITECTURE);
    }
    if (size > 1) {
        struct cudaDeviceProp properties;
        GPU_TRY(cudaGetDeviceProperties(&properties, device), doing, error);
        snprintf(description, size, "%s, sm_%d%d, %d multiprocessors, %.1f GiB", properties.name,
                 major, minor, properties.multiProcessorCount,
                 (double)properties.totalGlobalMem / (1 << 30));
    }
    return SCARP_OK;
}

/* A kernel that strays onto a host pointer would cost the process its CUDA context. */
scarp_status gpu_check_array(int device, const char *name, const scarp_array *array,
                             scarp_error *error) {
    if (!array || array->rows == 0) {
        return SCARP_OK;
    }
    struct cudaPointerAttributes found;
    GPU_TRY(cudaPointerGetAttributes(&found, array->data), "examining an array", error);
    bool on_a_device = found.type == cudaMemoryTypeDevice;
    if (array->memory == SCARP_HOST) {
        return on_a_device
                   ? scarp_refuse(error, "%s is in device memory, but is marked SCARP_HOST", name)
                   : SCARP_OK;
    }
    if (found.type == cudaMemoryTypeUnregistered) {
        return scarp_refuse(error, "%s is in host memory, but is marked SCARP_DEVICE", name);
    }
    if (on_a_device && found.device != device) {
        return scarp_refuse(error, "%s is on device %d, and the nodes are on device %d", name,
                            found.device, device);
    }
    return SCARP_OK;
}

/* The runtime cannot say that a thread has no device, and making one current costs a context on it,
 * of some hundred megabytes. The driver can. */
static struct {
    __typeof__(cuCtxGetCurrent) *get_current;
    __typeof__(cuCtxSetCurrent) *set_current;
    __typeof__(cuCtxGetId) *get_id;
} driver;

static cudaError_t find_in_driver(const char *name, void *function) {
#if CUDART_VERSION >= 12050
    return cudaGetDriverEntryPointByVersion(name, function, DRIVER_INTERFACE, 0, NULL);
#else
    return cudaGetDriverEntryPoint(name, function, 0, NULL);
#endif
}

static cudaError_t find_driver(void) {
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    pthread_mutex_lock(&lock);
    cudaError_t code = cudaSuccess;
    if (!driver.get_id) {
        code = find_in_driver("cuCtxGetCurrent", (void *)&driver.get_current);
        code = code ? code : find_in_driver("cuCtxSetCurrent", (void *)&driver.set_current);
        code = code ? code : find_in_driver("cuCtxGetId", (void *)&driver.get_id);
    }
    bool found = driver.get_current && driver.set_current && driver.get_id;
    pthread_mutex_unlock(&lock);
    return code || found ? code : cudaErrorInsufficientDriver;
}

scarp_status gpu_enter(int device, gpu_thread_state *callers, scarp_error *error) {
    *callers = (gpu_thread_state){.mode = cudaStreamCaptureModeRelaxed};
    GPU_TRY(find_driver(), choosing, error);
    callers->has_context = driver.get_current(&callers->context) == CUDA_SUCCESS;
    GPU_TRY(cudaSetDevice(device), choosing, error);
    GPU_TRY(cudaThreadExchangeStreamCaptureMode(&callers->mode), choosing, error);
    callers->has_mode = true;
    return SCARP_OK;
}

/* A failure here must not undo the call's success, whose handle would be lost. */
void gpu_leave(gpu_thread_state callers) {
    if (callers.has_mode) {
        gpu_check(cudaThreadExchangeStreamCaptureMode(&callers.mode), choosing, NULL);
    }
    if (callers.has_context) {
        driver.set_current(callers.context);
    }
}

cudaError_t gpu_context_id(unsigned long long *id) {
    return driver.get_id(NULL, id) == CUDA_SUCCESS ? cudaSuccess : cudaErrorUnknown;
}
