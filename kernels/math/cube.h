/* The nested cubes that the pyramid is made of. They depend on no data, so that every back end,
 * frame and tile has the same. Always in double. */
#ifndef SCARP_MATH_CUBE_H
#define SCARP_MATH_CUBE_H

#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#include "core/gap_constants.h"
#include "math/inline.h"

SCARP_MATH double scarp_power_of_two(int exponent) {
    const uint64_t bits = (uint64_t)(exponent + 1023) << 52;
    double power = 0;
    memcpy(&power, &bits, sizeof power);
    return power;
}

/* The lowest level whose side is above a length. */
SCARP_MATH int scarp_level_above(double length) {
    uint64_t bits = 0;
    memcpy(&bits, &length, sizeof bits);
    const int level = (int)(bits >> 52 & 0x7ff) - 1022;
    return level < SCARP_LOWEST_LEVEL    ? SCARP_LOWEST_LEVEL
           : level > SCARP_HIGHEST_LEVEL ? SCARP_HIGHEST_LEVEL
                                         : level;
}

SCARP_MATH double scarp_cube_phase(int level) {
    const unsigned turn = (unsigned)level & 63;
    const uint64_t bits = SCARP_PHASE_BITS >> turn | SCARP_PHASE_BITS << ((64 - turn) & 63);
    return (double)(int64_t)(bits >> 11) * 0x1p-53;
}

/* The number of the cube that holds x, along one axis. */
SCARP_MATH double scarp_cube_number(double x, int level) {
    const double sides = x * scarp_power_of_two(-level), whole = floor(sides);
    return whole - (sides - whole < scarp_cube_phase(level));
}

SCARP_MATH double scarp_cube_corner(double x, int level) {
    return (scarp_cube_number(x, level) + scarp_cube_phase(level)) * scarp_power_of_two(level);
}

/* The lowest level at which two places are in one cube. */
SCARP_MATH int scarp_common_level(int space, const double *one, const double *other) {
    double widest = 0;
    for (int a = 0; a < space; a++) {
        const double apart = fabs(one[a] - other[a]);
        widest = apart > widest ? apart : widest;
    }
    int level = scarp_level_above(widest);
    for (int a = 0; a < space; a++) {
        while (level < SCARP_HIGHEST_LEVEL &&
               scarp_cube_number(one[a], level) != scarp_cube_number(other[a], level)) {
            level++;
        }
    }
    return level;
}

/* Morton's order of the cubes: negative, positive, or zero for equal places. */
SCARP_MATH int scarp_cube_order(int space, const double *one, const double *other) {
    const int level = scarp_common_level(space, one, other) - 1;
    int sign = 0;
    for (int a = 0; a < space; a++) {
        if (one[a] != other[a] && (sign == 0 || (level >= SCARP_LOWEST_LEVEL &&
                                                 scarp_cube_number(one[a], level) !=
                                                     scarp_cube_number(other[a], level)))) {
            sign = one[a] < other[a] ? -1 : 1;
        }
    }
    return sign;
}

#endif
