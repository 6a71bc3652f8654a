/* Parses a stream's line of readings. */
#include "read/table/readings.h"

#include <math.h>
#include <string.h>

#include "common/span.h"
#include "read/common/markers.h"
#include "read/common/report.h"
#include "read/table/cells.h"
#include "text/encoding.h"
#include "text/number.h"

static bool holds(span line, char c) { return memchr(line.begin, c, span_length(line)) != NULL; }

static bool parse_line(const reporter *report, span line, char separator, const markers *missing,
                       int64_t count, double *readings) {
    /* Only a semicolon or a tab leaves the comma free to be a decimal mark. */
    const number_style style = {.decimal_mark = separator == ';' || separator == '\t' ? 0 : '.',
                                .doubt_comma = separator != ';'};
    scanner scan = {.rest = line, .separator = separator};
    int64_t found = 0;
    for (bool more = true; more; found++) {
        cell item;
        more = scan_cell(&scan, &item);
        if (found == count && !more && span_is_empty(item.text)) {
            break; /* a separator at the end of the line */
        }
        if (found < count) {
            const number_kind kind = parse_number(item.text, &style, &readings[found]);
            if (kind > NUMBER_MISSING && !markers_hold_word(missing, item.text)) {
                return FAIL(report, "reading %lld, '%s', %s", (long long)found + 1,
                            excerpt_of(item.text).text, number_complaint(kind));
            }
            if (isinf(readings[found]) || markers_hold_value(missing, readings[found])) {
                readings[found] = NAN;
            }
        }
    }
    if (!span_is_empty(span_trim(scan.rest))) {
        return FAIL(report, "has a line end among its readings");
    }
    return found == count ||
           FAIL(report, "has %lld readings where there are %lld sensors",
                span_is_empty(span_trim(line)) ? 0 : (long long)found, (long long)count);
}

static char separator_of(span line) {
    if (holds(line, ';')) {
        return ';';
    }
    if (holds(line, '\t') && !holds(line, ' ')) {
        return '\t';
    }
    return holds(line, ',') ? ',' : RUNS_OF_SPACES;
}

static bool clear_markers(const reporter *report, int64_t count, double *readings,
                          int64_t *marker_count) {
    const marker_finding found = markers_clear((number_column){readings, count, 1});
    *marker_count += found.cleared;
    return isnan(found.doubtful) || FAIL(report, "holds %s", markers_advise(found.doubtful).text);
}

read_status read_readings(const char *line, size_t length, const char *missing, int64_t count,
                          double *readings, int64_t *marker_count, read_error *error) {
    const reporter report = {.error = error};
    span text = {line, line + length};
    text.begin += span_starts_with(text, "\xEF\xBB\xBF") ? 3 : 0;
    error->status = READ_OK;
    markers declared;
    if (!markers_parse(&report, missing, &declared) ||
        !parse_line(&report, text, separator_of(text), &declared, count, readings) ||
        (!declared.none && !clear_markers(&report, count, readings, marker_count))) {
        for (int64_t i = 0; i < count; i++) {
            readings[i] = NAN;
        }
    }
    return error->status;
}
