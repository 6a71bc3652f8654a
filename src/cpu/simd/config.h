/* What this build of the kernels is for. SCARP_AXES is 2 or 3 where that is known, else 8. */
#ifndef SCARP_CPU_SIMD_CONFIG_H
#define SCARP_CPU_SIMD_CONFIG_H

#include <assert.h>

#include "math/inline.h"
#include "scarp.h"

/* Coordinates of a position; a constant wherever it can be. */
SCARP_MATH int space_of(int given) {
    if (given < 1 || given > SCARP_MAX_DIMENSIONS) {
        __builtin_unreachable();
    }
    return SCARP_AXES <= 3 ? SCARP_AXES : given;
}

/* The dimension that planes are fitted in. */
SCARP_MATH int dimensions_of(int given_space) { return SCARP_SPHERE ? 2 : space_of(given_space); }

#define FOR_EACH_UNROLLED(i, count) SCARP_UNROLL for (int(i) = 0; (i) < (count); (i)++)
#define FOR_EACH_AXIS(axis, count) FOR_EACH_UNROLLED (axis, count)

#endif
