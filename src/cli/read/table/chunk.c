#include "read/table/chunk.h"

#include <stdlib.h>

#include "read/common/choose_columns.h"
#include "read/common/columns.h"
#include "read/table/numbered.h"
#include "read/table/row.h"
#include "read/table/sample.h"
#include "text/encoding.h"
#include "text/number.h"

#define SUMMARY_ROWS 4 /* at most this many totals and means close a table */

/* Counts the rows left in the file that hold anything, but no further than `most`. */
static int rows_left(const row_parser *row, int most) {
    if (!row->part->final) {
        return most;
    }
    int left = 0;
    for (scanner scan = row->part->scan; left < most && !span_is_empty(scan.rest);) {
        span line = span_trim(scan_line(&scan));
        while (!span_is_empty(line) && (*line.begin == scan.separator || *line.begin == '"')) {
            line = span_trim((span){line.begin + 1, line.end});
        }
        left += !span_is_empty(line) && !comment_mark(line);
    }
    return left;
}

static bool is_blank(const row_parser *row) {
    for (int i = 0; i < row->count; i++) {
        if (!span_is_empty(row->cells[i].text)) {
            return false;
        }
    }
    /* Among positions, a row of bare separators keeps the place of one that is unknown. */
    const bool keeps_place = row->work->request->role == READ_POSITIONS &&
                             row->count >= row->work->columns.count &&
                             (row->count > 1 || row->cells[0].quoted);
    return !row->table->generated && !(keeps_place && rows_left(row, 1));
}

/* Files that were concatenated repeat their header. */
static bool repeats_header(const row_parser *row) {
    const column_list *columns = &row->work->columns;
    for (int i = 0; i < columns->count; i++) {
        span text = i < row->count ? row->cells[i].text : span_of("");
        text.begin += span_starts_with(text, "\xEF\xBB\xBF") ? 3 : 0;
        if (!span_equals(span_trim(text), span_of(columns->items[i].name))) {
            return false;
        }
    }
    return columns->naming != UNNAMED;
}

/* A row that could not be read may be the title of a survey's line, or the count of a scan. */
static bool divides_rows(const row_parser *row, const char *start) {
    const int64_t count = count_on_line((span){start, row->part->scan.rest.begin});
    if (count >= 0 && row->table->announced >= 0) {
        row->part->announced += count;
        return true;
    }
    int filled = 0;
    for (int i = 0; i < row->count; i++) {
        filled += !span_is_empty(row->cells[i].text);
    }
    return !row->table->generated && row->table->surveys[0].numbers && filled <= 2 &&
           is_divider(row->cells);
}

static bool is_near_end(const chunk *part) {
    return part->final && span_length(part->scan.rest) < CHUNK_SIZE / 2;
}

static bool is_summary(const row_parser *row) {
    const span label = row->cells[0].text;
    return is_near_end(row->part) && row->work->request->role == READ_NODES &&
           !row->table->generated &&
           span_is_one_of(label, "total|totals|total:|grand total|sum|mean|average") &&
           rows_left(row, SUMMARY_ROWS) < SUMMARY_ROWS;
}

/* A line that starts like a comment is a row if it has a row's cells, as after a label #12 or a
 * reading >100. If the mark is before a number that is needed, the row was commented out. */
static bool is_marked_row(const point_reader *work, const table_dialect *table, scanner scan,
                          cell *cells) {
    const selection *chosen = &work->chosen;
    const int width = work->columns.count;
    scanner line = {.rest = scan_line(&scan), .separator = table->data.separator};
    if (!may_be_label(line)) {
        return false;
    }
    const int count = scan_row(&line, cells, READ_MAX_COLUMNS);
    if (count != width &&
        !(count == width + 1 && count <= READ_MAX_COLUMNS && span_is_empty(cells[width].text))) {
        return false;
    }
    bool needed = chosen->time == 0, numbers = false;
    for (int i = 0; i < chosen->dimensions + chosen->channels; i++) {
        const int column = chosen->numbers[i];
        const bool number = looks_numeric(cells[column], line.separator);
        if (column > 0 && i < chosen->dimensions && !number &&
            !is_missing_word(cells[column].text)) {
            return false;
        }
        needed |= column == 0;
        numbers |= number;
    }
    cell bare = cells[0];
    bare.text.begin += comment_mark(bare.text);
    const bool commented_out = needed && *cells[0].text.begin != '>' &&
                               (looks_numeric(bare, line.separator) || chosen->time == 0 ||
                                line.separator == RUNS_OF_SPACES);
    return numbers && !commented_out;
}

