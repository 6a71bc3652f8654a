#include "read/common/markers.h"

#include <float.h>
#include <math.h>
#include <stdio.h>

#include "common/macros.h"
#include "text/decimal.h"
#include "text/number.h"

#define LEAST_HUGE 1e20

/* Numbers that loggers and archives write for a gap, and that are hardly ever readings. */
static const double classic[] = {
    -999,      -999.25,  -999.9,    -999.99,  -999.999,  -9997,      -9998,         -9999,
    -9999.9,   -9999.99, -9999.999, -32767,   -32768,    -99998,     -99999,        -99999.9,
    -99999.99, -999999,  -999999.9, -9999999, -99999999, -999999999, -2147483647.0, -2147483648.0};

/* Those that are readings often enough to ask. Not 65535 and its like: sensors saturate there. */
static const double occasional[] = {
    -9.99,  -9.999,  -99,      -99.9,  -99.99,   -99.999, -888,     -998,
    -6999,  -7777,   -8888,    99.9,   99.99,    99.999,  999,      999.9,
    999.99, 999.999, 8888,     9998,   9999,     9999.9,  9999.99,  32767,
    99999,  99999.9, 99999.99, 999999, 999999.9, 9999999, 99999999, 2147483647.0};

/* The leading digits of huge ones: 1e20 and 1e31, Surfer's, DBL_MAX, FLT_MAX, NetCDF's and GRIB's.
 */
static const double huge[] = {1, 1.70141, 1.79769, 3.40282, 9.96921, 9.999, 10};

bool markers_parse(const reporter *report, const char *list, markers *missing) {
    *missing = (markers){0};
    span rest = list ? span_of(list) : (span){0};
    for (span item; span_next_item(&rest, ',', &item);) {
        if (missing->word_count + missing->number_count == MAX_MARKERS) {
            return FAIL_USAGE(report, "--missing takes at most %d markers", MAX_MARKERS);
        }
        if (span_is_one_of(item, "none")) {
            missing->none = true;
        } else if (span_is_one_of(item, "origin")) {
            missing->origin = true;
        } else if (parse_plain_number(item, &missing->numbers[missing->number_count])) {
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

static bool is_huge_marker(double value) {
    if (!(fabs(value) >= 0.999 * LEAST_HUGE)) {
        return false;
    }
    const double lead = fabs(value) / pow(10, floor(log10(fabs(value))));
    bool found = false;
    for (int i = 0; i < LENGTH_OF(huge); i++) {
        found |= fabs(lead / huge[i] - 1) < 1e-3;
    }
    return found;
}

static bool is_classic_marker(double value) {
    return is_one_of(value, classic, LENGTH_OF(classic));
}

static bool is_customary_marker(double value) {
    return is_huge_marker(value) || is_classic_marker(value) ||
           is_one_of(value, occasional, LENGTH_OF(occasional));
}

bool markers_hold_coordinate(const markers *missing, double coordinate) {
    return markers_hold_value(missing, coordinate) && is_customary_marker(coordinate);
}

typedef struct range {
    double low, high;
} range;

typedef enum verdict { READING, DOUBTFUL, MARKER } verdict;

/* For a customary marker outside the range of the readings. */
static verdict judge(double value, range readings) {
    if (readings.low > readings.high) {
        return is_classic_marker(value) ? MARKER : READING;
    }
    const double gap = fmax(readings.low - value, value - readings.high);
    const double width = readings.high - readings.low, size = fabs(value);
    if (is_huge_marker(value)) {
        return gap > 0.999 * size ? MARKER : READING;
    }
    if (is_classic_marker(value) && gap > 0.5 * size) {
        return MARKER;
    }
    return gap > 0.05 * size && gap > (is_classic_marker(value) ? 0.05 : 1) * width ? DOUBTFUL
                                                                                    : READING;
}

static bool is_outside(double value, range within) {
    return value < within.low || value > within.high;
}

static range widened(range before, double value) {
    return (range){value < before.low ? value : before.low,
                   value > before.high ? value : before.high};
}

/* The other numbers, and then the customary markers that are near enough to be among them. */
static range range_of_readings(number_column column) {
    range readings = {INFINITY, -INFINITY};
    for (int64_t row = 0; row < column.rows; row++) {
        const double value = column.first[row * column.stride];
        if (is_outside(value, readings) && !is_customary_marker(value)) {
            readings = widened(readings, value);
        }
    }
    for (bool grew = true; grew;) {
        const range before = readings;
        for (int64_t row = 0; row < column.rows; row++) {
            const double value = column.first[row * column.stride];
            if (is_outside(value, readings) && judge(value, before) == READING) {
                readings = widened(readings, value);
            }
        }
        grew = readings.low < before.low || readings.high > before.high;
    }
    return readings;
}

marker_finding markers_clear(number_column column) {
    range all = {INFINITY, -INFINITY};
    for (int64_t row = 0; row < column.rows; row++) {
        all = widened(all, column.first[row * column.stride]);
    }
    marker_finding found = {.doubtful = NAN, .ends_at_zero = all.low == 0 || all.high == 0};
    if (all.low > all.high || (!is_customary_marker(all.low) && !is_customary_marker(all.high))) {
        return found;
    }
    const range readings = range_of_readings(column);
    found.ends_at_zero = readings.low == 0 || readings.high == 0;
    for (int64_t row = 0; row < column.rows; row++) {
        double *value = &column.first[row * column.stride];
        if (is_outside(*value, readings) && judge(*value, readings) == MARKER) {
            found.cleared++;
            found.example = *value;
            *value = NAN;
        } else if (is_outside(*value, readings)) {
            found.doubtful = *value;
        }
    }
    return found;
}

marker_advice markers_advise(double doubtful) {
    marker_advice advice;
    char number[DECIMAL_TEXT_SIZE];
    format_double(number, doubtful);
    snprintf(advice.text, sizeof advice.text,
             "%s, which is far from the other numbers and may mark a missing one; give --missing "
             "%s if it does, or --missing none if every number is data",
             number, number);
    return advice;
}
