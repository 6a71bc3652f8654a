/* The sort's keys, a vector of points at a time. */
#ifndef SCARP_CPU_SIMD_HILBERT_KEYS_H
#define SCARP_CPU_SIMD_HILBERT_KEYS_H

#include <string.h>

#include "cpu/prefetch.h"
#include "cpu/simd/config.h"
#include "cpu/slices.h"
#include "cpu/sort/cells.h"

#if SCARP_AXES == 2
/* Fifteen bits an axis fit 16-bit lanes, of which a vector has twice as many. */
typedef uint16_t digit;

SCARP_MATH uint32_t curve_key(int axes, int bits, digit *cell) {
    (void)axes;
    digit halves[2] = {0, 0};
    digit x = cell[0];
    digit y = cell[1];
    SCARP_UNROLL
    for (int level = bits - 1; level >= 0; level--) {
        const digit bit = (digit)(1 << level);
        const digit right = x & bit ? UINT16_MAX : 0;
        const digit up = y & bit ? UINT16_MAX : 0;
        digit *half = &halves[level / 8];
        *half = (digit)(*half * 4 + ((right & 3) ^ (up & 1)));
        /* The lower two quadrants are turned about a diagonal. */
        const digit change = (digit)(~up & (x ^ y ^ right));
        x ^= change;
        y ^= change;
    }
    return (uint32_t)halves[1] << 16 | halves[0];
}
#else
typedef uint32_t digit;

SCARP_MATH uint32_t curve_key(int axes, int bits, digit *cell) {
    uint32_t key = 0;
    uint32_t parity = 0;
    SCARP_UNROLL
    for (int level = bits - 1; level >= 0; level--) {
        key = key << axes | scarp_curve_digit(axes, level, cell, &parity);
    }
    return key;
}
#endif

static void write_keys(const cpu_cells *cells, const uint32_t *rows, int64_t count,
                       uint32_t *keys) {
    enum { BATCH = 64, AT_ONCE = 16 };
    const int axes = space_of(cells->axes);
    const int bits = CPU_KEY_BITS / axes;
    const scarp_cell_scale scale = cells->scale;
    for (int64_t first = 0; first < count; first += BATCH) {
        int size = (int)cpu_min(count - first, BATCH);
        int padded = (size + AT_ONCE - 1) / AT_ONCE * AT_ONCE;
        double above[SCARP_AXES][BATCH];
        uint32_t made[BATCH];
        /* Rows ascend, since the sort is stable. */
        bool consecutive = size == BATCH && rows[first + BATCH - 1] - rows[first] == BATCH - 1;
        FOR_EACH_AXIS (a, axes) {
            if (consecutive) {
                const double *position = cells->coord[a] + rows[first];
                cpu_prefetch_ahead(position, BATCH * sizeof *position);
                for (int i = 0; i < BATCH; i++) {
                    above[a][i] = position[i] - cells->corner[a];
                }
                continue;
            }
            for (int i = 0; i < size; i++) {
                above[a][i] = cells->coord[a][rows[first + i]] - cells->corner[a];
            }
            for (int i = size; i < padded; i++) {
                above[a][i] = 0;
            }
        }
        digit cells_of[SCARP_AXES][BATCH];
        FOR_EACH_AXIS (a, axes) {
            for (int i = 0; i < padded; i++) {
                cells_of[a][i] = (digit)scarp_cell_of(scale, above[a][i]);
            }
        }
        for (int i = 0; i < padded; i++) {
            digit cell[SCARP_AXES];
            FOR_EACH_AXIS (a, axes) {
                cell[a] = cells_of[a][i];
            }
            made[i] = curve_key(axes, bits, cell) << (CPU_KEY_BITS - bits * axes);
        }
        memcpy(keys + first, made, (size_t)size * sizeof *made);
    }
}

#endif
