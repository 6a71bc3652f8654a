#include "read/table/row.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "read/common/choose_columns.h"
#include "read/common/columns.h"
#include "read/common/markers.h"
#include "read/table/sample.h"
#include "text/angles.h"
#include "text/buffer.h"
#include "text/encoding.h"
#include "text/number.h"
#include "text/times.h"

void note(const row_parser *row, line_message *first, const char *format, ...) {
    if (!first->line) {
        va_list arguments;
        va_start(arguments, format);
        vsnprintf(first->text, sizeof first->text, format, arguments);
        va_end(arguments);
        first->line = row->line;
    }
}

static bool reject_cell(const row_parser *row, int index, const char *complaint) {
    note(row, &row->part->error, "'%s' in column '%s' %s", excerpt_of(row->cells[index].text).text,
         excerpt_of(span_of(row->work->columns.items[index].name)).text, complaint);
    return false;
}

/* Between spaces, the unused text that ends a row may have more words than columns, or fewer. The
 * surplus goes to a header's first such column, which is most often a name, or else to the last. */
static bool fit_closing_text(const row_parser *row) {
    const int width = row->work->columns.count, first = row->table->first_text;
    if (!first || row->count < first) {
        return false;
    }
    cell *cells = row->cells;
    const int surplus = row->count - width;
    for (int i = 0; surplus > 0 && i < first; i++) {
        /* A label with a space in it would have pushed the numbers along. */
        if (!row->table->surveys[i].numbers && looks_numeric(cells[first], RUNS_OF_SPACES)) {
            return false;
        }
    }
    const int wide = row->work->columns.naming == UNNAMED ? width - 1 : first;
    if (surplus > 0) {
        cells[wide] = (cell){{cells[wide].text.begin, cells[wide + surplus].text.end}, false};
        memmove(cells + wide + 1, cells + wide + 1 + surplus, (width - wide - 1) * sizeof *cells);
    }
    for (int i = row->count; i < width; i++) {
        cells[i] = (cell){span_of(""), false};
    }
    return true;
}

/* Cells past the last column may be empty, or a comment. */
static bool check_width(const row_parser *row) {
    const int width = row->work->columns.count;
    int count = row->count;
    for (int i = width; i < row->count; i++) {
        if (!row->cells[i].quoted && comment_mark(row->cells[i].text)) {
            count = i;
            break;
        }
    }
    while (count > width && span_is_empty(row->cells[count - 1].text)) {
        count--;
    }
    const bool cut_off = count < width && !is_line_end(row->part->scan.rest.begin[-1]);
    if (count != width && !cut_off && fit_closing_text(row)) {
        return true;
    }
    if (count != width) {
        const bool last = count < width && row->part->final && span_is_empty(row->part->scan.rest);
        note(row, &row->part->error, "has %d cell%s where the table has %d columns%s", count,
             count == 1 ? "" : "s", width, last ? "; is the file truncated?" : "");
    }
    return count == width;
}

static span without_comment(cell item) {
    for (const char *c = item.text.begin; !item.quoted && c + 1 < item.text.end; c++) {
        if ((*c == ' ' || *c == '\t') && c[1] == '#') {
            return (span){item.text.begin, c};
        }
    }
    return item.text;
}

static bool take_number(const row_parser *row, int index, double *number) {
    const cell item = row->cells[index];
    const number_style *style = &row->table->styles[index];
    number_kind kind = parse_number(item.text, style, number);
    if (kind <= NUMBER_MISSING || markers_hold_word(&row->work->missing, item.text)) {
        return true;
    }
    if (index == row->work->columns.count - 1) {
        kind = parse_number(without_comment(item), style, number);
    }
    return kind <= NUMBER_MISSING || reject_cell(row, index, number_complaint(kind));
}

/* Spares the commonest dates from being tried as every kind of number. */
static bool starts_like_iso_date(span text) {
    return span_length(text) >= 10 && text.begin[4] == '-' && text.begin[7] == '-';
}

static bool take_time(const row_parser *row, int index, instant *when) {
    const span text = row->cells[index].text;
    const markers *missing = &row->work->missing;
    double number = NAN;
    const number_kind kind = starts_like_iso_date(text)
                                 ? NUMBER_INVALID
                                 : parse_number(text, &row->table->styles[index], &number);
    if (kind <= NUMBER_MISSING || markers_hold_word(missing, text)) {
        const bool known = isfinite(number) && !markers_hold_value(missing, number);
        when->day_first = when->month_first = known ? number : NAN;
        row->part->rows.time_kinds |= known ? TIME_PLAIN : 0;
        return true;
    }
    const time_kind time = parse_time(text, when);
    if (time == TIME_INVALID) {
        return reject_cell(row, index,
                           "is not a time; write a number, or a date with its whole "
                           "year, such as 2024-03-18T06:00Z or 2024-03-18 07:00+01:00");
    }
    if (when->day_first != when->month_first) {
        note(row, &row->part->doubtful_date, "the date '%s'", excerpt_of(text).text);
    }
    row->part->rows.time_kinds |= time;
    return true;
}

