/* Powers and logarithms of two across lanes, good to the last few bits. */
#ifndef SCARP_CPU_SIMD_VEC_EXP_LOG_H
#define SCARP_CPU_SIMD_VEC_EXP_LOG_H

#include "cpu/simd/vec/lanes.h"

enum {
    MANTISSA_BITS = SCARP_DOUBLE ? 52 : 23,
    EXPONENT_BIAS = SCARP_DOUBLE ? 1023 : 127,
    EXP_TERMS = SCARP_DOUBLE ? 13 : 7,
    LOG_TERMS = SCARP_DOUBLE ? 10 : 5
};
#define LN_2 0.6931471805599453
/* Adding this rounds a number to a whole one, which the sum's low bits then hold. */
#define ROUNDER ((real)((real_bits)3 << (MANTISSA_BITS - 1)))

/* 0 below the normal numbers, and infinite above them. */
SCARP_MATH lanes lanes_exp2(lanes a) {
    a = lanes_min(lanes_max(a, lanes_of(-EXPONENT_BIAS)), lanes_of(EXPONENT_BIAS + 1));
    lanes shifted = a + ROUNDER;
    lanes x = (a - (shifted - ROUNDER)) * (real)LN_2;
    lanes series = lanes_of(1);
#pragma GCC unroll 16
    for (int term = EXP_TERMS; term > 0; term--) {
        series = series * (x * (real)(1.0 / term)) + (real)1;
    }
    lane_bits whole = (lane_bits)shifted - (lane_bits)lanes_of(ROUNDER);
    return series * (lanes)((whole + EXPONENT_BIAS) << MANTISSA_BITS);
}

/* For positive normal numbers. */
SCARP_MATH lanes lanes_log2(lanes a) {
    a = lanes_abs(a);
    lane_bits whole =
        ((lane_bits)a - (lane_bits)lanes_of((real)0.7071067811865476)) >> MANTISSA_BITS;
    lanes mantissa = (lanes)((lane_bits)a - whole * ((real_bits)1 << MANTISSA_BITS));
    lanes z = (mantissa - (real)1) / (mantissa + (real)1);
    lanes series = lanes_of(0);
#pragma GCC unroll 16
    for (int term = LOG_TERMS - 1; term >= 0; term--) {
        series = series * (z * z) + (real)(2 / LN_2 / (2 * term + 1));
    }
    return series * z + ((lanes)(whole + (lane_bits)lanes_of(ROUNDER)) - ROUNDER);
}

#endif
