/* Packed results, as floats or doubles. */
#ifndef SCARP_CLI_WRITE_COMMON_VALUES_H
#define SCARP_CLI_WRITE_COMMON_VALUES_H

#include <stddef.h>
#include <stdint.h>

#include "scarp.h"
#include "text/decimal.h"

static inline size_t value_size(scarp_type type) { return type == SCARP_FLOAT32 ? 4 : 8; }

static inline double value_at(const void *values, scarp_type type, int64_t index) {
    return type == SCARP_FLOAT32 ? ((const float *)values)[index] : ((const double *)values)[index];
}

static inline void set_value(void *values, scarp_type type, int64_t index, double value) {
    if (type == SCARP_FLOAT32) {
        ((float *)values)[index] = (float)value;
    } else {
        ((double *)values)[index] = value;
    }
}

static inline char *format_value(char *text, const void *values, scarp_type type, int64_t index) {
    return type == SCARP_FLOAT32 ? format_float(text, ((const float *)values)[index])
                                 : format_double(text, ((const double *)values)[index]);
}

#endif
