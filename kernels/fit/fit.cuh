/* The launches of a frame's fit. */
#ifndef SCARP_KERNELS_FIT_FIT_CUH
#define SCARP_KERNELS_FIT_FIT_CUH

#include "fit/joint.cuh"
#include "fit/pyramid.cuh"
#include "fit/sharp.cuh"
#include "fit/weno.cuh"

namespace {

template <bool sphere> cudaError_t fit_in(const gpu_model &model, cudaStream_t stream) {
    auto run = [&](void (*kernel)(gpu_model)) {
        return launch(kernel, GPU_BLOCK, model.most_nodes, model.channel_count, stream, model);
    };
    auto run_jointly = [&](bool judges) {
        return launch(fit_jointly<sphere>, GPU_BLOCK, model.most_nodes, model.channel_count, stream,
                      joint_stage{model, judges});
    };
    switch (model.setup.options.method) {
    case SCARP_METHOD_SHARP:
        GPU_PASS_ON(run(make_offers<sphere>));
        /* That takes every channel, so the joint records come after it. */
        GPU_PASS_ON(model.has_ordinary ? run(make_records<sphere>) : cudaSuccess);
        GPU_PASS_ON(model.has_linked ? run_jointly(true) : cudaSuccess);
        GPU_PASS_ON(model.has_linked || model.has_labels ? run_jointly(false) : cudaSuccess);
        return scarp_bridges_gaps(&model.setup) ? run(build_pyramid) : cudaSuccess;
    case SCARP_METHOD_WENO:
        return run(fit_weno<sphere>);
    default:
        return cudaSuccess;
    }
}

/* Only a build for three axes has kernels for the sphere. */
cudaError_t fit(const gpu_model *model, cudaStream_t stream) {
    constexpr bool has_sphere = SCARP_AXES == 3;
    return has_sphere && model->setup.options.lonlat ? fit_in<has_sphere>(*model, stream)
                                                     : fit_in<false>(*model, stream);
}

} // namespace

#endif
