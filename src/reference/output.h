/* What the reference makes of one channel at one query, and the one place that writes it. */
#ifndef SCARP_REFERENCE_OUTPUT_H
#define SCARP_REFERENCE_OUTPUT_H

#include <float.h>
#include <math.h>

#include "core/services.h"

typedef struct scarp_ref_limits {
    double low, high;
} scarp_ref_limits;

typedef struct scarp_ref_answers {
    double value;  /* NaN for none */
    double unheld; /* the same, before the range of a bridge's cells holds it back */
    double error, gradient[SCARP_MAX_DIMENSIONS];
} scarp_ref_answers;

static inline scarp_ref_answers scarp_ref_value_alone(double value) {
    return (scarp_ref_answers){.value = value, .unheld = value};
}

static inline scarp_ref_answers scarp_ref_no_answers(void) { return scarp_ref_value_alone(NAN); }

static inline void scarp_ref_write_value(const scarp_array *out, int64_t row, int channel,
                                         scarp_ref_limits limits, scarp_ref_answers answers) {
    double low = fmax(limits.low, -DBL_MAX), high = fmin(limits.high, DBL_MAX);
    if (out->type == SCARP_FLOAT32) { /* which must not round a limit to 0 */
        low = low > 0 ? fmax(low, FLT_TRUE_MIN) : low;
        high = high < 0 ? fmin(high, -FLT_TRUE_MIN) : high;
    }
    double raised = answers.value < low ? low : answers.value;
    scarp_array_set(out, row, channel, raised > high ? high : raised);
}

static inline void scarp_ref_write(const scarp_outputs *outputs, int n, int64_t row, int channel,
                                   scarp_ref_limits limits, scarp_ref_answers answers) {
    const bool has_none = isnan(answers.value);
    if (outputs->value) {
        scarp_ref_write_value(outputs->value, row, channel, limits, answers);
    }
    if (outputs->error) {
        scarp_array_set(outputs->error, row, channel,
                        has_none ? NAN : fmin(answers.error, limits.high - limits.low));
    }
    for (int axis = 0; outputs->gradient && axis < n; axis++) {
        scarp_array_set(outputs->gradient, row, (int64_t)channel * n + axis,
                        has_none ? NAN : answers.gradient[axis]);
    }
}

#endif
