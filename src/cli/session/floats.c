#include "session/floats.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

#include "core/constants.h"
#include "text/decimal.h"
#include "text/number.h"

static double read_back(float value) {
    char text[DECIMAL_TEXT_SIZE];
    double back = NAN;
    format_float(text, value);
    return parse_number_string(text, &back) ? back : NAN;
}

bool float_keeps(double value) {
    return fabs(value) <= FLT_MAX && ((float)value == value || read_back((float)value) == value);
}

static float float_at_most(double limit, bool as_text) {
    const float nearest = (float)fmax(fmin(limit, FLT_MAX), -FLT_MAX);
    const double read = as_text ? read_back(nearest) : nearest;
    return read > limit ? nextafterf(nearest, -INFINITY) : nearest;
}

float_limits floats_within(double low, double high, bool as_text) {
    return (float_limits){low > -FLT_MAX ? -float_at_most(-low, as_text) : -INFINITY,
                          high < FLT_MAX ? float_at_most(high, as_text) : INFINITY};
}

static inline void clamp(float *value, float_limits limits) {
    const float raised = *value < limits.low ? limits.low : *value;
    *value = raised > limits.high ? limits.high : raised;
}

void floats_clamp(const scarp_array *values, const float_limits *limits) {
    float *numbers = values->data;
    const int64_t rows = values->rows, columns = values->columns;
    const float_limits first = *limits;
    if (columns == 1 && first.low <= first.high) { /* this loop is vectorised */
        for (int64_t row = 0; row < rows; row++) {
            clamp(&numbers[row], first);
        }
    }
    for (int64_t row = 0; columns > 1 && row < rows; row++) {
        for (int64_t column = 0; column < columns; column++) {
            if (limits[column].low <= limits[column].high) {
                clamp(&numbers[row * columns + column], limits[column]);
            }
        }
    }
}

/* The library would take the least floats for what underflow has left, and might lose them. */
static bool is_exact(double value) {
    const double size = fabs(value);
    return !(size > 0) || (size > SCARP_FLOAT_TAIL && size <= FLT_MAX && (float)value == value);
}

float *floats_copy_exactly(const double *values, int64_t count) {
    for (int64_t i = 0; i < count; i++) {
        if (!is_exact(values[i])) {
            return NULL;
        }
    }
    float *copy = count ? malloc((size_t)count * sizeof *copy) : NULL;
    for (int64_t i = 0; copy && i < count; i++) {
        copy[i] = (float)values[i];
    }
    return copy;
}
