/* The axes that a packet of nodes is fitted in: those of space, or on the sphere east and north. */
#ifndef SCARP_CPU_SIMD_FIT_TANGENT_FRAME_H
#define SCARP_CPU_SIMD_FIT_TANGENT_FRAME_H

#include "cpu/simd/search/packet.h"
#include "math/place.h"
#include "math/sharp_pair.h"
#include "math/spread.h"

SCARP_MATH void set_packet_axes(scarp_sharp_frame *frame, const packet *p,
                                const cpu_points *points) {
    frame->space = space_of(p->space);
    frame->n = dimensions_of(p->space);
    FOR_EACH_AXIS (a, SCARP_AXES) {
        frame->tangent[0][a] = frame->tangent[1][a] = lanes_of(0);
    }
    for (int lane = 0; SCARP_SPHERE && lane < LANES; lane++) {
        double point[3] = {0};
        double east[3];
        double north[3];
        for (int a = 0; a < 3; a++) {
            point[a] = points->coord[a][packet_row(p, lane)];
        }
        scarp_tangent_basis(point, east, north);
        for (int a = 0; a < 3 && a < SCARP_AXES; a++) {
            frame->tangent[0][a][lane] = (real)east[a];
            frame->tangent[1][a][lane] = (real)north[a];
        }
    }
}

/* The channel's spread, in the unit that its values are stored in. */
SCARP_MATH real stored_spread(const scarp_value_frame *frame) {
    double spread = frame->spread * frame->scale;
    return (real)(spread > REAL_MIN ? spread : REAL_MIN);
}

#endif
