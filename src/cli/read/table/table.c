/* Reads a text table block by block, each block in chunks that threads parse at once. The chunks
 * do not depend on the number of threads, and so neither do the result and the first error. */
#include "read/table/table.h"

#include <stdio.h>
#include <stdlib.h>

#include "common/span.h"
#include "read/common/binary.h"
#include "read/common/report.h"
#include "read/common/request.h"
#include "read/table/cells.h"
#include "read/table/chunk.h"
#include "read/table/dialect.h"
#include "read/table/sample.h"
#include "read/table/wkt.h"

#define CHUNKS 64
/* A row that starts within a block's chunks ends within the block, unless it is too long. */
#define BLOCK_SIZE (CHUNKS * CHUNK_SIZE + READ_MAX_LINE + 2)

typedef struct table_reader {
    table_dialect table;
    chunk chunks[CHUNKS];
    batch waiting[CHUNKS]; /* the last block's rows, yet to be joined to the reader's */
    int64_t lines;         /* before the window */
    int64_t announced;     /* for the scans after the first */
} table_reader;

static void place_chunk(const table_reader *reader, const input *in, chunk *part, span own) {
    part->own = own;
    part->scan =
        (scanner){.rest = {own.begin, in->window.end}, .separator = reader->table.data.separator};
    part->final = in->ended;
}

/* Cuts after line ends, assuming that none of them lies within quotes. */
static int cut_chunks(table_reader *reader, const input *in) {
    const size_t usable = in->ended ? span_length(in->window) : CHUNKS * CHUNK_SIZE;
    const char *begin = in->window.begin;
    int count = 0;
    while (count < CHUNKS && begin < in->window.begin + usable) {
        const size_t offset = (size_t)(count + 1) * CHUNK_SIZE;
        const char *end = in->window.begin + (offset < usable ? offset : usable);
        end = end < begin ? begin : end;
        place_chunk(reader, in, &reader->chunks[count++], (span){begin, end});
        scanner scan = {.rest = {end - 1, in->window.end}};
        scan_line(&scan);
        begin = scan.rest.begin;
    }
    return count;
}

static bool report_chunk(point_reader *work, table_reader *reader, const chunk *part) {
    const char *unit = reader->table.unit;
    const long long before = reader->lines;
    if (part->error.line) {
        return FAIL(&work->report, "%s %lld: %s", unit, before + part->error.line,
                    part->error.text);
    }
    if (part->summary.line) {
        report_warning(&work->report, "%s %lld: %s", unit, before + part->summary.line,
                       part->summary.text);
    }
    if (part->doubtful_date.line && !work->doubtful_date[0]) {
        snprintf(work->doubtful_date, sizeof work->doubtful_date, "%.300s: %.20s %lld: %.100s",
                 work->report.file, unit, before + part->doubtful_date.line,
                 part->doubtful_date.text);
    }
    reader->lines += part->scan.lines;
    reader->announced += part->announced;
    return true;
}

static bool append_waiting(point_reader *work, table_reader *reader) {
    bool ok = true;
    for (int i = 0; ok && i < CHUNKS; i++) {
        ok = reader_append(work, &reader->waiting[i]);
    }
    return ok;
}

static bool read_block(point_reader *work, input *in, table_reader *reader) {
    const int count = cut_chunks(reader, in);
    const int threads = reader_threads(work) < count ? reader_threads(work) : count;
    (void)threads; /* without OpenMP */
    bool appended = true;
#pragma omp parallel for schedule(dynamic) num_threads(threads)
    for (int i = -1; i < count; i++) {
        if (i < 0) {
            appended = append_waiting(work, reader);
        } else {
            parse_chunk(work, &reader->table, &reader->chunks[i]);
        }
    }
    if (!appended) {
        return false;
    }
    const char *next = in->window.begin;
    for (int i = 0; i < count; i++) {
        chunk *part = &reader->chunks[i];
        if (part->own.begin != next) { /* the cut was within quotes */
            place_chunk(reader, in, part, (span){next, part->own.end});
            parse_chunk(work, &reader->table, part);
        }
        if (!report_chunk(work, reader, part)) {
            return false;
        }
        const batch emptied = reader->waiting[i];
        reader->waiting[i] = part->rows;
        part->rows = emptied;
        next = part->scan.rest.begin;
    }
    input_advance(in, (size_t)(next - in->window.begin));
    return true;
}

