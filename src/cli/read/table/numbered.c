#include "read/table/numbered.h"

#include <math.h>
#include <string.h>

#include "common/span.h"
#include "read/table/sample.h"
#include "text/number.h"

#define FAR_APART 10 /* times the range of the other rows */
#define FEWEST_ROWS 3

int64_t count_on_line(span line) {
    line = span_trim(line);
    while (!span_is_empty(line) && (line.end[-1] == ',' || line.end[-1] == ';')) {
        line.end--; /* a spreadsheet pads it */
    }
    uint64_t count = 0;
    const bool whole = accumulate_digits(line.begin, line.end, &count) == line.end;
    return whole && !span_is_empty(line) && span_length(line) < 16 ? (int64_t)count : -1;
}

/* Whether the row at `scan` could not be taken for one of those below it. */
static bool stands_apart(scanner below, cell *cells, int column, double first) {
    const number_style any = {0};
    double low = INFINITY, high = -INFINITY, number;
    bool marked = true;
    sampler sample = {.scan = below, .cells = cells};
    while (sample_row(&sample)) {
        if (column < sample.count &&
            parse_number(cells[column].text, &any, &number) == NUMBER_VALID) {
            low = fmin(low, number);
            high = fmax(high, number);
            marked &= count_on_line((span){cells[column].text.begin + (number < 0),
                                           cells[column].text.end}) < 0;
        }
    }
    const double gap = fmax(low - first, first - high);
    return sample.rows >= FEWEST_ROWS && high > low &&
           ((marked && first == 0) || gap > FAR_APART * (high - low));
}

void skip_numbered_header(const point_reader *work, table_dialect *table, int width) {
    scanner below = table->data;
    cell *cells = table->cells;
    if (width < 2 || scan_row(&below, cells, READ_MAX_COLUMNS) != width) {
        return;
    }
    const int index = span_is_empty(cells[0].text); /* pandas' own column has no name */
    const int64_t first = count_on_line(cells[index].text);
    bool numbered = first == 0 || first == 1;
    for (int i = index; numbered && i < width; i++) {
        numbered = count_on_line(cells[i].text) == first + i - index;
    }
    if (numbered && (index || stands_apart(below, cells, 0, (double)first))) {
        report_warning(&work->report, "%s %lld numbers the columns, and is taken for a header",
                       table->unit, (long long)below.lines);
        table->data = below;
        table->above = (scanner){0};
    }
}

int64_t find_announced_count(const table_dialect *table, scanner top) {
    return top.rest.begin <= table->data.rest.begin
               ? count_on_line((span){top.rest.begin, table->data.rest.begin})
               : -1;
}

bool is_pts(const point_reader *work, const table_dialect *table, int width) {
    const char *ending = strrchr(work->report.file, '.');
    const bool named = ending && span_is_one_of(span_of(ending), ".pts");
    return table->announced >= 0 && (width == 3 || width == 4 || width == 6 || width == 7) &&
           (named || (width > 3 && !work->request->values && !work->request->nodes));
}

bool name_scan_columns(const reporter *report, column_list *columns, int width) {
    columns->naming = NAMED_BY_FORMAT;
    return columns_add_all(report, columns,
                           width == 6 ? "x,y,z,red,green,blue" : "x,y,z,intensity,red,green,blue",
                           width);
}