void include_marked_rows(const point_reader *work, table_dialect *table) {
    scanner first = table->data;
    bool in_rows = false;
    for (scanner scan = table->above; scan.rest.begin && scan.rest.begin < table->data.rest.begin;
         scan_line(&scan)) {
        const bool is_row =
            comment_mark(scan.rest) && is_marked_row(work, table, scan, table->cells);
        first = is_row && !in_rows ? scan : first;
        in_rows = is_row;
    }
    table->data = in_rows ? first : table->data;
}

static bool check_row_size(const row_parser *row, const char *start) {
    const scanner *scan = &row->part->scan;
    const bool too_long = scan->rest.begin - start > READ_MAX_LINE;
    if (too_long) {
        note(row, &row->part->error, "is longer than the limit of %d bytes", READ_MAX_LINE);
    } else if (scan->unclosed_quote) {
        note(row, &row->part->error, "has a quote that is never closed");
    } else if (row->count > READ_MAX_COLUMNS) {
        note(row, &row->part->error, "has more cells than the limit of %d", READ_MAX_COLUMNS);
    }
    return !row->part->error.line;
}

void plan_plain_rows(const point_reader *work, table_dialect *table) {
    const selection *chosen = &work->chosen;
    table->has_plain_rows = chosen->time < 0 && !work->request->keep_cells && !chosen->time_axes;
    for (int axis = 0; chosen->lonlat && axis < 2; axis++) {
        const angle_columns *others = &chosen->angles[axis];
        table->has_plain_rows &= others->minutes < 0 && others->hemisphere < 0;
        table->first_text = others->hemisphere < table->first_text ? table->first_text : 0;
    }
    table->first_text = chosen->time < table->first_text ? table->first_text : 0;
    for (int i = 0; i < chosen->other_axis_count; i++) {
        table->decimal_marks[chosen->other_axes[i]] = HASH_MARK;
    }
    for (int i = 0; i < chosen->dimensions + chosen->channels; i++) {
        const int column = chosen->numbers[i];
        const char mark = usual_decimal_mark(&table->styles[column]);
        table->decimal_marks[column] = mark;
        table->first_text = column < table->first_text ? table->first_text : 0;
        table->has_plain_rows &= mark && mark != table->data.separator;
    }
}

static bool take_plain_row(const row_parser *row) {
    chunk *part = row->part;
    const char *start = part->scan.rest.begin;
    const char *marks = row->table->decimal_marks;
    const bool plain = row->table->has_plain_rows &&
                       scan_plain_row(&part->scan, marks, row->work->columns.count, row->numbers);
    const bool may_be_summary = (!marks[0] || marks[0] == HASH_MARK) && is_near_end(part);
    if (!plain || may_be_summary || part->scan.unclosed_quote ||
        part->scan.rest.begin - start > READ_MAX_LINE) {
        part->scan.rest.begin = start;
        part->scan.lines = row->line - 1;
        part->scan.unclosed_quote = false;
        return false;
    }
    batch_add_record(&part->rows, row->work, row->numbers);
    return true;
}

static void parse_row(row_parser *row) {
    chunk *part = row->part;
    const char *start = part->scan.rest.begin;
    row->line = part->scan.lines + 1;
    if (!is_digit(*start) && comment_mark(part->scan.rest) &&
        !is_marked_row(row->work, row->table, part->scan, row->cells)) {
        scan_line(&part->scan);
        check_row_size(row, start);
        return;
    }
    if (take_plain_row(row)) {
        return;
    }
    row->count = scan_row(&part->scan, row->cells, READ_MAX_COLUMNS);
    if (!check_row_size(row, start) || is_blank(row)) {
        return;
    }
    if (is_summary(row)) {
        note(row, &part->summary, "'%s' is taken for a summary of the table, and skipped",
             excerpt_of(row->cells[0].text).text);
        part->rows.skipped++;
    } else if (!take_row(row) && (repeats_header(row) || divides_rows(row, start))) {
        part->error.line = 0;
    }
}

void parse_chunk(const point_reader *work, const table_dialect *table, chunk *part) {
    double numbers[READ_MAX_COLUMNS];
    row_parser row = {.work = work, .table = table, .part = part, .line = 1, .numbers = numbers};
    batch_clear(&part->rows);
    part->announced = 0;
    part->error.line = part->summary.line = part->doubtful_date.line = 0;
    row.cells = malloc(READ_MAX_COLUMNS * sizeof *row.cells);
    if (!row.cells) {
        note(&row, &part->error, "out of memory");
    }
    while (row.cells && part->scan.rest.begin < part->own.end && !part->error.line) {
        parse_row(&row);
        if (table->generated) { /* count records, though their text may span lines */
            part->scan.lines = row.line;
        }
    }
    free(row.cells);
}