/* A number above a single block of rows may be a mere title, unless the file is PTS. */
static bool check_counts(point_reader *work, const table_reader *reader, int64_t held) {
    const int64_t claimed = reader->table.announced + reader->announced;
    const bool binding = reader->announced ||
                         (reader->table.announced >= 0 && work->columns.naming == NAMED_BY_FORMAT);
    return !binding || held == claimed ||
           (held < claimed ? fail_truncated(&work->report, (uint64_t)claimed, (uint64_t)held)
                           : fail_uncounted(&work->report, (uint64_t)claimed));
}

static bool read_rows(point_reader *work, input *in, table_reader *reader) {
    const int64_t before = work->rows.rows + work->rows.skipped;
    if (!reader_start_file(work)) {
        return false;
    }
    include_marked_rows(work, &reader->table);
    reader->lines = reader->table.data.lines;
    input_advance(in, (size_t)(reader->table.data.rest.begin - in->window.begin));
    bool ok = input_fill(in, BLOCK_SIZE);
    if (ok) {
        plan_plain_rows(work, &reader->table);
    }
    while (ok && !span_is_empty(in->window)) {
        ok = read_block(work, in, reader) && input_fill(in, BLOCK_SIZE);
    }
    ok = ok && append_waiting(work, reader) &&
         check_counts(work, reader, work->rows.rows + work->rows.skipped - before);
    for (int i = 0; i < CHUNKS; i++) {
        batch_free(&reader->waiting[i]);
        batch_free(&reader->chunks[i].rows);
    }
    return ok;
}

/* The whole lines of the window, as far as the first that is too long. */
static bool find_head(point_reader *work, const input *in, span *head) {
    scanner scan = {.rest = in->window};
    *head = in->window;
    while (!span_is_empty(scan.rest) && scan.lines < 2 * (int64_t)SAMPLE_ROWS) {
        const long long line = scan.lines + 1;
        if (span_length(scan_line(&scan)) > READ_MAX_LINE) {
            return FAIL(&work->report, "line %lld: is longer than the limit of %d bytes", line,
                        READ_MAX_LINE);
        }
    }
    while (!in->ended && head->end > head->begin && !is_line_end(head->end[-1])) {
        head->end--;
    }
    return !span_is_empty(span_trim(*head)) || FAIL(&work->report, "is empty");
}

static bool has_rows(point_reader *work, table_reader *reader) {
    sampler sample = {.scan = reader->table.data, .cells = reader->table.cells};
    return sample_row(&sample) || work->request->path_count > 1 ||
           FAIL(&work->report, "has no rows of data");
}

/* A `separator` of 0 is to be found out. */
static bool read_unknown_dialect(point_reader *work, input *in, char separator, const char *unit) {
    span head;
    if (!input_fill(in, BLOCK_SIZE) || !find_head(work, in, &head)) {
        return false;
    }
    table_reader *reader = calloc(1, sizeof *reader);
    if (!reader) {
        return FAIL_MEMORY(&work->report);
    }
    reader->table.data = (scanner){.rest = head, .separator = separator};
    reader->table.unit = unit;
    wkt_table geometries;
    const bool ok = find_wkt_table(work, head, reader->table.cells, &geometries)
                        ? read_wkt_table(work, in, geometries, reader->table.cells)
                        : detect_dialect(work, &reader->table) && has_rows(work, reader) &&
                              read_rows(work, in, reader);
    free(reader);
    return ok;
}

bool read_table(point_reader *work, input *in) { return read_unknown_dialect(work, in, 0, "line"); }

bool read_sheet_rows(point_reader *work, input *in) {
    return read_unknown_dialect(work, in, '\t', "row");
}

bool read_listed_rows(point_reader *work, input *in, const char *unit) {
    table_reader *reader = calloc(1, sizeof *reader);
    if (!reader) {
        return FAIL_MEMORY(&work->report);
    }
    reader->table.data = (scanner){.rest = in->window, .separator = ','};
    reader->table.unit = unit;
    reader->table.generated = true;
    reader->table.announced = -1;
    learn_columns(work, &reader->table);
    const bool ok = read_rows(work, in, reader);
    free(reader);
    return ok;
}
