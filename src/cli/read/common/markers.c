#include "read/common/markers.h"

#include <float.h>
#include <math.h>

#include "common/macros.h"
#include "text/decimal.h"
#include "text/encoding.h"
#include "text/number.h"

#define HUGE_MARKER 1e20 /* 1e20, 1e31, NetCDF's 9.97e36, Surfer's 1.7e38 and FLT_MAX */

bool markers_parse(const reporter *report, const char *list, markers *missing) {
    *missing = (markers){0};
    span rest = list ? span_of(list) : (span){0};
    for (span item; span_next_item(&rest, ',', &item);) {
        if (missing->word_count + missing->number_count == MAX_MARKERS) {
            return FAIL_USAGE(report, "--missing takes at most %d markers", MAX_MARKERS);
        }
        if (parse_plain_number(item, &missing->numbers[missing->number_count])) {
            missing->number_count++;
        } else {
            missing->words[missing->word_count++] = item;
        }
    }
    return true;
}

bool markers_hold_word(const markers *missing, span text) {
    for (int i = 0; i < missing->word_count; i++) {
        if (span_equals(missing->words[i], span_trim(text))) {
            return true;
        }
    }
    return false;
}

/* A marker may have been stored in single precision. */
static bool is_marker(double value, double marker) {
    return value == marker || (fabs(marker) < 2.0 * FLT_MAX && value == (float)marker);
}

static bool is_one_of(double value, const double *list, int count) {
    for (int i = 0; i < count; i++) {
        if (is_marker(value, list[i])) {
            return true;
        }
    }
    return false;
}

bool markers_hold_value(const markers *missing, double value) {
    return is_one_of(value, missing->numbers, missing->number_count);
}

static bool is_classic_marker(double value) {
    static const double classic[] = {-999,    -999.9,   -999.25,       -999.99,      -9999,
                                     -9999.9, -9999.99, -99999,        -999999,      -9999999,
                                     -32767,  -32768,   -2147483647.0, -2147483648.0};
    return fabs(value) >= HUGE_MARKER || is_one_of(value, classic, LENGTH_OF(classic));
}

bool markers_hold_coordinate(const markers *missing, double coordinate) {
    return markers_hold_value(missing, coordinate) && is_classic_marker(coordinate);
}

static bool is_occasional_marker(double value) {
    static const double occasional[] = {-99,    -99.9, -99.99, -8888, 999,   999.9,       9999,
                                        9999.9, 99999, 999999, 32767, 65535, 2147483647.0};
    return is_one_of(value, occasional, LENGTH_OF(occasional));
}

typedef struct number_column {
    const double *first;
    int64_t rows;
    int stride;
    const char *name;
} number_column;

/* The range of the numbers other than `except`. NaNs fail every comparison, and so drop out. */
static void find_range(const number_column *column, double except, double range[2]) {
    double low = INFINITY, high = -INFINITY;
    for (int64_t row = 0; row < column->rows; row++) {
        const double value = column->first[row * column->stride];
        if (value != except) {
            low = value < low ? value : low;
            high = value > high ? value : high;
        }
    }
    range[0] = low;
    range[1] = high;
}

/* An extreme is suspect if it is a customary marker and stands apart from the other numbers. */
static bool is_suspect(const number_column *column, double extreme) {
    const bool classic = is_classic_marker(extreme);
    if (!isfinite(extreme) || (!classic && !is_occasional_marker(extreme))) {
        return false;
    }
    double others[2];
    find_range(column, extreme, others);
    if (others[0] > others[1]) {
        return classic;
    }
    const double gap = fmax(others[0] - extreme, extreme - others[1]);
    if (fabs(extreme) >= HUGE_MARKER) {
        return gap > 0.999 * fabs(extreme);
    }
    return gap > 0.05 * fabs(extreme) && gap > (classic ? 0.05 : 2) * (others[1] - others[0]);
}

static void inspect(const reporter *report, const number_column *column) {
    double range[2];
    find_range(column, NAN, range);
    for (int end = 0; end < (range[0] == range[1] ? 1 : 2); end++) {
        if (is_suspect(column, range[end])) {
            char text[DECIMAL_TEXT_SIZE];
            format_double(text, range[end]);
            report_warning(report,
                           "column '%s' holds %s, which looks like a marker for missing values; "
                           "if it is one, add --missing %s",
                           excerpt_of(span_of(column->name)).text, text, text);
        }
    }
}

void warn_of_undeclared_markers(const reporter *report, const point_set *points) {
    for (int axis = 0; axis < points->dimensions; axis++) {
        inspect(report, &(number_column){points->coords + axis, points->rows, points->dimensions,
                                         points->coord_names[axis]});
    }
    for (int channel = 0; channel < points->channels; channel++) {
        inspect(report, &(number_column){points->values + channel, points->rows, points->channels,
                                         points->value_names[channel]});
    }
}
