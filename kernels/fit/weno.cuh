/* The paper's indicator, and weno's factor. */
#ifndef SCARP_KERNELS_FIT_WENO_CUH
#define SCARP_KERNELS_FIT_WENO_CUH

#include "fit/stencil.cuh"

#include "math/blend.h"
#include "math/plane.h"

namespace {

template <bool sphere>
SCARP_DEVICE_CODE real roughness_of(const stencil<sphere> &node, const scarp_value_frame &frame,
                                    bool local) {
    const real limit = scarp_stencil_limit(support_within(node.radius).limit);
    scarp_plane_sums sums;
    scarp_plane_begin(&sums, node.n());
    node.sweep_offsets([&](const real *along, real rise, real distance2) {
        if (distance2 < limit) {
            scarp_plane_add(&sums, node.n(), along, rise);
            sums.count += 1;
        }
    });
    const scarp_plane plane = scarp_plane_solve(&sums, node.n());
    real misfit = 0;
    node.sweep_offsets([&](const real *along, real rise, real distance2) {
        misfit += distance2 < limit ? scarp_plane_misfit(&plane, node.n(), along, rise) : 0;
    });
    return scarp_roughness(&plane, misfit, (real)frame.stored_spread, local);
}

/* Without `records`, it leaves the indicators themselves as drafts. */
template <bool sphere> __global__ void RESIDENT(GPU_RESIDENT) fit_weno(SCARP_JOB(gpu_model) model) {
    fit_group<sphere>(model, [&](const stencil<sphere> &node) {
        const scarp_value_frame &frame = model.channels[node.channel].frame;
        const bool local = model.records && scarp_has_local_epsilon(&model.setup);
        const real roughness = roughness_of(node, frame, local);
        of_channel(model, model.drafts, node.channel)[node.own] = roughness;
        if (model.records) {
            of_channel(model, model.records, node.channel)[node.own] =
                scarp_plain_factor(roughness, &frame, &model.setup.options, local);
        }
    });
}

} // namespace

#endif
