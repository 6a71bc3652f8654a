/* PTX: scans one after another. Each has its columns, its rows, the scanner's place and axes, a
 * matrix that registers it, and a line for each ray. */
#include "read/cloud/ptx.h"

#include <math.h>

#include "common/macros.h"
#include "read/cloud/lines.h"
#include "read/common/binary.h"
#include "read/common/report.h"
#include "read/table/numbered.h"
#include "scarp.h"

enum { MOST_NUMBERS = 7, MATRIX_LINE = 6 };
static const int header_widths[] = {1, 1, 3, 3, 3, 3, 4, 4, 4, 4};

typedef struct ptx_scan {
    uint64_t rays;
    double matrix[4][4]; /* which a row x, y, z, 1 is multiplied by */
} ptx_scan;

bool is_ptx(span head) {
    scanner scan = {.rest = head};
    for (int i = 0; i <= MATRIX_LINE;) {
        scanner words = {.rest = span_trim(scan_line(&scan)), .separator = RUNS_OF_SPACES};
        if (span_is_empty(words.rest) && !span_is_empty(scan.rest)) {
            continue;
        }
        if (i < 2 ? count_on_line(words.rest) < 0 : scan_row(&words, NULL, 0) != header_widths[i]) {
            return false;
        }
        i++;
    }
    return true;
}

/* Starts at its first line. */
static bool read_scan_header(line_reader *text, ptx_scan *scan) {
    uint64_t columns, rows;
    bool ok = take_count(text, &columns) && expect_line_end(text) && take_line(text) &&
              take_count(text, &rows) && expect_line_end(text);
    for (int line = 2; ok && line < LENGTH_OF(header_widths); line++) {
        double *numbers = scan->matrix[line < MATRIX_LINE ? 0 : line - MATRIX_LINE];
        ok = take_line(text);
        for (int i = 0; ok && i < header_widths[line]; i++) {
            ok = take_number(text, &numbers[i]);
        }
        ok = ok && expect_line_end(text);
        if (ok && line >= MATRIX_LINE &&
            !(fabs(numbers[3] - (line == MATRIX_LINE + 3)) < 1e-6 &&
              isfinite(numbers[0] + numbers[1] + numbers[2]))) {
            return FAIL(text->in->report,
                        "line %lld: a scan's matrix must be finite, with 0, 0, 0, 1 for its last "
                        "column",
                        text->line);
        }
    }
    if (ok && (double)columns * (double)rows > SCARP_MAX_POINTS) {
        return FAIL(text->in->report, "has more points than the limit of %d", SCARP_MAX_POINTS);
    }
    scan->rays = ok ? columns * rows : 0;
    return ok;
}

static bool read_ray(point_reader *work, line_reader *text, const ptx_scan *scan) {
    double numbers[MOST_NUMBERS] = {0, 0, 0, NAN, NAN, NAN, NAN};
    int count = 0;
    for (; count < 3 || (count < MOST_NUMBERS && has_words(text)); count++) {
        if (!take_number(text, &numbers[count])) {
            return false;
        }
    }
    const double x = numbers[0], y = numbers[1], z = numbers[2];
    const bool returned = x != 0 || y != 0 || z != 0;
    if (!returned) {
        work->rows.skipped++;
        return expect_line_end(text);
    }
    if (!work->columns.count &&
        !(name_scan_columns(&work->report, &work->columns, count) && reader_start_file(work))) {
        return false;
    }
    for (int axis = 0; axis < 3; axis++) {
        numbers[axis] = x * scan->matrix[0][axis] + y * scan->matrix[1][axis] +
                        z * scan->matrix[2][axis] + scan->matrix[3][axis];
    }
    batch_add_record(&work->rows, work, numbers);
    return expect_line_end(text) && reader_check_size(work);
}

bool read_ptx(point_reader *work, input *in) {
    line_reader text = {.in = in};
    bool ok = take_line(&text);
    while (ok && has_words(&text)) {
        ptx_scan scan = {0};
        if (count_on_line(text.words.rest) < 0) {
            return FAIL(&work->report, "line %lld: follows the last point that its scan counts",
                        text.line);
        }
        ok = read_scan_header(&text, &scan) && take_line(&text);
        for (uint64_t done = 0; ok && done < scan.rays; done++) {
            ok = (has_words(&text) || fail_truncated(&work->report, scan.rays, done)) &&
                 read_ray(work, &text, &scan) && take_line(&text);
        }
    }
    return ok && (work->columns.count || FAIL(&work->report, "has no ray with a return"));
}
