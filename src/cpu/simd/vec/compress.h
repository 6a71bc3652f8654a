/* COMPRESS_LANES(to, vector, compression_of(bits)) stores the lanes whose bit is set side by side,
 * and may overwrite a whole vector's room. COMPRESS_NUMBERS does so for the lanes' numbers plus
 * `first`. */
#ifndef SCARP_CPU_SIMD_VEC_COMPRESS_H
#define SCARP_CPU_SIMD_VEC_COMPRESS_H

#include "cpu/simd/vec/lanes.h"

#if defined(X86_HAS_INTEGER_ORDER) && VECTOR_BYTES == 32
/* For each set of bits, the numbers of its lanes, a byte each. */
#define PLACE_OF(bits, lane)                                                                       \
    ((uint64_t)((bits) >> (lane)&1) * (lane)                                                       \
     << 8 * __builtin_popcount((bits) & ((1 << (lane)) - 1)))
#define ORDER_1(b)                                                                                 \
    PLACE_OF(b, 1) | PLACE_OF(b, 2) | PLACE_OF(b, 3) | PLACE_OF(b, 4) | PLACE_OF(b, 5) |           \
        PLACE_OF(b, 6) | PLACE_OF(b, 7)
#define ORDER_4(b) ORDER_1(b), ORDER_1((b) + 1), ORDER_1((b) + 2), ORDER_1((b) + 3)
#define ORDER_16(b) ORDER_4(b), ORDER_4((b) + 4), ORDER_4((b) + 8), ORDER_4((b) + 12)
#define ORDER_64(b) ORDER_16(b), ORDER_16((b) + 16), ORDER_16((b) + 32), ORDER_16((b) + 48)
static const uint64_t compression_table[256] = {ORDER_64(0), ORDER_64(64), ORDER_64(128),
                                                ORDER_64(192)};
typedef __m256i compression;
SCARP_MATH compression compression_of(size_t bits) {
    return _mm256_cvtepu8_epi32(_mm_loadl_epi64((const void *)&compression_table[bits]));
}
#define COMPRESS_LANES(to, vector, order)                                                          \
    STORE((to), _mm256_permutevar8x32_epi32((__m256i)(vector), (order)))
#define COMPRESS_NUMBERS(to, first, bits) STORE((to), (node_lanes)compression_of(bits) + (first))
#else
#define COMPRESS_NUMBERS(to, first, bits)                                                          \
    COMPRESS_LANES((to), (first) + lane_numbers(), compression_of(bits))
typedef unsigned compression;
SCARP_MATH compression compression_of(size_t bits) { return (compression)bits; }
#if defined(X86_HAS_INTEGER_ORDER)
#define COMPRESS_LANES(to, vector, order)                                                          \
    STORE((to), _mm512_maskz_compress_epi32((__mmask16)(order), (__m512i)(vector)))
#else
#define COMPRESS_LANES(to, vector, order)                                                          \
    _Pragma("GCC unroll 16") for (int each = 0, packed = 0; each < LANES; each++) {                \
        (to)[packed] = (vector)[each];                                                             \
        packed += (int)((order) >> each & 1);                                                      \
    }
#endif
#endif

SCARP_MATH node_lanes lane_numbers(void) { return LOAD(node_lanes, narrow_numbers); }

/* The opposite of lanes_where. */
SCARP_MATH lane_bits lanes_of_bits(unsigned bits) {
    return -(lane_bits)(((lane_words){0} + bits) >>
                            __builtin_convertvector(lane_numbers(), lane_words) &
                        1);
}

/* A bit for each lane of a vector that holds one of the `left` items. */
SCARP_MATH unsigned first_bits(int left) { return (1U << (left < LANES ? left : LANES)) - 1; }

/* How many of at most 16 bits are set. */
SCARP_MATH size_t count_bits(size_t bits) {
#if defined(__POPCNT__) || !defined(__x86_64__)
    return (size_t)__builtin_popcountl(bits);
#else
    size_t count = 0;
    for (int lane = 0; lane < LANES; lane++) {
        count += bits >> lane & 1;
    }
    return count;
#endif
}

#endif
