/* What the reference makes of one channel at one query, and the one place that writes it. */
#ifndef SCARP_REFERENCE_OUTPUT_H
#define SCARP_REFERENCE_OUTPUT_H

#include <math.h>

#include "core/services.h"

typedef struct scarp_ref_answers {
    double value;
} scarp_ref_answers;

static inline scarp_ref_answers scarp_ref_value_alone(double value) {
    return (scarp_ref_answers){.value = value};
}

static inline scarp_ref_answers scarp_ref_no_answers(void) { return scarp_ref_value_alone(NAN); }

static inline void scarp_ref_write(const scarp_array *out, int64_t row, int channel,
                                   scarp_ref_answers answers) {
    scarp_array_set(out, row, channel, answers.value);
}

#endif
