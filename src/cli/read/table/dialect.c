#include "read/table/dialect.h"

#include <stdlib.h>
#include <string.h>

#include "common/macros.h"
#include "common/span.h"
#include "read/common/columns.h"
#include "read/common/markers.h"
#include "read/common/report.h"
#include "read/table/numbered.h"
#include "rules/column_names.h"
#include "text/buffer.h"
#include "text/times.h"

static bool add_name(point_reader *work, cell name) {
    buffer text = {0};
    append_cell(&text, name);
    char *unquoted = buffer_take_text(&text);
    const bool ok = unquoted ? columns_add(&work->report, &work->columns, span_of(unquoted), true)
                             : FAIL_MEMORY(&work->report);
    free(unquoted);
    return ok;
}

/* ---- GSLIB: a title, the number of columns, and then a name on each line ---- */

static int gslib_column_count(span line) {
    scanner scan = {.rest = line, .separator = RUNS_OF_SPACES};
    cell cells[10]; /* a grid's size, origin and spacing may follow the count */
    const int count = scan_row(&scan, cells, LENGTH_OF(cells));
    double columns = 0, other;
    if (count > LENGTH_OF(cells) || !parse_plain_number(cells[0].text, &columns) ||
        (count > 1 && !parse_plain_number(cells[1].text, &other))) {
        return 0;
    }
    return columns >= 1 && columns <= READ_MAX_COLUMNS && columns == (int)columns ? (int)columns
                                                                                  : 0;
}

/* If the table is GSLIB's, moves `data` to its rows, and returns their width. */
static int find_gslib_rows(table_dialect *table, scanner *names) {
    scanner scan = table->data;
    scan_line(&scan);
    const int width = gslib_column_count(scan_line(&scan));
    *names = scan;
    for (int i = 0; i < width; i++) {
        scanner words = {.rest = scan_line(&scan), .separator = RUNS_OF_SPACES};
        cell first;
        const bool more = scan_cell(&words, &first);
        if (comment_mark(first.text) || (is_missing_word(first.text) && more) ||
            span_is_empty(first.text) || looks_numeric(first, RUNS_OF_SPACES)) {
            return 0;
        }
    }
    if (!width || detect_separator(&scan, table->cells) != width) {
        return 0;
    }
    table->data = scan;
    return width;
}

/* ---- Headers ---- */

/* How a row compares with the columns of numbers below it. */
typedef struct row_traits {
    int numbers, words; /* in those columns */
    bool only_numbers;  /* two or more, and no words, in the whole row */
    bool no_numbers;    /* in the whole row */
    bool names_position;
    bool like_units; /* brackets, or the same word twice running */
} row_traits;

static bool is_requested(const point_reader *work, span name) {
    span list = work->request->coords ? span_of(work->request->coords) : (span){0};
    for (span item; span_next_item(&list, ',', &item);) {
        if (span_equals(item, name)) {
            return true;
        }
    }
    return false;
}

static bool holds_numbers(const column_survey *column) {
    return column->numbers && column->numbers + 1 >= column->words;
}

static row_traits describe_row(const point_reader *work, const table_dialect *table, int count,
                               int width) {
    row_traits row = {0};
    int numbers = 0, words = 0;
    unsigned axes[FAMILY_COUNT] = {0};
    for (int i = 0; i < count; i++) {
        const span text = span_trim(table->cells[i].text);
        const bool number = looks_like_data(table->cells[i], table->data.separator);
        const bool word = !number && !is_missing_word(text);
        const bool counted = i < width && holds_numbers(&table->surveys[i]);
        numbers += number;
        words += word;
        row.numbers += number && counted;
        row.words += word && counted;
        if (word && (counted || count != width)) {
            const axis_name name = recognise_axis(text);
            axes[name.family] |= name.family == FAMILY_NONE ? 0 : 1U << name.axis;
            row.names_position |= (axes[name.family] & 3) == 3 || is_requested(work, text);
            row.like_units |= *text.begin == '(' || *text.begin == '[' ||
                              (i && span_equals(text, table->cells[i - 1].text));
        }
    }
    row.only_numbers = numbers >= 2 && !words;
    row.no_numbers = !numbers;
    return row;
}

/* The first column of the words that end each row, which between spaces may be any number. */
static int find_closing_text(const table_dialect *table, int width) {
    int first = width;
    while (first > 0 && table->surveys[first - 1].numbers <= table->surveys[first - 1].words) {
        first--;
    }
    return table->data.separator == RUNS_OF_SPACES && first < width ? first : 0;
}

static bool fits_rows(const table_dialect *table, int names, int width) {
    const int text = find_closing_text(table, width);
    return names == width || (text && names > text && names < width) ||
           (names > width && table->data.separator != RUNS_OF_SPACES);
}

