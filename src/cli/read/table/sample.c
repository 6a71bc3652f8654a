#include "read/table/sample.h"

#include <math.h>
#include <string.h>

#include "common/macros.h"
#include "common/span.h"
#include "read/common/column_order.h"
#include "read/common/request.h"
#include "text/angles.h"
#include "text/times.h"

bool sample_row(sampler *sample) {
    while (sample->rows < SAMPLE_ROWS && !span_is_empty(sample->scan.rest)) {
        if (comment_mark(sample->scan.rest) &&
            !(sample->scan.no_comments && may_be_label(sample->scan))) {
            scan_line(&sample->scan);
            continue;
        }
        sample->row_start = sample->scan;
        const int count = scan_row(&sample->scan, sample->cells, READ_MAX_COLUMNS + 1);
        sample->count = count <= READ_MAX_COLUMNS ? count : READ_MAX_COLUMNS + 1;
        for (int i = 0; i < sample->count; i++) {
            if (!span_is_empty(sample->cells[i].text)) {
                sample->rows++;
                return true;
            }
        }
    }
    return false;
}

bool is_divider(const cell *cells) {
    scanner words = {.rest = cells[0].text, .separator = RUNS_OF_SPACES};
    cell first;
    scan_cell(&words, &first);
    return span_is_one_of(first.text, "line|tie|trend|test|random|base|special|flight|profile|"
                                      "segment|track|section|scan|begin|end|eod|eof");
}

bool looks_numeric(cell item, char separator) {
    const number_style any = {.spaces_group = item.quoted || separator == ';'};
    double number;
    return parse_number(item.text, &any, &number) == NUMBER_VALID;
}

bool looks_like_data(cell item, char separator) {
    angle found;
    return looks_numeric(item, separator) || (parse_angle(item.text, &found) && found.evident);
}

/* Whether a cell that is no number is made of numbers and separators: a sign of a wrong split. */
static bool is_several_numbers(cell item) {
    bool separated = false, digits = false;
    for (const char *c = item.text.begin; c < item.text.end; c++) {
        const bool separator = *c && strchr(" \t;,|", *c);
        const bool sign = (*c == '-' || *c == '+') && (c == item.text.begin || !is_digit(c[-1]));
        if (!separator && !sign && !is_digit(*c) && *c != '.' && lower_case(*c) != 'e') {
            return false;
        }
        separated |= separator;
        digits |= is_digit(*c);
    }
    return separated && digits && !item.quoted;
}

/* 0 for a row without numbers, 2 for one that splits cleanly, and 1 between. */
static int score_row(const sampler *sample) {
    bool numbers = false, clean = true;
    for (int i = 0; i < sample->count; i++) {
        if (looks_like_data(sample->cells[i], sample->scan.separator)) {
            numbers = true;
        } else if (is_several_numbers(sample->cells[i])) {
            clean = false;
        }
    }
    return numbers ? 1 + clean : 0;
}

/* Finds the width whose rows score most, the wider on a tie, and returns their score. */
static int score_separator(scanner scan, cell *cells, int *width) {
    int widths[SAMPLE_ROWS], scores[SAMPLE_ROWS];
    int kinds = 0, best = 0;
    *width = 0;
    for (sampler sample = {.scan = scan, .cells = cells}; sample_row(&sample);) {
        int kind = 0;
        while (kind < kinds && widths[kind] != sample.count) {
            kind++;
        }
        if (kind == kinds) {
            widths[kinds] = sample.count;
            scores[kinds++] = 0;
        }
        scores[kind] += score_row(&sample);
        if (scores[kind] > best || (scores[kind] == best && sample.count > *width)) {
            best = scores[kind];
            *width = sample.count;
        }
    }
    return best;
}

int usual_width(scanner scan, cell *cells) {
    int width;
    score_separator(scan, cells, &width);
    return width;
}

