/* Local coordinates: offsets from a group's centre, with COORD_ONE at its farthest candidate.
 * In single precision they are 32-bit integers, whose differences are exact: a float would round
 * away the tie guard, and spend its digits on the distance from the origin. */
#ifndef SCARP_CPU_SIMD_VEC_LOCAL_COORDS_H
#define SCARP_CPU_SIMD_VEC_LOCAL_COORDS_H

#include "cpu/simd/vec/doubles.h"

#if SCARP_DOUBLE
typedef double coord;
#else
typedef int32_t coord;
#endif
typedef VECTOR_OF(coord) coords;

#define COORD_ONE 0x1p30

SCARP_MATH coords coords_of(coord value) { return value - (coords){0}; }
SCARP_MATH lanes lanes_from_coords(coords a) { return __builtin_convertvector(a, lanes); }

#if SCARP_DOUBLE
SCARP_MATH coords coords_min(coords a, coords b) { return lanes_min(a, b); }
SCARP_MATH coords coords_max(coords a, coords b) { return lanes_max(a, b); }
#elif defined(X86_HAS_INTEGER_ORDER)
SCARP_MATH coords coords_min(coords a, coords b) {
    return (coords)lanes_earlier((lanes)a, (lanes)b);
}
SCARP_MATH coords coords_max(coords a, coords b) { return (coords)lanes_later((lanes)a, (lanes)b); }
#else
SCARP_MATH coords coords_min(coords a, coords b) { return b ^ ((a ^ b) & (a < b)); }
SCARP_MATH coords coords_max(coords a, coords b) { return b ^ ((a ^ b) & (a > b)); }
#endif

/* Wraps round, since the lanes past the end of a list hold anything. */
SCARP_MATH coords coords_difference(coords a, coords b) {
#if SCARP_DOUBLE
    return a - b;
#else
    return (coords)((node_lanes)a - (node_lanes)b);
#endif
}

/* Converts LANES positions on one axis. Those beyond COORD_ONE come out as anything. */
SCARP_MATH coords coords_from_positions(const double *positions, double origin, double unit) {
    doubles local[HALVES];
    for (int half = 0; half < HALVES; half++) {
        local[half] = (LOAD(doubles, positions + (size_t)half * DOUBLES) - origin) * unit;
    }
#if SCARP_DOUBLE
    return local[0];
#elif defined(X86) && VECTOR_BYTES == 64
    return (coords)_mm512_inserti64x4(_mm512_castsi256_si512(_mm512_cvtpd_epi32(local[0])),
                                      _mm512_cvtpd_epi32(local[1]), 1);
#elif defined(X86) && VECTOR_BYTES == 32
    return (coords)_mm256_set_m128i(_mm256_cvtpd_epi32(local[1]), _mm256_cvtpd_epi32(local[0]));
#elif defined(X86)
    return (coords)_mm_unpacklo_epi64(_mm_cvtpd_epi32(local[0]), _mm_cvtpd_epi32(local[1]));
#else
    coords rounded = {0};
    for (int lane = 0; lane < LANES; lane++) {
        double value = local[lane / DOUBLES][lane % DOUBLES];
        rounded[lane] = fabs(value) <= COORD_ONE ? (coord)rint(value) : 0;
    }
    return rounded;
#endif
}

#endif
