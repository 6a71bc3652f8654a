/* A quick test of a row of positions, as the caller gave it. The search for a stretch reads only
 * the few rows that pass, so no more than those leave a GPU. */
#ifndef SCARP_MATH_SIEVE_H
#define SCARP_MATH_SIEVE_H

#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#include "math/inline.h"

enum { SCARP_SIEVE_AXES = 3, SCARP_SIEVE_SLOTS = 128 };

/* Passes the rows with a low hash; or else those in any of 64 boxes, and some beside them. */
typedef struct scarp_sieve {
    bool has_boxes;
    bool wraps; /* the first axis is a longitude */
    uint64_t most_hash;
    double start[SCARP_SIEVE_AXES], per_slot[SCARP_SIEVE_AXES];
    double first_slot, last_slot; /* as constants, they would be tested with branches */
    uint64_t boxes[SCARP_SIEVE_AXES][SCARP_SIEVE_SLOTS]; /* a bit for each that reaches the slot */
} scarp_sieve;

SCARP_MATH uint64_t scarp_mix(uint64_t bits) { return (bits ^ bits >> 32) * 0x9e3779b97f4a7c15U; }

SCARP_MATH uint64_t scarp_position_hash(int columns, const double *given) {
    uint64_t hash = 1;
    for (int axis = 0; axis < columns; axis++) {
        const double coordinate = given[axis] + 0.0; /* -0 is 0 */
        uint64_t bits;
        memcpy(&bits, &coordinate, sizeof bits);
        hash = scarp_mix(hash ^ bits);
    }
    return scarp_mix(hash);
}

/* From 0 to 360. */
SCARP_MATH double scarp_wrapped(double longitude) {
    const double turn = fabs(longitude) <= 360 ? longitude : fmod(longitude, 360.0);
    return turn < 0 ? turn + 360 : turn;
}

/* The outermost slots have no outer end. */
SCARP_MATH int scarp_sieve_slot(const scarp_sieve *sieve, int axis, double coordinate) {
    double slot = (coordinate - sieve->start[axis]) * sieve->per_slot[axis];
    slot = slot > sieve->first_slot ? slot : sieve->first_slot;
    return (int)(slot < sieve->last_slot ? slot : sieve->last_slot);
}

/* A bit for each box that the row may be in. */
SCARP_MATH uint64_t scarp_sieve_boxes(const scarp_sieve *sieve, int columns, const double *given) {
    const double first = sieve->wraps ? scarp_wrapped(given[0]) : given[0];
    uint64_t boxes = sieve->boxes[0][scarp_sieve_slot(sieve, 0, first)];
    for (int axis = 1; axis < columns && axis < SCARP_SIEVE_AXES; axis++) {
        boxes &= sieve->boxes[axis][scarp_sieve_slot(sieve, axis, given[axis])];
    }
    return boxes;
}

SCARP_MATH bool scarp_sieve_passes(const scarp_sieve *sieve, int columns, const double *given) {
    return sieve->has_boxes ? scarp_sieve_boxes(sieve, columns, given) != 0
                            : scarp_position_hash(columns, given) <= sieve->most_hash;
}

#endif
