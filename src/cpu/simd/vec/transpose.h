/* Turns a row of numbers per lane into a vector per column. */
#ifndef SCARP_CPU_SIMD_VEC_TRANSPOSE_H
#define SCARP_CPU_SIMD_VEC_TRANSPOSE_H

#include "cpu/simd/vec/lanes.h"

enum { QUAD = 4 };

#if defined(X86) && !SCARP_DOUBLE
/* A quad from every fourth row. */
SCARP_MATH lanes load_quads(const real *const *rows, size_t column) {
    __m128 first = _mm_loadu_ps(rows[0] + column);
#if VECTOR_BYTES == 64
    __m512 all = _mm512_castps128_ps512(first);
    all = _mm512_insertf32x4(all, _mm_loadu_ps(rows[4] + column), 1);
    all = _mm512_insertf32x4(all, _mm_loadu_ps(rows[8] + column), 2);
    return _mm512_insertf32x4(all, _mm_loadu_ps(rows[12] + column), 3);
#elif VECTOR_BYTES == 32
    return _mm256_insertf128_ps(_mm256_castps128_ps256(first), _mm_loadu_ps(rows[4] + column), 1);
#else
    return first;
#endif
}

/* Transposes each 4 x 4 block. */
SCARP_MATH void transpose_4x4(lanes a, lanes b, lanes c, lanes d, lanes *out) {
    lanes low_ab = X86(unpacklo_ps)(a, b);
    lanes low_cd = X86(unpacklo_ps)(c, d);
    lanes high_ab = X86(unpackhi_ps)(a, b);
    lanes high_cd = X86(unpackhi_ps)(c, d);
    out[0] = X86(shuffle_ps)(low_ab, low_cd, 0x44);
    out[1] = X86(shuffle_ps)(low_ab, low_cd, 0xee);
    out[2] = X86(shuffle_ps)(high_ab, high_cd, 0x44);
    out[3] = X86(shuffle_ps)(high_ab, high_cd, 0xee);
}
#endif

/* Writes the QUAD columns from `column` on. */
SCARP_MATH void transpose_quad(const real *const rows[LANES], size_t column, lanes *out) {
#if defined(X86) && !SCARP_DOUBLE
    transpose_4x4(load_quads(rows, column), load_quads(rows + 1, column),
                  load_quads(rows + 2, column), load_quads(rows + 3, column), out);
#else
    for (int i = 0; i < QUAD; i++) {
        lanes made = {0};
        for (int lane = 0; lane < LANES; lane++) {
            made[lane] = rows[lane][column + i];
        }
        out[i] = made;
    }
#endif
}

/* The numbers that a record of `size` is padded to, for gather_records. */
#define WHOLE_QUADS(size) (((size) + QUAD - 1) / QUAD * QUAD)

/* Reads the record of a node per lane. `node` has the lanes' numbers `apart` from one another. */
SCARP_MATH void gather_records(const real *records, int size, const uint32_t *node, size_t apart,
                               lanes *out) {
    const real *rows[LANES];
#pragma GCC unroll 16
    for (size_t lane = 0; lane < LANES; lane++) {
        rows[lane] = records + (size_t)node[lane * apart] * size;
    }
    SCARP_UNROLL
    for (int first = 0; first < size; first += QUAD) {
        transpose_quad(rows, first, out + first);
    }
}

/* The same for one field of the records. */
SCARP_MATH lanes gather_field(const real *field, int stride, const uint32_t *node, size_t apart) {
#if VECTOR_BYTES == 64 && !SCARP_DOUBLE
    /* The plain loop becomes one chain of 16 masked loads, and the gather instruction is as slow.
     */
    __asm__("" : "+r"(field)); /* or each index would get the field's offset added */
    __m128 quads[QUAD];
    SCARP_UNROLL
    for (size_t q = 0; q < QUAD; q++) {
        const uint32_t *own = node + q * QUAD * apart;
        quads[q] = _mm_setr_ps(field[(size_t)own[0] * stride], field[(size_t)own[apart] * stride],
                               field[(size_t)own[2 * apart] * stride],
                               field[(size_t)own[3 * apart] * stride]);
    }
    return _mm512_insertf32x8(_mm512_castps256_ps512(_mm256_setr_m128(quads[0], quads[1])),
                              _mm256_setr_m128(quads[2], quads[3]), 1);
#else
    lanes gathered = {0};
#pragma GCC unroll 16
    for (size_t lane = 0; lane < LANES; lane++) {
        gathered[lane] = field[(size_t)node[lane * apart] * stride];
    }
    return gathered;
#endif
}

/* Writes QUAD columns to the rows of the first `count` lanes. */
SCARP_MATH void scatter_quad(real *key_table, int64_t stride, const int64_t *row, int count,
                             const lanes *made) {
#if defined(X86) && !SCARP_DOUBLE
    lanes turned[QUAD];
    transpose_4x4(made[0], made[1], made[2], made[3], turned);
#pragma GCC unroll 16
    for (int lane = 0; lane < LANES; lane++) {
        if (lane < count) {
            memcpy(key_table + row[lane] * stride,
                   (const real *)&turned[lane % QUAD] + (lane - lane % QUAD), QUAD * sizeof(real));
        }
    }
#else
    for (int lane = 0; lane < count; lane++) {
        for (int i = 0; i < QUAD; i++) {
            key_table[row[lane] * stride + i] = made[i][lane];
        }
    }
#endif
}

SCARP_MATH void scatter_records(real *records, int size, const int64_t *node, int count,
                                const lanes *made) {
    SCARP_UNROLL
    for (int first = 0; first < size; first += QUAD) {
        scatter_quad(records + first, size, node, count, made + first);
    }
}

#endif
