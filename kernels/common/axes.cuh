/* The axes that planes are fitted in at a place: those of space, or on the sphere east and north.
 */
#ifndef SCARP_KERNELS_COMMON_AXES_CUH
#define SCARP_KERNELS_COMMON_AXES_CUH

#include <string.h>

#include "common/point.cuh"

#include "math/sharp_pair.h"

namespace {

template <bool sphere> struct local_axes {
    const gpu_bvh &bvh;
    real east[3] = {}, north[3] = {};

    SCARP_DEVICE_CODE local_axes(const gpu_model &model, const point &at) : bvh(model.bvh) {
        if constexpr (sphere) {
            double place[3] = {}, tangent[2][3];
            FOR_EACH_AXIS (a, 3) {
                place[a] = bvh.sorted->origin[a] + widened(at.at[a]);
            }
            scarp_tangent_basis(&model.setup.stretch, place, tangent[0], tangent[1]);
            FOR_EACH_AXIS (a, 3) {
                east[a] = (real)tangent[0][a];
                north[a] = (real)tangent[1][a];
            }
        }
    }

    /* Made afresh where it is used, so that its sizes are constants there. */
    SCARP_DEVICE_CODE scarp_sharp_frame frame() const {
        scarp_sharp_frame made = {sphere ? 2 : space_of(bvh), space_of(bvh), {}};
        if constexpr (sphere) {
            memcpy(made.tangent[0], east, sizeof east);
            memcpy(made.tangent[1], north, sizeof north);
        }
        return made;
    }
};

} // namespace

#endif
