#ifndef SCARP_KERNELS_COMMON_OPAQUE_CUH
#define SCARP_KERNELS_COMMON_OPAQUE_CUH

#include "common/point.cuh"

namespace {

/* What derives from the number is worked out again after this. nvcc would otherwise keep that in
 * registers through long loops, which the kernel for 2-D single precision cannot spare. */
template <typename number> SCARP_DEVICE_CODE void make_opaque([[maybe_unused]] number &value) {
#if defined(__CUDA_ARCH__) && SCARP_AXES == 2 && !SCARP_DOUBLE
    if constexpr (std::is_same_v<number, float>) {
        asm volatile("" : "+f"(value));
    } else {
        asm volatile("" : "+r"(value));
    }
#endif
}

} // namespace

#endif