int detect_separator(scanner *scan, cell *cells) {
    /* A tie goes to the earlier: commas and spaces also occur within cells. */
    static const char separators[] = {'\t', ';', ',', '|', RUNS_OF_SPACES};
    scanner trial = *scan;
    int best = -1, best_width = 1;
    scan->separator = '\t';
    for (int i = 0; i < LENGTH_OF(separators); i++) {
        int width;
        trial.separator = separators[i];
        const int score = score_separator(trial, cells, &width);
        if (width > 1 && score > best) {
            best = score;
            best_width = width;
            scan->separator = separators[i];
        }
    }
    scanner one_column = trial;
    int width;
    one_column.separator = '\n';
    /* Rows that are numbers whole, below a title with spaces in it, are one column. */
    if (best == 0 && score_separator(one_column, cells, &width) > 0) {
        scan->separator = '\t';
        return 1;
    }
    return best_width;
}

static void survey_text(column_survey *column, span text) {
    angle found = {0};
    if (parse_hemisphere(text, &found)) {
        column->hemispheres[found.axis]++;
    } else if (!parse_angle(text, &found)) {
        found.evident = false;
    } else if (found.axis >= 0) {
        column->lettered[found.axis]++;
    }
    column->angles += found.evident;
    column->numbers += found.evident;
    column->words += !found.evident && !is_missing_word(text);
    instant when;
    const bool worth_trying = column->time_kinds || column->words < 4;
    const time_kind kind = worth_trying ? parse_time(text, &when) : TIME_INVALID;
    column->time_kinds |= kind;
    column->not_day_first |= kind && isnan(when.day_first);
    column->not_month_first |= kind && isnan(when.month_first);
}

static void survey_cell(column_survey *column, cell item, char separator) {
    if (!looks_numeric(item, separator)) {
        survey_text(column, span_trim(item.text));
        return;
    }
    number_style style = {.decimal_mark = '.', .spaces_group = true};
    double with_point, with_comma;
    const bool point = parse_number(item.text, &style, &with_point) == NUMBER_VALID;
    style.decimal_mark = ',';
    const bool comma = parse_number(item.text, &style, &with_comma) == NUMBER_VALID;
    trend_add(&column->trend, point ? with_point : with_comma);
    column->numbers++;
    column->point |= !comma;
    column->comma |= !point;
    if (point && comma) {
        column->whole |= with_point == with_comma;
        column->point_or_thousands |=
            with_point != with_comma && memchr(item.text.begin, '.', span_length(item.text));
    }
}

void survey_columns(scanner scan, cell *cells, int width, column_survey *columns) {
    memset(columns, 0, (size_t)width * sizeof *columns);
    for (sampler sample = {.scan = scan, .cells = cells}; sample_row(&sample);) {
        const bool divides = sample.count < width && (sample.count == 1 || is_divider(cells));
        for (int i = 0; !divides && i < sample.count && i < width; i++) {
            survey_cell(&columns[i], cells[i], scan.separator);
        }
    }
}

/* A mark groups thousands only on the evidence of its own column. Other columns, and the
 * semicolons that go with decimal commas, can show only that it is a decimal mark. */
void settle_styles(const column_survey *columns, int width, char separator, number_style *styles) {
    bool points = false, commas = false;
    for (int i = 0; i < width; i++) {
        const bool numeric = columns[i].numbers > columns[i].words;
        points |= numeric && columns[i].point;
        commas |= numeric && columns[i].comma;
    }
    const bool semicolons = separator == ';';
    for (int i = 0; i < width; i++) {
        const column_survey *column = &columns[i];
        number_style *style = &styles[i];
        *style = (number_style){.spaces_group = semicolons || separator == ','};
        if (column->point != column->comma) {
            style->decimal_mark = column->point ? '.' : ',';
        }
        const bool unproven = semicolons && !points && column->point_or_thousands;
        style->doubt_point = (commas && !points) || (column->point && column->comma) || unproven;
        style->doubt_comma = points || !(commas || semicolons);
    }
}
