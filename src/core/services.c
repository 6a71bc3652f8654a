#define _DEFAULT_SOURCE /* madvise */
#include "core/services.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "common/huge_pages.h"

enum { ALIGNMENT = 64 };

void scarp_explain(scarp_error *error, const char *format, ...) {
    if (error) {
        va_list arguments;
        va_start(arguments, format);
        vsnprintf(error->message, sizeof error->message, format, arguments);
        va_end(arguments);
    }
}

scarp_status scarp_fail_position(const scarp_setup *setup, int64_t row, scarp_error *error) {
    if (setup->options.lonlat) {
        return scarp_fail(error, SCARP_INVALID_DATA,
                          "positions: row %" PRId64 " (from 0) has a latitude outside -90 to 90",
                          row);
    }
    return scarp_fail(error, SCARP_INVALID_DATA,
                      "positions: row %" PRId64 " (from 0) has a coordinate past the limit of %g%s",
                      row, SCARP_MAX_COORDINATE, setup->stretch.applies ? ", once stretched" : "");
}

scarp_status scarp_fail_reading(scarp_kind kind, int64_t row, int channel, scarp_error *error) {
    _Static_assert(SCARP_MAX_LABEL == 16777216, "the message states it");
    return scarp_fail(error, SCARP_INVALID_DATA, "%s, and row %" PRId64 " of channel %d is not",
                      kind == SCARP_LOG ? "log needs readings that are positive"
                                        : "labels must be whole numbers from -16777216 to 16777216",
                      row, channel);
}

scarp_status scarp_fail_sigma(int64_t row, int channel, scarp_error *error) {
    return scarp_fail(error, SCARP_INVALID_DATA,
                      "smooth needs standard deviations that are finite and not negative, and that "
                      "of row %" PRId64 " of channel %d is not",
                      row, channel);
}

scarp_status scarp_fail_span(int channel, scarp_error *error) {
    return scarp_fail(
        error, SCARP_NEEDS_DOUBLE,
        "values: those of channel %d span over 42 decades, which needs double precision", channel);
}

void scarp_warn(const scarp_setup *setup, const char *format, ...) {
    if (setup->options.warn) {
        char message[512];
        va_list arguments;
        va_start(arguments, format);
        vsnprintf(message, sizeof message, format, arguments);
        va_end(arguments);
        setup->options.warn(setup->options.context, message);
    }
}

void scarp_warn_channel(const scarp_setup *setup, int channel, int64_t present, int64_t infinite) {
    if (infinite > 0) {
        scarp_warn(setup, "channel %d: %" PRId64 " infinite value%s taken as missing", channel,
                   infinite, infinite == 1 ? " was" : "s were");
    }
    if (present == 0) {
        scarp_warn(setup, "channel %d has no readings in this frame, so every answer is NaN",
                   channel);
    }
}

scarp_status scarp_progress(const scarp_setup *setup, double fraction, scarp_error *error) {
    if (setup->options.progress && setup->options.progress(setup->options.context, fraction)) {
        return scarp_fail_cancelled(error);
    }
    return SCARP_OK;
}

/* The byte before an aligned block says how far back its allocation starts. */
void *scarp_allocate(const scarp_setup *setup, int64_t count, size_t size) {
    size_t bytes = 0;
    if (count < 0 || __builtin_mul_overflow(count, size, &bytes) || bytes > SIZE_MAX / 2) {
        return NULL;
    }
    const scarp_options *options = &setup->options;
    bytes += ALIGNMENT;
    char *start = options->allocate ? options->allocate(options->context, bytes) : malloc(bytes);
    if (!start) {
        return NULL;
    }
    if (!options->allocate) {
        prefer_huge_pages(start, bytes);
    }
    size_t lead = ALIGNMENT - (uintptr_t)start % ALIGNMENT;
    start[lead - 1] = (char)lead;
    return start + lead;
}

void scarp_release(const scarp_setup *setup, void *block) {
    if (!block) {
        return;
    }
    char *start = (char *)block - ((char *)block)[-1];
    if (setup->options.release) {
        setup->options.release(setup->options.context, start);
    } else {
        free(start);
    }
}
