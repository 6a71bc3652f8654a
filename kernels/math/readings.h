/* From a caller's readings to a channel's values, for the kinds that are not plain numbers. */
#ifndef SCARP_MATH_READINGS_H
#define SCARP_MATH_READINGS_H

#include "core/coding.h"

/* Takes a finite reading. Gives NaN for a bad one. */
SCARP_MATH double scarp_coded(const scarp_coding *coding, double reading) {
    if (coding->kind != SCARP_ANGLE) {
        return scarp_is_bad_reading(coding->kind, reading) ? NAN
               : coding->kind == SCARP_LOG                 ? log(reading)
                                                           : reading;
    }
    /* Rounded as a number near 1 is, or a tiny sine would ask for double precision. */
    const double radians = fmod(reading, coding->period) / coding->period * SCARP_TURN;
    return ((coding->sine_of < 0 ? cos(radians) : sin(radians)) + 2) - 2;
}

/* Boyer and Moore's vote for the label that over half of a node's readings have. It starts zeroed,
 * and takes all of them in a round 0, and again in a round 1. */
typedef struct scarp_majority {
    double label;
    int64_t lead[2];
} scarp_majority;

SCARP_MATH void scarp_majority_add(scarp_majority *majority, int round, double reading) {
    if (isfinite(reading)) {
        majority->label = round == 0 && majority->lead[0] == 0 ? reading : majority->label;
        majority->lead[round] += reading == majority->label ? 1 : -1;
    }
}

SCARP_MATH double scarp_majority_label(const scarp_majority *majority) {
    return majority->lead[1] > 0 ? majority->label : NAN;
}

#endif
