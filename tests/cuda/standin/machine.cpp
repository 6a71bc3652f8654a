/* Errors, devices, and the controls that tests have. */
#include <cstdarg>
#include <cstdio>
#include <cstdlib>

#include "memory.h"
#include "streams.h"

namespace standin {

namespace {

thread_local cudaError_t last_error = cudaSuccess;
char last_misuse[1024];

uint64_t seed() {
    const char *text = getenv("SCARP_STANDIN_SEED");
    return text ? strtoull(text, nullptr, 10) : 1;
}

cudaError_t check_device(int device) {
    return device >= 0 && device < DEVICES ? cudaSuccess : cudaErrorInvalidDevice;
}

constexpr int MAJOR = 8, MINOR = 0, MULTIPROCESSORS = 2;

__attribute__((destructor)) void report_leaks() {
    if (machine.held.objects > 0) {
        misuse(cudaErrorUnknown, "%d blocks, streams, events or handles were never released",
               int(machine.held.objects));
    }
}

} // namespace

Machine machine;
uint64_t random_state = seed();

cudaError_t misuse(cudaError_t error, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(last_misuse, sizeof last_misuse, format, arguments);
    va_end(arguments);
    machine.counts.misuses++;
    if (!machine.settings.quiet) {
        fprintf(stderr, "stand-in misuse: %s\n", last_misuse);
    }
    return error;
}

cudaError_t admit_call() {
    if (machine.settings.no_driver) {
        return cudaErrorInsufficientDriver;
    }
    bool fails = ++machine.counts.calls == machine.settings.fail_call;
    return fails ? cudaErrorUnknown : machine.sticky_error;
}

cudaError_t remember(cudaError_t error) {
    if (error != cudaSuccess && error != cudaErrorNotReady) {
        last_error = error;
    }
    return error;
}

} // namespace standin

using namespace standin;

void standin_reset(standin_settings settings) {
    std::lock_guard hold(machine.lock);
    for (int device = 0; device < DEVICES; device++) {
        finish_device(device);
    }
    machine.settings = settings;
    machine.counts = {};
    machine.counts.peak_device_bytes = machine.held.device_bytes;
    machine.sticky_error = last_error = cudaSuccess;
    last_misuse[0] = '\0';
}

standin_counts standin_count(void) {
    std::lock_guard hold(machine.lock);
    return machine.counts;
}

standin_holdings standin_held(void) {
    std::lock_guard hold(machine.lock);
    return machine.held;
}

const char *standin_misuse(void) { return last_misuse; }

#define NAME_CASE(name, number, text)                                                              \
    case name:                                                                                     \
        return #name;
#define TEXT_CASE(name, number, text)                                                              \
    case name:                                                                                     \
        return text;

const char *cudaGetErrorName(cudaError_t error) {
    switch (error) { STANDIN_ERRORS(NAME_CASE) }
    return "unrecognized error code";
}

const char *cudaGetErrorString(cudaError_t error) {
    switch (error) { STANDIN_ERRORS(TEXT_CASE) }
    return cudaGetErrorName(error);
}

cudaError_t cudaGetLastError(void) {
    std::lock_guard hold(machine.lock);
    cudaError_t error = std::exchange(last_error, cudaSuccess);
    return machine.sticky_error ? machine.sticky_error : error;
}

cudaError_t cudaDriverGetVersion(int *version) {
    *version = machine.settings.no_driver ? 0 : CUDART_VERSION;
    return cudaSuccess;
}

cudaError_t cudaGetDeviceCount(int *count) {
    return api_call([&] {
        *count = DEVICES;
        return cudaSuccess;
    });
}

cudaError_t cudaGetDeviceProperties(cudaDeviceProp *properties, int device) {
    return api_call([&] {
        *properties = {"CPU stand-in for CUDA", device_capacity(), MAJOR, MINOR, MULTIPROCESSORS};
        return check_device(device);
    });
}

cudaError_t cudaDeviceGetAttribute(int *value, cudaDeviceAttr attribute, int device) {
    return api_call([&] {
        *value = attribute == cudaDevAttrComputeCapabilityMajor   ? MAJOR
                 : attribute == cudaDevAttrComputeCapabilityMinor ? MINOR
                 : attribute == cudaDevAttrMemoryPoolsSupported   ? !machine.settings.no_pools
                                                                  : MULTIPROCESSORS;
        return check_device(device);
    });
}
