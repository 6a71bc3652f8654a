/* The weighted mean of shepard and weno. */
#ifndef SCARP_KERNELS_BLEND_SHEPARD_CUH
#define SCARP_KERNELS_BLEND_SHEPARD_CUH

#include "blend/support_view.cuh"

#include "math/blend.h"

namespace {

/* For sums that the plain factors leave out of range. */
SCARP_DEVICE_CODE real mean_by_logarithms(const gpu_model &model, const support_view &view,
                                          int channel, const base_offsets &from) {
    const bool weno = model.setup.options.method == SCARP_METHOD_WENO;
    const bool local = weno && scarp_has_local_epsilon(&model.setup);
    const real *values = of_channel(model, model.values, channel);
    const real *roughness = weno ? of_channel(model, model.drafts, channel) : nullptr;
    scarp_mean_roughness around = {0, 0};
    if (local) {
        view.sweep([&](const neighbour &other) {
            scarp_mean_roughness_add(&around, other.depth.taper, roughness[other.node]);
        });
    }
    const real typical = scarp_typical_roughness(&around);
    scarp_log_mean mean = scarp_log_mean_begin();
    view.sweep([&](const neighbour &other) {
        real factor = weno ? scarp_log2_factor_among(roughness[other.node], typical,
                                                     &model.channels[channel].frame,
                                                     &model.setup.options, local)
                           : 0;
        scarp_log_mean_add(&mean, scarp_weight_log2(view.kind, view.power, other.depth) + factor,
                           from.rebased(other.node, values[other.node]));
    });
    return scarp_log_mean_result(&mean);
}

SCARP_DEVICE_CODE answer blend_values(const gpu_model &model, const support_view &view,
                                      int channel) {
    const bool weno = model.setup.options.method == SCARP_METHOD_WENO;
    const size_t first = (size_t)channel * model.room;
    const real *values = static_cast<const real *>(model.values);
    const base_offsets from(model, view, channel);
    real weights = 0, sum = 0;
    view.sweep([&](const neighbour &other) {
        real factor = weno ? static_cast<const real *>(model.records)[first + other.node] : 1;
        real weight = view.weight_at(other.depth) * factor;
        weights += weight;
        sum += weight * from.rebased(other.node, values[first + other.node]);
    });
    const bool sound =
        weights >= (real)model.channels[channel].frame.least_sum && weights <= SCARP_LARGEST_SUM;
    return {sound ? sum / weights : mean_by_logarithms(model, view, channel, from), from.nearest};
}

} // namespace

#endif
