/* What the parts of the stand-in share. One lock guards all of it. */
#ifndef SCARP_STANDIN_RUNTIME_H
#define SCARP_STANDIN_RUNTIME_H

#include <mutex>
#include <utility>

#include "cuda_runtime.h"
#include "standin.h"

#define STANDIN_TRY(call)                                                                          \
    do {                                                                                           \
        if (cudaError_t tried = (call)) {                                                          \
            return tried;                                                                          \
        }                                                                                          \
    } while (0)

namespace standin {

constexpr int DEVICES = 2;

struct Machine {
    std::recursive_mutex lock;
    standin_settings settings{};
    standin_counts counts{};
    standin_holdings held{};
    cudaError_t sticky_error = cudaSuccess; /* a fault on the device, which ends all its work */
};

extern Machine machine;
extern thread_local int current_device;

/* Records a broken rule, and returns `error`. */
__attribute__((format(printf, 2, 3))) cudaError_t misuse(cudaError_t error, const char *format,
                                                         ...);

/* Counts a call, and returns the error that it is to fail with, if any. */
cudaError_t admit_call();

/* Keeps `error` for cudaGetLastError(), and returns it. */
cudaError_t remember(cudaError_t error);

/* An ordinary call of the runtime. */
template <class Body> cudaError_t api_call(Body body) {
    std::lock_guard hold(machine.lock);
    cudaError_t error = admit_call();
    return remember(error ? error : body());
}

/* A call that waits: it fails only once the device has stopped. */
template <class Body> cudaError_t waiting_call(Body body) {
    std::lock_guard hold(machine.lock);
    cudaError_t injected = admit_call(), error = body();
    machine.counts.synchronisations++;
    return remember(machine.sticky_error ? machine.sticky_error : injected ? injected : error);
}

/* A call that gives something back, which works even on a failed device. */
template <class Body> cudaError_t releasing_call(Body body) {
    std::lock_guard hold(machine.lock);
    cudaError_t error = body();
    return remember(error ? error : machine.sticky_error);
}

template <class Visit> void for_each_lane(unsigned mask, Visit visit) {
    for (; mask; mask &= mask - 1) {
        visit(__builtin_ctz(mask));
    }
}

/* Seeded by SCARP_STANDIN_SEED. */
inline uint32_t random_below(uint32_t limit) {
    extern uint64_t random_state;
    random_state = random_state * 6364136223846793005U + 1442695040888963407U;
    return uint32_t((random_state >> 32) * limit >> 32);
}

template <class T> void shuffle_order(T *items, size_t count) {
    for (; count > 1; count--) {
        std::swap(items[count - 1], items[random_below(uint32_t(count))]);
    }
}

} // namespace standin

#endif
