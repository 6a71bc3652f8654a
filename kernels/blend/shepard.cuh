/* The weighted mean of shepard and weno. */
#ifndef SCARP_KERNELS_BLEND_SHEPARD_CUH
#define SCARP_KERNELS_BLEND_SHEPARD_CUH

#include "blend/support_view.cuh"

#include "math/blend.h"

namespace {

SCARP_DEVICE_CODE real blend_values(const gpu_model &model, const support_view &view, int channel) {
    const bool weno = model.setup.options.method == SCARP_METHOD_WENO;
    const size_t first = (size_t)channel * model.room;
    const real *values = static_cast<const real *>(model.values);
    real weights = 0, sum = 0;
    view.sweep([&](const neighbour &other) {
        real factor = weno ? static_cast<const real *>(model.records)[first + other.node] : 1;
        real weight = view.weight_at(other.depth) * factor;
        weights += weight;
        sum += weight * values[first + other.node];
    });
    if (weights >= SCARP_SOUND_SUM && weights <= REAL_MAX && lanes_abs(sum) <= REAL_MAX) {
        return sum / weights;
    }
    scarp_log_mean mean = scarp_log_mean_begin();
    view.sweep([&](const neighbour &other) {
        real factor = weno ? static_cast<const real *>(model.drafts)[first + other.node] : 0;
        scarp_log_mean_add(&mean, scarp_weight_log2(view.kind, view.power, other.depth) + factor,
                           values[first + other.node]);
    });
    return scarp_log_mean_result(&mean);
}

} // namespace

#endif
