/* The CUDA language for a host compiler. Like nvcc, the build puts this before every .cu file. */
#ifndef SCARP_STANDIN_CUDA_RUNTIME_H
#define SCARP_STANDIN_CUDA_RUNTIME_H

#include <math.h>
#include <stdint.h>
#include <string.h>

#include <type_traits>

#include "cuda_runtime_api.h"

struct uint3 {
    unsigned x, y, z;
};

struct dim3 {
    unsigned x, y, z;
    constexpr dim3(unsigned width = 1, unsigned height = 1, unsigned depth = 1)
        : x(width), y(height), z(depth) {}
};

struct cudaLaunchConfig_t {
    dim3 gridDim, blockDim;
    size_t dynamicSmemBytes;
    cudaStream_t stream;
};

constexpr int warpSize = 32;

#pragma GCC visibility push(default)
extern uint3 threadIdx, blockIdx;
extern dim3 blockDim, gridDim;

namespace standin {

/* A call's arguments as bytes, and what makes the call from them. */
struct Closure {
    void (*call)(const void *arguments, void *function);
    void *function;
    const void *arguments;
    size_t size;
};

cudaError_t queue_kernel(const Closure &closure, const cudaLaunchConfig_t &config);
cudaError_t queue_algorithm(const Closure &closure, cudaStream_t stream, void *scratch,
                            size_t scratch_bytes);

/* Differs for every block that runs. */
extern uint64_t block_serial;
void declare_shared(uint64_t *marker);

/* Returns how many threads voted yes. */
int meet_block(bool vote, int line);

enum class Collective { barrier, ballot, shuffle, shuffle_xor };
uint64_t meet_warp(Collective kind, unsigned mask, uint64_t value, int source_lane);

} // namespace standin
#pragma GCC visibility pop

namespace standin {

template <class To, class From> To bits_as(const From &from) {
    static_assert(sizeof(To) <= 8 && sizeof(From) <= 8, "a register holds at most 8 bytes");
    To to{};
    memcpy(&to, &from, sizeof(To) < sizeof(From) ? sizeof(To) : sizeof(From));
    return to;
}

/* Stale bytes between arguments can look like pointers, and only GCC can clear them. */
#if __has_builtin(__builtin_clear_padding)
constexpr bool SEARCHES_ARGUMENTS = true;
template <class Arguments> void clear_padding(Arguments &arguments) {
    __builtin_clear_padding(&arguments);
}
#else
constexpr bool SEARCHES_ARGUMENTS = false;
template <class Arguments> void clear_padding(Arguments &) {}
#endif

template <class T> T unfused(T product) {
    volatile T rounded = product;
    return rounded;
}

template <class T> T shuffle(Collective kind, unsigned mask, T value, int lane) {
    return bits_as<T>(meet_warp(kind, mask, bits_as<uint64_t>(value), lane));
}

/* Only one thread runs at a time, so these are atomic. The search for races must not see them. */
template <class T> __attribute__((no_sanitize("thread"))) T load(const T *address) {
    return *address;
}
template <class T> __attribute__((no_sanitize("thread"))) T exchange(T *address, T value) {
    T old = *address;
    *address = value;
    return old;
}

} // namespace standin

template <class Job>
cudaError_t cudaLaunchKernelEx(const cudaLaunchConfig_t *config, void (*kernel)(Job),
                               std::decay_t<Job> job) {
    standin::clear_padding(job);
    auto call = [](const void *bytes, void *function) {
        reinterpret_cast<void (*)(Job)>(function)(*static_cast<const Job *>(bytes));
    };
    return standin::queue_kernel({call, reinterpret_cast<void *>(kernel), &job, sizeof job},
                                 *config);
}

// NOLINTBEGIN(bugprone-reserved-identifier): these are CUDA's names

#define __global__
#define __device__
#define __host__
#define __forceinline__ inline
#define __launch_bounds__(...)
#define __grid_constant__

/* One block runs at a time, so a static variable will do. The marker beside it lets
 * declare_shared() find it in the symbol table, and poison it once for each block. */
#define __shared__ STANDIN_SHARED(STANDIN_MARKER(__COUNTER__))
#define STANDIN_MARKER(number) STANDIN_JOIN(standin_marker_, number)
#define STANDIN_JOIN(a, b) a##b
#define STANDIN_SHARED(marker)                                                                     \
    static uint64_t marker;                                                                        \
    if ((marker) != standin::block_serial) {                                                       \
        standin::declare_shared(&(marker));                                                        \
    }                                                                                              \
    static

inline void __syncthreads(int line = __builtin_LINE()) { standin::meet_block(false, line); }
inline int __syncthreads_or(int vote, int line = __builtin_LINE()) {
    return standin::meet_block(vote, line) != 0;
}

inline int __syncthreads_count(int vote, int line = __builtin_LINE()) {
    return standin::meet_block(vote, line);
}

/* One block runs at a time. */
inline void __threadfence() {}

inline void __syncwarp(unsigned mask = ~0U) {
    standin::meet_warp(standin::Collective::barrier, mask, 0, 0);
}
inline unsigned __ballot_sync(unsigned mask, int vote) {
    return unsigned(standin::meet_warp(standin::Collective::ballot, mask, vote != 0, 0));
}

template <class T> T __shfl_sync(unsigned mask, T value, int source_lane) {
    return standin::shuffle(standin::Collective::shuffle, mask, value, source_lane);
}
template <class T> T __shfl_xor_sync(unsigned mask, T value, int flipped) {
    return standin::shuffle(standin::Collective::shuffle_xor, mask, value, flipped);
}

inline int __popc(unsigned bits) { return __builtin_popcount(bits); }
inline int __ffs(int bits) { return __builtin_ffs(bits); }
inline int __clz(int bits) { return bits ? __builtin_clz(bits) : 32; }

inline int __clzll(long long bits) { return bits ? __builtin_clzll(bits) : 64; }

inline float __fmul_rn(float a, float b) { return standin::unfused(a * b); }
inline double __dmul_rn(double a, double b) { return standin::unfused(a * b); }

inline unsigned __float_as_uint(float x) { return standin::bits_as<unsigned>(x); }
inline float __uint_as_float(unsigned x) { return standin::bits_as<float>(x); }
inline long long __double_as_longlong(double x) { return standin::bits_as<long long>(x); }
inline double __longlong_as_double(long long x) { return standin::bits_as<double>(x); }

// NOLINTEND(bugprone-reserved-identifier)

template <class T, class = std::enable_if_t<std::is_integral_v<T>>> T min(T a, T b) {
    return b < a ? b : a;
}
template <class T, class = std::enable_if_t<std::is_integral_v<T>>> T max(T a, T b) {
    return a < b ? b : a;
}

template <class T> T atomicAdd(T *address, std::decay_t<T> value) {
    return standin::exchange<T>(address, standin::load(address) + value);
}
template <class T> T atomicExch(T *address, std::decay_t<T> value) {
    return standin::exchange<T>(address, value);
}
inline unsigned atomicInc(unsigned *address, unsigned last) {
    const unsigned old = standin::load(address);
    return standin::exchange(address, old < last ? old + 1 : 0);
}
template <class T> T atomicMax(T *address, std::decay_t<T> value) {
    return standin::exchange<T>(address, max(standin::load(address), value));
}
template <class T> T atomicOr(T *address, std::decay_t<T> value) {
    return standin::exchange<T>(address, standin::load(address) | value);
}

#endif
