/* Vectors of doubles, for positions. A vector of `lanes` spans HALVES of them. */
#ifndef SCARP_CPU_SIMD_VEC_DOUBLES_H
#define SCARP_CPU_SIMD_VEC_DOUBLES_H

#include "cpu/simd/vec/lanes.h"

enum { DOUBLES = VECTOR_BYTES / sizeof(double), HALVES = sizeof(double) / sizeof(real) };
typedef VECTOR_OF(double) doubles;
typedef VECTOR_OF(int64_t) double_bits;
typedef VECTOR_OF(uint64_t) double_words;

SCARP_MATH doubles doubles_of(double value) { return value - (doubles){0}; }

SCARP_MATH doubles doubles_select(double_bits condition, doubles yes, doubles no) {
#if defined(X86) && VECTOR_BYTES == 16
    return sse2_select((doubles)condition, yes, no);
#else
    return (doubles)((condition & (double_bits)yes) | (~condition & (double_bits)no));
#endif
}

/* Where either is a NaN, these give the second. */
#ifdef X86
SCARP_MATH doubles doubles_min(doubles a, doubles b) { return X86(min_pd)(a, b); }
SCARP_MATH doubles doubles_max(doubles a, doubles b) { return X86(max_pd)(a, b); }
#else
SCARP_MATH doubles doubles_min(doubles a, doubles b) { return doubles_select(a < b, a, b); }
SCARP_MATH doubles doubles_max(doubles a, doubles b) { return doubles_select(a > b, a, b); }
#endif

SCARP_MATH doubles gather_doubles(const double *from, const uint32_t *node, size_t apart) {
#if VECTOR_BYTES == 64
    __m128d pairs[4]; /* see gather_field */
    SCARP_UNROLL
    for (size_t i = 0; i < 4; i++) {
        pairs[i] = _mm_setr_pd(from[node[2 * i * apart]], from[node[(2 * i + 1) * apart]]);
    }
    return _mm512_insertf64x4(_mm512_castpd256_pd512(_mm256_setr_m128d(pairs[0], pairs[1])),
                              _mm256_setr_m128d(pairs[2], pairs[3]), 1);
#else
    doubles gathered = {0};
    SCARP_UNROLL
    for (size_t lane = 0; lane < DOUBLES; lane++) {
        gathered[lane] = from[node[lane * apart]];
    }
    return gathered;
#endif
}

SCARP_MATH doubles doubles_abs(doubles a) { return (doubles)((double_words)a & (UINT64_MAX >> 1)); }

SCARP_MATH double doubles_least(doubles a) {
    FOLD_VECTOR(a, DOUBLES, doubles_min);
    return a[0];
}

/* A bit for each lane where a <= b. */
SCARP_MATH unsigned doubles_at_most(doubles a, doubles b) {
#if defined(X86) && VECTOR_BYTES == 64
    return _mm512_cmp_pd_mask(a, b, _CMP_LE_OQ);
#elif defined(X86)
    return (unsigned)X86(movemask_pd)((doubles)(a <= b));
#else
    unsigned bits = 0;
    for (int lane = 0; lane < DOUBLES; lane++) {
        bits |= (unsigned)(a[lane] <= b[lane]) << lane;
    }
    return bits;
#endif
}

/* The same through several vectors. */
SCARP_MATH unsigned bits_at_most(const doubles *vectors, int count, double limit) {
    unsigned bits = 0;
#pragma GCC unroll 8
    for (int v = 0; v < count; v++) {
        bits |= doubles_at_most(vectors[v], doubles_of(limit)) << v * DOUBLES;
    }
    return bits;
}

SCARP_MATH doubles doubles_from_reals(const real *from) {
    typedef real narrow __attribute__((vector_size(DOUBLES * sizeof(real))));
    return __builtin_convertvector(LOAD(narrow, from), doubles);
}

SCARP_MATH lanes lanes_from_doubles(const doubles *halves) {
#if SCARP_DOUBLE
    return halves[0];
#elif defined(X86) && VECTOR_BYTES == 64
    return _mm512_insertf32x8(_mm512_castps256_ps512(_mm512_cvtpd_ps(halves[0])),
                              _mm512_cvtpd_ps(halves[1]), 1);
#elif defined(X86) && VECTOR_BYTES == 32
    return _mm256_set_m128(_mm256_cvtpd_ps(halves[1]), _mm256_cvtpd_ps(halves[0]));
#elif defined(X86)
    return _mm_movelh_ps(_mm_cvtpd_ps(halves[0]), _mm_cvtpd_ps(halves[1]));
#else
    lanes narrowed = {0};
    for (int lane = 0; lane < LANES; lane++) {
        narrowed[lane] = (real)halves[lane / DOUBLES][lane % DOUBLES];
    }
    return narrowed;
#endif
}

SCARP_MATH void doubles_from_lanes(lanes a, doubles *halves) {
#if SCARP_DOUBLE
    halves[0] = a;
#elif defined(X86) && VECTOR_BYTES == 64
    halves[0] = _mm512_cvtps_pd(_mm512_castps512_ps256(a));
    halves[1] = _mm512_cvtps_pd(_mm512_extractf32x8_ps(a, 1));
#elif defined(X86) && VECTOR_BYTES == 32
    halves[0] = _mm256_cvtps_pd(_mm256_castps256_ps128(a));
    halves[1] = _mm256_cvtps_pd(_mm256_extractf128_ps(a, 1));
#else
    real each[LANES];
    STORE(each, a);
    halves[0] = doubles_from_reals(each);
    halves[1] = doubles_from_reals(each + DOUBLES);
#endif
}

#endif
