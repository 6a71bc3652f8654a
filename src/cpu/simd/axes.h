/* The axes that planes are fitted in: those of space, or on the sphere east and north. */
#ifndef SCARP_CPU_SIMD_AXES_H
#define SCARP_CPU_SIMD_AXES_H

#include "core/backend.h"
#include "cpu/simd/config.h"
#include "cpu/simd/vec/lanes.h"
#include "math/place.h"
#include "math/sharp_pair.h"

/* The places are read only on the sphere. */
SCARP_MATH void set_axes(scarp_sharp_frame *frame, const scarp_setup *setup, double at[][LANES]) {
    frame->space = space_of(setup->space);
    frame->n = dimensions_of(setup->space);
    FOR_EACH_AXIS (a, SCARP_AXES) {
        frame->tangent[0][a] = frame->tangent[1][a] = lanes_of(0);
    }
    for (int lane = 0; SCARP_SPHERE && lane < LANES; lane++) {
        double point[3] = {0};
        double east[3];
        double north[3];
        for (int a = 0; a < 3 && a < SCARP_AXES; a++) {
            point[a] = at[a][lane];
        }
        scarp_tangent_basis(&setup->stretch, point, east, north);
        for (int a = 0; a < 3 && a < SCARP_AXES; a++) {
            frame->tangent[0][a][lane] = (real)east[a];
            frame->tangent[1][a][lane] = (real)north[a];
        }
    }
}

/* A copy whose sizes the compiler knows. */
SCARP_MATH scarp_sharp_frame constant_axes(const scarp_sharp_frame *frame) {
    scarp_sharp_frame copy = *frame;
    copy.space = space_of(frame->space);
    copy.n = dimensions_of(frame->space);
    return copy;
}

#endif
