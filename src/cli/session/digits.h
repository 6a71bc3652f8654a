/* Whether rounding to floats would blur the differences among values. */
#ifndef SCARP_CLI_SESSION_DIGITS_H
#define SCARP_CLI_SESSION_DIGITS_H

#include <stdbool.h>
#include <stdint.h>

#include "session/sort_rows.h"

/* One channel of packed rows. */
typedef struct channel_values {
    const double *first;
    int channels;
    int64_t count;
} channel_values;

typedef struct value_range {
    double low, high; /* low > high if there is no finite value */
    bool underflows;  /* one is too small for a float to keep */
} value_range;

value_range range_of_values(channel_values values);

/* The most that a float is off by, for a number of this size. */
double rounding_of(double size);

/* Whether floats would blur these values as a whole. */
bool floats_would_flatten(const double *values, int64_t count);

/* Whether they would blur a cluster of them. `rows`, unless it is NULL, lists the `count` rows. */
bool floats_would_blur(channel_values values, const keyed_row *rows);

/* The same for their offsets from the middle of them all, which global weights work in. */
bool float_offsets_would_blur(channel_values values);

#endif
