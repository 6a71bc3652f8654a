/* What one pass over a channel's values learns of them. Merging is exact in any order. */
#ifndef SCARP_MATH_EXTREMES_H
#define SCARP_MATH_EXTREMES_H

#include <float.h>
#include <math.h>
#include <stdbool.h>
#include <stdint.h>

#include "core/constants.h"
#include "math/inline.h"

enum { SCARP_EXTREMES = SCARP_SPREAD_TRIM + 1 };

typedef struct scarp_extremes {
    double low[SCARP_EXTREMES], high[SCARP_EXTREMES]; /* the most extreme first */
    double least;                                     /* magnitude, of those that count */
    int64_t count;
} scarp_extremes;

SCARP_MATH void scarp_extremes_begin(scarp_extremes *extremes) {
    for (int i = 0; i < SCARP_EXTREMES; i++) {
        extremes->low[i] = DBL_MAX;
        extremes->high[i] = -DBL_MAX;
    }
    extremes->least = DBL_MAX;
    extremes->count = 0;
}

SCARP_MATH void scarp_extremes_offer(scarp_extremes *extremes, double low, double high) {
    for (int i = 0; i < SCARP_EXTREMES; i++) {
        double held_low = extremes->low[i];
        double held_high = extremes->high[i];
        extremes->low[i] = low < held_low ? low : held_low;
        extremes->high[i] = high > held_high ? high : held_high;
        low = low < held_low ? held_low : low;
        high = high > held_high ? held_high : high;
    }
}

/* Magnitudes up to this do not count towards `least`. In a float they are mostly what underflow has
 * left of a decay. */
SCARP_MATH double scarp_negligible_in(bool is_float) { return is_float ? SCARP_FLOAT_TAIL : 0; }

SCARP_MATH void scarp_extremes_add(scarp_extremes *extremes, double finite_value,
                                   double negligible) {
    const double magnitude = fabs(finite_value);
    extremes->count++;
    if (magnitude < extremes->least && magnitude > negligible) {
        extremes->least = magnitude;
    }
    if (finite_value < extremes->low[SCARP_SPREAD_TRIM] ||
        finite_value > extremes->high[SCARP_SPREAD_TRIM]) {
        scarp_extremes_offer(extremes, finite_value, finite_value);
    }
}

SCARP_MATH void scarp_extremes_merge(scarp_extremes *extremes, const scarp_extremes *other) {
    for (int i = 0; i < SCARP_EXTREMES; i++) {
        scarp_extremes_offer(extremes, other->low[i], other->high[i]);
    }
    extremes->least = fmin(extremes->least, other->least);
    extremes->count += other->count;
}

/* Adds the `count`-th reading to a mean that starts at 0. Equal readings keep their value, and
 * nothing overflows. */
SCARP_MATH double scarp_running_mean(double mean, double reading, int64_t count) {
    return mean + (reading / (double)count - mean / (double)count);
}

#endif
