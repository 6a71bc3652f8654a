/* The vocabulary of kernels/math/scalar_lanes.h, for a vector with a point in each lane. */
#ifndef SCARP_CPU_SIMD_VEC_LANES_H
#define SCARP_CPU_SIMD_VEC_LANES_H

#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#include "math/real.h"

/* Defining VECTOR_BYTES runs any width through the portable forms of the calls below. */
#if defined(VECTOR_BYTES)
#elif defined(__AVX512F__)
#define VECTOR_BYTES 64
#define X86(call) _mm512_##call
#elif defined(__AVX2__)
#define VECTOR_BYTES 32
#define X86(call) _mm256_##call
#elif defined(__SSE2__)
#define VECTOR_BYTES 16
#define X86(call) _mm_##call
#else
#define VECTOR_BYTES 16
#endif

#if defined(X86) && VECTOR_BYTES > 16
#include <immintrin.h>
#elif defined(X86)
#include <emmintrin.h>
#endif

#if SCARP_DOUBLE
typedef int64_t real_bits;
typedef uint64_t real_word;
#define X86_REAL(call) X86(call##_pd)
#else
typedef int32_t real_bits;
typedef uint32_t real_word;
#define X86_REAL(call) X86(call##_ps)
#endif

enum { LANES = VECTOR_BYTES / sizeof(real) };

#define VECTOR_OF(type) type __attribute__((vector_size(VECTOR_BYTES)))
typedef VECTOR_OF(real) lanes;
typedef VECTOR_OF(real_bits) lane_bits; /* a comparison sets all of a lane's bits, or none */
typedef VECTOR_OF(real_word) lane_words;
typedef uint32_t node_lanes __attribute__((vector_size(LANES * sizeof(uint32_t))));

/* Vectors are read and written in place, at any alignment. */
#define LOAD(type, from)                                                                           \
    __extension__({                                                                                \
        type loaded;                                                                               \
        memcpy(&loaded, (from), sizeof loaded);                                                    \
        loaded;                                                                                    \
    })
#define STORE(to, vector)                                                                          \
    do {                                                                                           \
        __typeof__(vector) stored = (vector);                                                      \
        memcpy((to), &stored, sizeof stored);                                                      \
    } while (0)

SCARP_MATH lanes lanes_of(real value) { return value - (lanes){0}; }

#if defined(X86) && VECTOR_BYTES == 16
/* GCC 12 can crash on the portable form, since SSE2 cannot compare 64-bit integers. */
SCARP_MATH __m128d sse2_select(__m128d condition, __m128d yes, __m128d no) {
    return _mm_or_pd(_mm_and_pd(condition, yes), _mm_andnot_pd(condition, no));
}
#endif

SCARP_MATH lanes lanes_select(lane_bits condition, lanes yes, lanes no) {
#if defined(X86) && VECTOR_BYTES == 16 && SCARP_DOUBLE
    return sse2_select((lanes)condition, yes, no);
#else
    return (lanes)((condition & (lane_bits)yes) | (~condition & (lane_bits)no));
#endif
}

SCARP_MATH lanes lanes_abs(lanes a) { return (lanes)((lane_bits)a & ~(lane_bits)-lanes_of(0)); }

#ifdef X86
SCARP_MATH lanes lanes_min(lanes a, lanes b) { return X86_REAL(min)(a, b); }
SCARP_MATH lanes lanes_max(lanes a, lanes b) { return X86_REAL(max)(a, b); }
SCARP_MATH lanes lanes_sqrt(lanes a) { return X86_REAL(sqrt)(a); }
#else
SCARP_MATH lanes lanes_min(lanes a, lanes b) { return lanes_select(a < b, a, b); }
SCARP_MATH lanes lanes_max(lanes a, lanes b) { return lanes_select(a > b, a, b); }
SCARP_MATH lanes lanes_sqrt(lanes a) {
    for (int lane = 0; lane < LANES; lane++) {
        a[lane] = SCARP_REAL_CALL(sqrt)(a[lane]);
    }
    return a;
}
#endif