/* The higher, the more surely the row is the header; 0 if it cannot be. */
static int rank_header(const row_traits *row, bool fits, int numeric) {
    if (row->names_position) {
        return fits ? 4 : 2;
    }
    if (!fits || row->numbers || row->words + (numeric > 2) < numeric ||
        !(row->words || !numeric)) {
        return 0;
    }
    return row->like_units ? 1 : 3;
}

/* Looks above the first row that is plainly data. Leaves `data` at the header if there is one,
 * and otherwise past the titles. */
static bool find_header(const point_reader *work, table_dialect *table, int width) {
    int numeric = 0, best = 0;
    for (int i = 0; i < width; i++) {
        numeric += holds_numbers(&table->surveys[i]);
    }
    bool data_seen = false;
    for (sampler sample = {.scan = table->data, .cells = table->cells}; sample_row(&sample);) {
        const row_traits row = describe_row(work, table, sample.count, width);
        const int rank = rank_header(&row, fits_rows(table, sample.count, width), numeric);
        const int text = find_closing_text(table, width);
        const bool full =
            sample.count == width || (text && row.numbers >= (numeric > 3 ? 3 : numeric));
        const bool may_be_data = row.only_numbers || (full && (!row.words || row.numbers));
        if (rank && rank >= best && (numeric || !best)) {
            best = rank;
            table->data = sample.row_start;
        } else if (!best && !data_seen && may_be_data &&
                   (row.numbers || !row.no_numbers || is_missing_word(table->cells[0].text))) {
            data_seen = true;
            table->data = sample.row_start;
        }
        if (!rank && (row.only_numbers || (full && 2 * row.numbers > numeric))) {
            break;
        }
    }
    return best > 0;
}

/* Between runs of spaces, "x (m) y (m)" is two names. */
static int join_units(cell *cells, int count, char separator) {
    int joined = count ? 1 : 0;
    for (int i = 1; i < count; i++) {
        const bool plain = !cells[i].quoted && !cells[joined - 1].quoted;
        if (separator == RUNS_OF_SPACES && plain &&
            (span_starts_with(cells[i].text, "(") || span_starts_with(cells[i].text, "["))) {
            cells[joined - 1].text.end = cells[i].text.end;
        } else {
            cells[joined++] = cells[i];
        }
    }
    return joined;
}

static int scan_names(scanner *scan, table_dialect *table) {
    const int count = scan_row(scan, table->cells, READ_MAX_COLUMNS + 1);
    return join_units(table->cells, count <= READ_MAX_COLUMNS ? count : READ_MAX_COLUMNS + 1,
                      scan->separator);
}

static bool add_names(point_reader *work, const table_dialect *table, int count) {
    for (int i = 0; i < count; i++) {
        if (!add_name(work, table->cells[i])) {
            return false;
        }
    }
    return true;
}

static void take_units(column_list *columns, const cell *cells, int count) {
    for (int i = 0; count == columns->count && i < count; i++) {
        column_entry *column = &columns->items[i];
        buffer text = {0};
        append_cell(&text, cells[i]);
        column->unit_text = buffer_take_text(&text);
        const span unit = span_of(column->unit_text ? column->unit_text : "");
        column->unit = column->unit       ? column->unit
                       : unit_spelt(unit) ? unit_spelt(unit)
                                          : unit_in_name(unit);
    }
}

static bool take_header(point_reader *work, table_dialect *table, int width) {
    const int count = scan_names(&table->data, table);
    scanner below = table->data;
    cell first;
    scan_cell(&below, &first);
    /* R writes no name above its row names. */
    const bool row_names = count + 1 == width && first.quoted && table->cells[0].quoted;
    if ((row_names && !add_name(work, (cell){span_of(""), false})) ||
        !add_names(work, table, count)) {
        return false;
    }
    sampler next = {.scan = table->data, .cells = table->cells};
    if (sample_row(&next)) {
        const row_traits row = describe_row(work, table, next.count, width);
        if (row.no_numbers && row.words && !markers_hold_word(&work->missing, first.text)) {
            report_warning(&work->report, "line %lld has no numbers, and is taken for units",
                           (long long)next.row_start.lines + 1);
            table->data = next.scan;
            take_units(&work->columns, table->cells, next.count);
        }
    }
    return true;
}

/* NumPy, GMT and CloudCompare write the header as a comment, and one that is added by hand may have
 * another separator than the rows. Returns the cells it has. */
static int find_loose_header(const point_reader *work, table_dialect *table, scanner scan,
                             int width) {
    scanner best = {0};
    int best_rank = 0;
    while (scan.rest.begin < table->data.rest.begin) {
        span line = scan_line(&scan);
        const size_t mark = comment_mark(line);
        line.begin += mark;
        const char separators[] = {table->data.separator, ',', ';', RUNS_OF_SPACES};
        for (int i = 0; i < LENGTH_OF(separators); i++) {
            const scanner start = {.rest = span_trim(line), .separator = separators[i]};
            scanner names = start;
            const int count = scan_names(&names, table);
            const row_traits row = describe_row(work, table, count, width);
            const int rank = row.names_position ? 2 : mark && row.no_numbers && row.words;
            if (count == width && rank && rank >= best_rank) {
                best_rank = rank;
                best = start;
            }
        }
    }
    return best_rank ? scan_names(&best, table) : 0;
}

