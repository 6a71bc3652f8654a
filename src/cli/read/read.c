/* Reads each file, and turns their rows into points. */
#include "read/read.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "read/common/agreement.h"
#include "read/common/angle_columns.h"
#include "read/common/columns.h"
#include "read/common/markers.h"
#include "read/common/merged_rows.h"
#include "read/common/reader.h"
#include "read/common/report.h"
#include "read/common/undeclared.h"
#include "read/formats.h"
#include "read/las/las.h"
#include "text/buffer.h"
#include "text/times.h"

/* Completes the file's rows, from `first_row` on, and holds it against the others. */
static bool finish_file(point_reader *work, int64_t first_row) {
    const selection *chosen = &work->chosen;
    const int dimensions = chosen->dimensions;
    const int64_t rows = work->rows.rows - first_row;
    double none[SCARP_MAX_DIMENSIONS];
    double *coords =
        rows ? (double *)(void *)work->rows.coords.data + first_row * dimensions : none;
    for (int axis = 0; axis < dimensions; axis++) {
        for (int64_t row = 0; chosen->date_axes >> axis & 1 && row < rows; row++) {
            coords[row * dimensions + axis] /= SECONDS_IN_A_DAY;
        }
        if (axis < 2 && chosen->lonlat &&
            !convert_angles(&work->report, work->columns.items[chosen->numbers[axis]].name,
                            chosen->angles[axis].degrees,
                            (number_column){coords + axis, rows, dimensions})) {
            return false;
        }
    }
    work->points->lonlat |= chosen->lonlat;
    work->points->in_order |= chosen->in_order;
    return check_agreement(work, coords, rows);
}

static bool read_file(point_reader *work, const char *path) {
    work->report.file = strcmp(path, "-") == 0 ? "standard input" : path;
    const int64_t first_row = work->rows.rows;
    work->system = (crs_outline){0};
    const bool ok =
        read_by_format(work, path) && reader_check_size(work) && finish_file(work, first_row);
    columns_free(&work->columns);
    return ok;
}

static bool check_rows(point_reader *work) {
    const read_request *request = work->request;
    const batch *rows = &work->rows;
    if ((request->classes || request->not_classes || request->returns) && !work->filters_applied &&
        request->role == READ_NODES) {
        return FAIL_USAGE(
            &work->report,
            "--class, --not-class, --above and --returns apply only to LAS and LAZ files");
    }
    if (rows->rows) {
        return true;
    }
    if (rows->filtered) {
        return las_fail_filtered(&work->report, rows->filtered);
    }
    if (rows->skipped) {
        return FAIL(&work->report, "has no usable rows: each of its %lld has a missing number",
                    (long long)rows->skipped);
    }
    return FAIL(&work->report, "has no rows of data");
}

/* Keeps, in place, the one reading of the dates that suits them all. */
static bool settle_times(point_reader *work) {
    batch *rows = &work->rows;
    if (rows->time_kinds == (TIME_PLAIN | TIME_CALENDAR)) {
        return FAIL(&work->report, "the --time column mixes dates with plain numbers");
    }
    double *times = (double *)(void *)rows->instants.data;
    bool day_first = true, month_first = true, differ = false;
    for (int64_t row = 0; row < rows->rows; row++) {
        day_first &= !isnan(times[2 * row]);
        month_first &= !isnan(times[2 * row + 1]);
        differ |= times[2 * row] != times[2 * row + 1];
    }
    if (differ && day_first == month_first) {
        work->report.file = NULL;
        return FAIL(&work->report, "%s is ambiguous: %s; write the dates as YYYY-MM-DD",
                    work->doubtful_date,
                    day_first ? "no date shows whether the day or the month comes first"
                              : "some dates have the day first and others the month");
    }
    for (int64_t row = 0; row < rows->rows; row++) {
        times[row] = times[2 * row + !day_first];
    }
    rows->instants.size /= 2;
    return true;
}

static void *take_bytes(buffer *bytes) {
    void *fitted = bytes->size ? realloc(bytes->data, bytes->size) : NULL;
    if (!fitted && bytes->size) {
        fitted = bytes->data;
    } else if (!fitted) {
        free(bytes->data);
    }
    *bytes = (buffer){0};
    return fitted;
}

/* Moves the last channel to `sigmas`. */
static bool split_sigmas(point_reader *work) {
    point_set *points = work->points;
    const int channels = --points->channels;
    points->sigmas = malloc((size_t)points->rows * sizeof(double));
    for (int64_t row = 0; points->sigmas && row < points->rows; row++) {
        const double *values = points->values + row * (channels + 1);
        points->sigmas[row] = values[channels];
        memmove(points->values + row * channels, values, (size_t)channels * sizeof *values);
    }
    if (!channels) {
        free(points->values);
        points->values = NULL;
    }
    return points->sigmas || FAIL_MEMORY(&work->report);
}

static bool read_all(point_reader *work) {
    const read_request *request = work->request;
    if (!markers_parse(&work->report, request->missing, &work->missing)) {
        return false;
    }
    for (int i = 0; i < request->path_count; i++) {
        if (!read_file(work, request->paths[i])) {
            return false;
        }
    }
    if (request->path_count > 1) {
        work->report.file = "the input";
    }
    batch *rows = &work->rows;
    if (!check_rows(work) || (rows->instants.size && !settle_times(work))) {
        return false;
    }
    point_set *points = work->points;
    points->rows = rows->rows;
    points->skipped = rows->skipped;
    points->filtered = rows->filtered;
    points->noise = rows->noise;
    points->lidar = work->filters_applied;
    points->calendar = rows->time_kinds == TIME_CALENDAR;
    points->cells.size = rows->cells.size;
    points->coords = take_bytes(&rows->coords);
    points->values = take_bytes(&rows->values);
    points->times = take_bytes(&rows->instants);
    points->cells.text = take_bytes(&rows->cells);
    return points->kept.values ||
           (check_merged_rows(work) &&
            clear_undeclared_markers(&work->report, &work->missing, points) &&
            (!request->sigma || split_sigmas(work)));
}

read_status read_points(const read_request *request, point_set *points, read_error *error) {
    *points = (point_set){0};
    *error = (read_error){0};
    point_reader work = {.report = {request, error, NULL}, .request = request, .points = points};
    if (!read_all(&work)) {
        point_set_free(points);
    }
    batch_free(&work.rows);
    return error->status;
}
