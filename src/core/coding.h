/* How a back end's channels are made of the caller's: see docs/channels.md.
 *
 * In the options that a back end is given, `linked` is 0, or else 1 more than the first of the
 * channels that are linked together. An angle is two linked channels: its cosine in its own place,
 * and its sine after all of the caller's. */
#ifndef SCARP_CORE_CODING_H
#define SCARP_CORE_CODING_H

#include <math.h>
#include <stdbool.h>

#include "math/inline.h"
#include "scarp.h"

#define SCARP_TURN 6.283185307179586

typedef struct scarp_coding {
    bool is_plain; /* the channel is its column, as that stands */
    scarp_kind kind;
    double period;
    int sine_of;      /* the angle's column, or -1 */
    int linked_count; /* of columns that must all have a reading */
    int16_t linked[SCARP_MAX_LINKED];
} scarp_coding;

SCARP_MATH bool scarp_is_sine(scarp_kind kind, int linked, int channel) {
    return kind == SCARP_ANGLE && linked != channel + 1;
}

static inline scarp_coding scarp_coding_of(const scarp_channel_options *options, int channels,
                                           int channel) {
    const scarp_channel_options *own = &options[channel];
    const int sine_of = scarp_is_sine(own->kind, own->linked, channel) ? own->linked - 1 : -1;
    scarp_coding coding = {
        own->kind == SCARP_NUMBER && !own->linked, own->kind, own->period, sine_of, 0, {0}};
    for (int c = 0; own->linked && own->kind != SCARP_ANGLE && c < channels; c++) {
        if (options[c].linked == own->linked) {
            coding.linked[coding.linked_count++] = (int16_t)c;
        }
    }
    return coding;
}

/* The column of the caller's arrays that a channel belongs to. */
SCARP_MATH int scarp_column_of(const scarp_coding *coding, int channel) {
    return coding->sine_of < 0 ? channel : coding->sine_of;
}

SCARP_MATH bool scarp_can_have_bad_readings(scarp_kind kind) {
    return kind == SCARP_LOG || kind == SCARP_LABEL;
}

SCARP_MATH bool scarp_is_bad_reading(scarp_kind kind, double reading) {
    return isfinite(reading) &&
           (kind == SCARP_LOG ? reading <= 0
                              : kind == SCARP_LABEL &&
                                    (reading != floor(reading) || fabs(reading) > SCARP_MAX_LABEL));
}

#endif
