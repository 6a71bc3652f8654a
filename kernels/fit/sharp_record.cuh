/* What sharp keeps for each node, laid out for 128-bit loads. */
#ifndef SCARP_KERNELS_FIT_SHARP_RECORD_CUH
#define SCARP_KERNELS_FIT_SHARP_RECORD_CUH

#include "common/point.cuh"

#include "math/sharp_record.h"

namespace {

struct alignas(16) sharp_offer {
    real at[SCARP_OFFER_SIZE(SCARP_AXES)];
    real radius; /* of the stencil, without strays */
};

struct alignas(16) sharp_record {
    real at[SCARP_RECORD_MAX_SIZE];
    real per_radius;
};

} // namespace

#endif