/* In seconds. The first rows must show whether a date has its day first. */
static bool take_time_axis(const row_parser *row, int index, double *seconds) {
    const column_survey *survey = &row->table->surveys[index];
    const span text = row->cells[index].text;
    instant when = {NAN, NAN};
    *seconds = NAN;
    if (is_missing_word(text) || markers_hold_word(&row->work->missing, text)) {
        return true;
    }
    const unsigned kind = parse_time(text, &when);
    *seconds = survey->not_day_first ? when.month_first : when.day_first;
    const bool settled =
        when.day_first == when.month_first || survey->not_day_first != survey->not_month_first;
    return (kind == survey->time_kinds && settled && !isnan(*seconds)) ||
           reject_cell(row, index,
                       "is not a time like the others, or is ambiguous; write dates as "
                       "2024-03-18 or 2024-03-18T06:00Z");
}

/* Adds the minutes, the seconds and the hemisphere that other columns hold. */
static bool complete_angle(const row_parser *row, int axis, double *degrees) {
    const angle_columns *others = &row->work->chosen.angles[axis];
    double parts[3] = {*degrees};
    const int count = 1 + (others->minutes >= 0) + (others->seconds >= 0);
    if ((count > 1 && !take_number(row, others->minutes, &parts[1])) ||
        (count > 2 && !take_number(row, others->seconds, &parts[2]))) {
        return false;
    }
    *degrees = join_sexagesimal(parts, count);
    if (isnan(*degrees)) {
        return isnan(parts[0] + parts[1] + parts[2]) ||
               reject_cell(row, others->minutes,
                           "does not fit as minutes between whole degrees and any seconds");
    }
    angle side = {1, axis, false};
    if (others->hemisphere >= 0 &&
        (!parse_hemisphere(row->cells[others->hemisphere].text, &side) || side.axis != axis)) {
        return reject_cell(row, others->hemisphere, "is not the hemisphere of its angle");
    }
    *degrees = side.degrees < 0 ? -fabs(*degrees) : *degrees;
    return true;
}

static bool take_angle(const row_parser *row, int axis, double *degrees) {
    const int index = row->work->chosen.numbers[axis];
    const span text = row->cells[index].text;
    angle found;
    if (parse_number(text, &row->table->styles[index], degrees) != NUMBER_INVALID ||
        !parse_angle(text, &found)) {
        return take_number(row, index, degrees) && complete_angle(row, axis, degrees);
    }
    *degrees = found.degrees;
    if (found.axis == !axis) {
        return reject_cell(row, index, axis ? "is not a latitude" : "is not a longitude");
    }
    return complete_angle(row, axis, degrees);
}

/* Only the decimal comma of a number is changed: in a CSV it would make it text. */
static void keep_cells(const row_parser *row) {
    buffer *out = &row->part->rows.cells;
    for (int i = 0; i < row->work->points->cells.columns; i++) {
        const int source = row->work->cell_sources[i];
        if (source >= 0) {
            const cell item = row->cells[source];
            const column_survey *column = &row->table->surveys[source];
            char plain[NUMBER_TEXT_SIZE];
            if (column->numbers > column->words &&
                memchr(item.text.begin, ',', span_length(item.text)) &&
                respell_number(item.text, &row->table->styles[source], plain) == NUMBER_VALID) {
                buffer_append_text(out, plain);
            } else {
                append_cell(out, item);
            }
        }
        buffer_append(out, "", 1);
    }
}

bool take_row(const row_parser *row) {
    const selection *chosen = &row->work->chosen;
    if (row->count != row->work->columns.count && !check_width(row)) {
        return false;
    }
    for (int i = 0; i < chosen->dimensions + chosen->channels; i++) {
        const int column = chosen->numbers[i];
        double *number = &row->numbers[column];
        const bool is_time = i < chosen->dimensions && chosen->time_axes >> i & 1;
        if (!(chosen->lonlat && i < 2 ? take_angle(row, i, number)
              : is_time               ? take_time_axis(row, column, number)
                                      : take_number(row, column, number))) {
            return false;
        }
    }
    for (int i = 0; i < chosen->other_axis_count; i++) {
        row->numbers[chosen->other_axes[i]] = hash_cell(row->cells[chosen->other_axes[i]]);
    }
    instant when = {0, 0};
    if (chosen->time >= 0 && !take_time(row, chosen->time, &when)) {
        return false;
    }
    if (batch_add(&row->part->rows, row->work, row->numbers, when)) {
        keep_cells(row);
    }
    return true;
}
