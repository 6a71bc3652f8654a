/* Tells a file's format from its contents, and turns the rows that were read into points. */
#include "read/read.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "common/macros.h"
#include "common/span.h"
#include "read/common/columns.h"
#include "read/common/gdal_readers.h"
#include "read/common/input.h"
#include "read/common/markers.h"
#include "read/common/merged_rows.h"
#include "read/common/reader.h"
#include "read/common/report.h"
#include "read/common/undeclared.h"
#include "read/las/las.h"
#include "read/npy.h"
#include "read/ply.h"
#include "read/table/cells.h"
#include "read/table/table.h"
#include "text/buffer.h"
#include "text/times.h"

#define HEAD_SIZE (READ_MAX_LINE / 16)

static bool has_signature(span head, const char *signature) {
    return span_length(head) >= strlen(signature) &&
           memcmp(head.begin, signature, strlen(signature)) == 0;
}

/* Text may hold the odd control character, but not many. */
static bool is_binary(span head) {
    const size_t length = span_length(head) < HEAD_SIZE ? span_length(head) : HEAD_SIZE;
    size_t controls = 0;
    for (size_t i = 0; i < length; i++) {
        const unsigned char byte = (unsigned char)head.begin[i];
        controls += byte < '\t' || (byte > '\r' && byte < 0x1A);
    }
    return controls > 2 + length / 32;
}

/* A raw raster has no signature, and its numbers may pass for UTF-16. */
static bool is_known_to_gdal(const input *in) {
    static const char *const signatures[] = {"II*",     "II+",     "\x89PNG",    "\x89HDF",
                                             "CDF\x01", "CDF\x02", "PK\x03\x04", "DSAA"};
    for (int i = 0; i < LENGTH_OF(signatures); i++) {
        if (has_signature(in->window, signatures[i])) {
            return true;
        }
    }
    const char *extension = strrchr(in->path, '.');
    return extension && span_is_one_of(span_of(extension), ".bil|.bip|.bsq|.flt|.hgt|.sdat");
}

static bool is_no_table(span head) {
    const span text = span_trim(head);
    return is_binary(head) || has_signature(head, "<?xml") || has_signature(head, "<kml") ||
           has_signature(text, "{") || has_signature(text, "\x1E{") ||
           span_starts_with(text, "ncols ") || span_starts_with(text, "ncols\t");
}

static bool is_ply(span head) {
    scanner scan = {.rest = span_trim(head)};
    return span_is_one_of(span_trim(scan_line(&scan)), "ply");
}

static bool is_json_list(span head) {
    const span text = span_trim(head);
    const span rest =
        has_signature(text, "[") ? span_trim((span){text.begin + 1, text.end}) : span_of("");
    return has_signature(rest, "{") || has_signature(rest, "[");
}

static const char *unread_compression(span head) {
    if (has_signature(head, "BZh") && is_binary(head)) {
        return "bzip2";
    }
    if (has_signature(head, "\x28\xB5\x2F\xFD")) {
        return "zstd";
    }
    return has_signature(head, "\xFD\x37zXZ") ? "xz" : NULL;
}

static bool read_with_gdal(point_reader *work, const input *in) {
    if (in->size < 0) {
        return FAIL(&work->report, "is not a text table, .npy, LAS or PLY; other formats are read "
                                   "only from an uncompressed file on disk");
    }
    const gdal_readers *gdal = reader_load_gdal(work);
    return gdal && gdal->read(work, in);
}

static bool read_contents(point_reader *work, input *in) {
    if (!input_fill(in, HEAD_SIZE)) {
        return false;
    }
    if (has_signature(in->window, "\x93NUMPY")) {
        return read_npy(work, in);
    }
    if (has_signature(in->window, "LASF")) {
        return read_las(work, in);
    }
    const char *compression = unread_compression(in->window);
    if (compression) {
        return FAIL(&work->report, "is compressed with %s; pipe it through `%s -dc` and read -",
                    compression, compression);
    }
    if (is_known_to_gdal(in)) {
        return read_with_gdal(work, in);
    }
    if (!input_decode_text(in)) {
        return false;
    }
    if (is_ply(in->window)) {
        return read_ply(work, in);
    }
    if (is_json_list(in->window)) {
        return FAIL(&work->report, "is a JSON list; save it as CSV or GeoJSON");
    }
    return is_no_table(in->window) ? read_with_gdal(work, in) : read_table(work, in);
}

static bool read_file(point_reader *work, const char *path) {
    work->report.file = strcmp(path, "-") == 0 ? "standard input" : path;
    input in;
    const int64_t first_row = work->rows.rows;
    work->system = (crs_outline){0};
    const bool ok = input_open(&in, &work->report, path) && read_contents(work, &in) &&
                    reader_check_size(work) && reader_finish_file(work, first_row);
    input_close(&in);
    columns_free(&work->columns);
    return ok;
}

static bool check_rows(point_reader *work) {
    const read_request *request = work->request;
    const batch *rows = &work->rows;
    if ((request->classes || request->returns) && !work->filters_applied &&
        request->role == READ_NODES) {
        return FAIL_USAGE(&work->report, "--class and --returns apply only to LAS and LAZ files");
    }
    if (rows->rows) {
        return true;
    }
    if (rows->filtered) {
        return FAIL(&work->report,
                    "no points are left: %lld are withheld or noise, or fail --class or "
                    "--returns",
                    (long long)rows->filtered);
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
    points->calendar = rows->time_kinds == TIME_CALENDAR;
    points->cells.size = rows->cells.size;
    points->coords = take_bytes(&rows->coords);
    points->values = take_bytes(&rows->values);
    points->times = take_bytes(&rows->instants);
    points->cells.text = take_bytes(&rows->cells);
    return check_merged_rows(work) &&
           clear_undeclared_markers(&work->report, &work->missing, points);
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