static bool list_columns(point_reader *work, table_dialect *table, int width) {
    const scanner top = table->data;
    survey_columns(top, table->cells, width, table->surveys);
    if (find_header(work, table, width)) {
        return take_header(work, table, width);
    }
    table->above = top;
    skip_numbered_header(work, table, width);
    table->announced = find_announced_count(table, top);
    if (is_pts(work, table, width)) {
        return name_scan_columns(&work->report, &work->columns, width);
    }
    if (find_loose_header(work, table, top, width)) {
        work->columns.naming = NAMED_BY_COMMENT;
        return add_names(work, table, width);
    }
    work->columns.naming = UNNAMED;
    for (int i = 0; i < width; i++) {
        if (!columns_add(&work->report, &work->columns, span_of(""), true)) {
            return false;
        }
    }
    return true;
}

static void describe_column(column_entry *column, const column_survey *survey) {
    const int cells = survey->numbers + survey->words;
    column->numeric = survey->numbers > survey->angles;
    column->times = survey->time_kinds;
    column->calendar = survey->time_kinds == TIME_CALENDAR;
    column->trend = survey->trend;
    column->angles = 2 * survey->angles > cells ? ANGLES_WHOLE : ANGLES_NONE;
    for (int axis = 0; axis < 2 && cells; axis++) {
        if (survey->hemispheres[axis] == cells || 2 * survey->lettered[axis] > cells) {
            column->angles = survey->hemispheres[axis] ? ANGLES_HEMISPHERES : ANGLES_WHOLE;
            column->compass = axis;
        }
    }
}

void learn_columns(point_reader *work, table_dialect *table) {
    column_list *columns = &work->columns;
    const column_survey *surveys = table->surveys;
    survey_columns(table->data, table->cells, columns->count, table->surveys);
    /* A separator at the end of each row makes no column. */
    for (int last = columns->count - 1;
         last > 0 && !*columns->items[last].name && !surveys[last].numbers &&
         !surveys[last].words && (columns->naming != UNNAMED || last > 2);
         last--) {
        free(columns->items[last].name);
        free(columns->items[last].unit_text);
        columns->count--;
    }
    for (int i = 0; i < columns->count; i++) {
        const bool row_index = !i && columns->naming == NAMED_BY_HEADER && !*columns->items[0].name;
        describe_column(&columns->items[i], &surveys[i]);
        columns->items[i].numeric &= !row_index;
    }
    table->first_text = find_closing_text(table, columns->count);
    settle_styles(surveys, columns->count, table->data.separator, table->styles);
    const decimal_choice given = table->generated ? DECIMAL_FOUND : work->request->decimal_mark;
    for (int i = 0; given != DECIMAL_FOUND && i < columns->count; i++) {
        table->styles[i].decimal_mark = given == DECIMAL_POINT ? '.' : ',';
    }
}

/* Excel's first line "sep=;" */
static bool take_separator_line(scanner *data) {
    scanner scan = *data;
    const span line = scan_line(&scan);
    if (span_length(line) < 5 || !span_starts_with(line, "sep=") || !line.begin[4] ||
        !strchr(",;|\t", line.begin[4])) {
        return false;
    }
    *data = scan;
    data->separator = line.begin[4];
    return true;
}

/* As where each row starts with a label such as #12. */
static bool has_only_comments(const table_dialect *table, cell *cells) {
    for (sampler sample = {.scan = table->data, .cells = cells}; sample_row(&sample);) {
        if (sample.rows > 1 || is_digit(*span_trim(sample.row_start.rest).begin)) {
            return false;
        }
    }
    return true;
}

bool detect_dialect(point_reader *work, table_dialect *table) {
    table->announced = -1;
    const bool separated = table->data.separator || take_separator_line(&table->data);
    table->data.no_comments = has_only_comments(table, table->cells);
    scanner names;
    int width = separated ? 0 : find_gslib_rows(table, &names);
    for (int i = 0; i < width; i++) {
        if (!add_name(work, (cell){scan_line(&names), false})) {
            return false;
        }
    }
    if (!width) {
        width = separated ? usual_width(table->data, table->cells)
                          : detect_separator(&table->data, table->cells);
        if (width > READ_MAX_COLUMNS) {
            return FAIL(&work->report, "has more columns than the limit of %d", READ_MAX_COLUMNS);
        }
        if (!list_columns(work, table, width ? width : 1)) {
            return false;
        }
    }
    learn_columns(work, table);
    return true;
}