#if defined(X86) && VECTOR_BYTES > 16 && !SCARP_DOUBLE
#define X86_HAS_INTEGER_ORDER
typedef VECTOR_OF(long long) x86_integers;
/* Processors have more units for integers' minima than for floats'. */
SCARP_MATH lanes lanes_earlier(lanes a, lanes b) {
    return (lanes)X86(min_epi32)((x86_integers)a, (x86_integers)b);
}
SCARP_MATH lanes lanes_later(lanes a, lanes b) {
    return (lanes)X86(max_epi32)((x86_integers)a, (x86_integers)b);
}
SCARP_MATH lane_bits lanes_order(lanes a) { return (lane_bits)a; }
#else
SCARP_MATH lanes lanes_order(lanes a) { return a; }
SCARP_MATH lanes lanes_earlier(lanes a, lanes b) { return lanes_min(a, b); }
SCARP_MATH lanes lanes_later(lanes a, lanes b) { return lanes_max(a, b); }
#endif

/* A bit for each lane where the condition holds. */
SCARP_MATH unsigned lanes_where(lane_bits condition) {
#if defined(X86) && VECTOR_BYTES == 64 && SCARP_DOUBLE
    return _mm512_movepi64_mask((__m512i)condition);
#elif defined(X86) && VECTOR_BYTES == 64
    return _mm512_movepi32_mask((__m512i)condition);
#elif defined(X86)
    return (unsigned)X86_REAL(movemask)((lanes)condition);
#else
    unsigned bits = 0;
    for (int lane = 0; lane < LANES; lane++) {
        bits |= (unsigned)(condition[lane] & 1) << lane;
    }
    return bits;
#endif
}

/* The same for one comparison, which GCC would take from AVX-512's mask to a vector and back. */
#if defined(X86) && VECTOR_BYTES == 64 && !SCARP_DOUBLE
SCARP_MATH unsigned lanes_below(lanes a, lanes b) { return _mm512_cmp_ps_mask(a, b, _CMP_LT_OQ); }
SCARP_MATH unsigned lanes_at_most(lanes a, lanes b) { return _mm512_cmp_ps_mask(a, b, _CMP_LE_OQ); }
#else
SCARP_MATH unsigned lanes_below(lanes a, lanes b) { return lanes_where(a < b); }
SCARP_MATH unsigned lanes_at_most(lanes a, lanes b) { return lanes_where(a <= b); }
#endif

/* 0, 1, 2, ... as integers of either width. GCC would not fold a loop that counts into a vector. */
static const uint32_t narrow_numbers[] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
static const uint64_t wide_numbers[] = {0, 1, 2, 3, 4, 5, 6, 7};
#define NUMBERS_FOR(vector)                                                                        \
    __builtin_choose_expr(sizeof(vector)[0] == sizeof(uint32_t),                                   \
                          LOAD(VECTOR_OF(uint32_t), narrow_numbers),                               \
                          LOAD(VECTOR_OF(uint64_t), wide_numbers))

/* Clang lacks the builtin, but makes a shuffle of the loop. */
#ifdef __clang__
#define SWAP_LANES(to, vector, count, apart)                                                       \
    for (int each = 0; each < (count); each++) {                                                   \
        (to)[each] = (vector)[each ^ (apart)];                                                     \
    }
#else
#define SWAP_LANES(to, vector, count, apart)                                                       \
    (to) = __builtin_shuffle((vector), NUMBERS_FOR(vector) ^ (apart))
#endif

/* Folds all the lanes of a variable with `combine`, and leaves the result in every lane. */
#define FOLD_LANES(vector, combine) FOLD_VECTOR(vector, LANES, combine)
#define FOLD_VECTOR(vector, count, combine)                                                        \
    _Pragma("GCC unroll 4") for (unsigned apart = (count) / 2; apart > 0; apart /= 2) {            \
        __typeof__(vector) partner = (vector);                                                     \
        SWAP_LANES(partner, vector, count, apart);                                                 \
        (vector) = combine((vector), partner);                                                     \
    }

SCARP_MATH real lanes_greatest(lanes a) {
    FOLD_LANES(a, lanes_max);
    return a[0];
}

#endif
