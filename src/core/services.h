/* Errors, warnings, progress, memory and host arrays: what every back end needs of its caller. */
#ifndef SCARP_CORE_SERVICES_H
#define SCARP_CORE_SERVICES_H

#include "core/backend.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Returns from the enclosing function unless `call` gives SCARP_OK. */
#define SCARP_TRY(call)                                                                            \
    do {                                                                                           \
        scarp_status tried_status = (call);                                                        \
        if (tried_status != SCARP_OK) {                                                            \
            return tried_status;                                                                   \
        }                                                                                          \
    } while (0)

__attribute__((format(printf, 2, 3))) void scarp_explain(scarp_error *error, const char *format,
                                                         ...);

/* Writes the message and yields `status`. A macro, so that analysers see which one. */
#define scarp_fail(error, status, ...) (scarp_explain((error), __VA_ARGS__), (status))
#define scarp_refuse(error, ...) scarp_fail((error), SCARP_INVALID_ARGUMENT, __VA_ARGS__)
#define scarp_fail_cancelled(error) scarp_fail((error), SCARP_CANCELLED, "cancelled by the caller")
#define scarp_fail_memory(error, what)                                                             \
    scarp_fail((error), SCARP_OUT_OF_MEMORY, "out of memory for %s", (what))

/* The failure for a row of node positions that is past a pole or SCARP_MAX_COORDINATE. */
scarp_status scarp_fail_position(const scarp_setup *setup, int64_t row, scarp_error *error);

/* The failure for a reading that its channel's kind forbids. */
scarp_status scarp_fail_reading(scarp_kind kind, int64_t row, int channel, scarp_error *error);

/* The failure for a reading's standard deviation that is none. */
scarp_status scarp_fail_sigma(int64_t row, int channel, scarp_error *error);

/* SCARP_NEEDS_DOUBLE, with its message. */
scarp_status scarp_fail_span(int channel, scarp_error *error);

__attribute__((format(printf, 2, 3))) void scarp_warn(const scarp_setup *setup, const char *format,
                                                      ...);

/* The warnings, if any, that a channel of a frame deserves. */
void scarp_warn_channel(const scarp_setup *setup, int channel, int64_t present, int64_t infinite);

/* Reports progress; SCARP_CANCELLED if the caller wants to stop. Calling thread only. */
scarp_status scarp_progress(const scarp_setup *setup, double fraction, scarp_error *error);

/* Uninitialised memory aligned to 64 bytes, or NULL (also on overflow). `count` may be 0. */
void *scarp_allocate(const scarp_setup *setup, int64_t count, size_t size);
void scarp_release(const scarp_setup *setup, void *block);

static inline double scarp_array_get(const scarp_array *array, int64_t row, int64_t column) {
    const char *at =
        (const char *)array->data + row * array->row_stride + column * array->column_stride;
    return array->type == SCARP_FLOAT32 ? (double)*(const float *)at : *(const double *)at;
}

static inline void scarp_array_set(const scarp_array *array, int64_t row, int64_t column,
                                   double value) {
    char *at = (char *)array->data + row * array->row_stride + column * array->column_stride;
    if (array->type == SCARP_FLOAT32) {
        *(float *)at = (float)value;
    } else {
        *(double *)at = value;
    }
}

static inline int64_t scarp_grid_count(const scarp_grid *grid) {
    int64_t count = 1;
    for (int axis = 0; axis < grid->dimensions; axis++) {
        count *= grid->size[axis];
    }
    return count;
}

#ifdef __cplusplus
}
#endif

#endif
