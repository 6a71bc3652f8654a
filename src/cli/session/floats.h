/* Values as float32: which are kept, and how limits survive the rounding. */
#ifndef SCARP_CLI_SESSION_FLOATS_H
#define SCARP_CLI_SESSION_FLOATS_H

#include <stdbool.h>
#include <stdint.h>

#include "scarp.h"

typedef struct float_limits {
    float low, high; /* low > high if no float lies within the limits */
} float_limits;

/* Whether it is a float, or was written with no more digits than one gives back. */
bool float_keeps(double value);

/* The outermost floats that are within the limits as they will be read: in binary, or from their
 * shortest text. A NaN is no limit. */
float_limits floats_within(double low, double high, bool as_text);

/* Brings each column of packed floats within its limits, if it has floats within them. */
void floats_clamp(const scarp_array *values, const float_limits *limits);

/* A copy to free, or NULL unless floats hold every value exactly. */
float *floats_copy_exactly(const double *values, int64_t count);

#endif
