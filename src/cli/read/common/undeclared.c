#include "read/common/undeclared.h"

#include <math.h>
#include <string.h>

#include "common/span.h"
#include "read/common/request.h"
#include "text/encoding.h"

/* Distances of a position of 0, 0 from the other points, in their diagonals. */
#define DOUBTFUL_IN_DEGREES 0.25
#define DOUBTFUL_IN_A_PLANE 10
#define MISSING_IN_A_PLANE 1000 /* as a projection's false origin is */

static bool is_origin(const double *place) { return place[0] == 0 && place[1] == 0; }

/* Receivers without a fix, and geocoders without a match, report 0, 0. */
static double distance_of_origin(const point_set *points) {
    double low[] = {INFINITY, INFINITY}, high[] = {-INFINITY, -INFINITY};
    bool found = false;
    for (int64_t row = 0; row < points->rows; row++) {
        const double *place = points->coords + row * points->dimensions;
        found |= is_origin(place);
        for (int axis = 0; axis < 2 && !is_origin(place); axis++) {
            low[axis] = place[axis] < low[axis] ? place[axis] : low[axis];
            high[axis] = place[axis] > high[axis] ? place[axis] : high[axis];
        }
    }
    const double diagonal = hypot(high[0] - low[0], high[1] - low[1]);
    const double gap = hypot(fmax(fmax(low[0], -high[0]), 0), fmax(fmax(low[1], -high[1]), 0));
    const bool on_an_axis = (!low[0] && !high[0]) || (!low[1] && !high[1]); /* a profile */
    return found && diagonal > 0 && isfinite(diagonal) && !on_an_axis ? gap / diagonal : 0;
}

static void clear_origins(point_set *points) {
    for (int64_t row = 0; points->dimensions > 1 && row < points->rows; row++) {
        double *place = points->coords + row * points->dimensions;
        if (is_origin(place)) {
            place[0] = place[1] = NAN;
            points->markers++;
        }
    }
}

static bool judge_origin(const reporter *report, point_set *points) {
    const double distance = distance_of_origin(points);
    if (!points->lonlat && distance > MISSING_IN_A_PLANE) {
        clear_origins(points);
        return true;
    }
    return distance <= (points->lonlat ? DOUBTFUL_IN_DEGREES : DOUBTFUL_IN_A_PLANE) ||
           FAIL(report,
                "has a row at 0, 0, far from the others, as from a receiver with no fix; "
                "give --missing origin to leave such rows out, or --missing none to keep them");
}

bool clear_marked_column(const reporter *report, point_set *points, number_column column,
                         const char *name, bool *ends_at_zero) {
    const marker_finding found = markers_clear(column);
    *ends_at_zero |= found.ends_at_zero;
    points->markers += found.cleared;
    points->marker = found.cleared ? found.example : points->marker;
    /* A query is answered where it is, wherever that may be. */
    return isnan(found.doubtful) || report->request->nodes ||
           FAIL(report, "column '%s' holds %s", excerpt_of(span_of(name)).text,
                markers_advise(found.doubtful).text);
}

static bool clear_columns(const reporter *report, point_set *points, bool *ends_at_zero) {
    const int64_t rows = points->rows;
    bool ok = true, ignored = false;
    for (int i = 0; ok && i < points->dimensions; i++) {
        ok = clear_marked_column(report, points,
                                 (number_column){points->coords + i, rows, points->dimensions},
                                 points->coord_names[i], ends_at_zero);
    }
    for (int i = 0; ok && i < points->channels; i++) {
        ok = clear_marked_column(report, points,
                                 (number_column){points->values + i, rows, points->channels},
                                 points->value_names[i], &ignored);
    }
    return ok &&
           (!points->times || points->calendar ||
            clear_marked_column(report, points, (number_column){points->times, rows, 1},
                                report->request->time ? report->request->time : "time", &ignored));
}

static int count_nans(const double *numbers, int count) {
    int nans = 0;
    for (int i = 0; i < count; i++) {
        nans += isnan(numbers[i]) != 0;
    }
    return nans;
}

static void drop_useless_rows(point_set *points) {
    const int dimensions = points->dimensions, channels = points->channels;
    cell_table *cells = &points->cells;
    int64_t kept = 0;
    size_t start = 0;
    cells->size = 0;
    for (int64_t row = 0; row < points->rows; row++) {
        const double *place = points->coords + row * dimensions;
        const double *values = points->values + row * channels;
        size_t length = 0;
        for (int i = 0; i < cells->columns; i++) {
            length += strlen(cells->text + start + length) + 1;
        }
        if (!count_nans(place, dimensions) && count_nans(values, channels) < channels &&
            !(points->times && isnan(points->times[row]))) {
            memmove(points->coords + kept * dimensions, place, dimensions * sizeof *place);
            memmove(points->values + kept * channels, values, channels * sizeof *values);
            if (points->times) {
                points->times[kept] = points->times[row];
            }
            if (length) {
                memmove(cells->text + cells->size, cells->text + start, length);
            }
            cells->size += length;
            kept++;
        }
        start += length;
    }
    points->skipped += points->rows - kept;
    points->rows = kept;
}

bool clear_undeclared_markers(const reporter *report, const markers *declared, point_set *points) {
    const read_request *request = report->request;
    bool ends_at_zero = false;
    if (declared->origin) {
        clear_origins(points);
    }
    if (!declared->none && !clear_columns(report, points, &ends_at_zero)) {
        return false;
    }
    if (ends_at_zero && points->dimensions > 1 && !request->nodes &&
        !judge_origin(report, points)) {
        return false;
    }
    if (points->markers && request->role == READ_NODES) {
        drop_useless_rows(points);
    }
    if (!points->rows) {
        return FAIL(report,
                    "has no usable rows: each has a marker of a missing number, such as %g; "
                    "if every number is data, give --missing none",
                    points->marker);
    }
    return true;
}
