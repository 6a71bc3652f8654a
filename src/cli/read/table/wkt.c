#include "read/table/wkt.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "common/macros.h"
#include "read/common/gdal_readers.h"
#include "read/common/report.h"
#include "read/table/sample.h"
#include "rules/column_names.h"
#include "text/buffer.h"

#define ROWS_SEARCHED 20

static bool is_wkt(span text) {
    if (span_starts_with(text, "SRID=") && memchr(text.begin, ';', span_length(text))) {
        text.begin = (const char *)memchr(text.begin, ';', span_length(text)) + 1;
    }
    span word = {text.begin, text.begin};
    word.begin += span_starts_with(text, "multi") ? 5 : 0;
    while (word.end < text.end && is_letter(*word.end)) {
        word.end++;
    }
    const char *bracket = memchr(word.end, '(', (size_t)(text.end - word.end));
    return bracket && text.end[-1] == ')' &&
           span_is_one_of(span_trim((span){word.end, bracket}), "z|m|zm|") &&
           span_is_one_of(word, "point|pointz|pointm|linestring|linestringz|polygon|polygonz|"
                                "geometrycollection");
}

static bool names_position(const point_reader *work, const cell *names, int count) {
    unsigned axes[FAMILY_COUNT] = {0};
    bool found = false;
    for (int i = 0; i < count; i++) {
        const axis_name name = recognise_axis(names[i].text);
        axes[name.family] |= name.family == FAMILY_NONE ? 0 : 1U << name.axis;
        found |= name.family != FAMILY_COMPASS && name.family != FAMILY_QUALIFIED_XY &&
                 (axes[name.family] & 3) == 3;
    }
    const char *coords = work->request->nodes ? NULL : work->request->coords;
    return found || (coords && !span_starts_with(span_of(coords), "x,y"));
}

/* It is the first row of the table's width that is no title. */
static bool find_header(const point_reader *work, scanner top, cell *cells, wkt_table *table) {
    sampler sample = {.scan = top, .cells = cells};
    while (sample_row(&sample) && sample.row_start.rest.begin < table->rows.rest.begin) {
        int names = 0;
        for (int i = 0; i < sample.count; i++) {
            names += !span_is_empty(cells[i].text);
        }
        if (sample.count == table->width && !span_is_empty(cells[table->geometry].text) &&
            (names > 1 || table->width == 1)) {
            table->rows = sample.row_start;
            table->has_header = true;
            return !names_position(work, cells, sample.count);
        }
    }
    return !names_position(work, cells, 0);
}

bool find_wkt_table(const point_reader *work, span head, cell *cells, wkt_table *found) {
    static const char separators[] = {',', ';', '\t', '|'};
    scanner top = {0};
    *found = (wkt_table){0};
    for (int i = 0; i < LENGTH_OF(separators); i++) {
        const scanner start = {.rest = head, .separator = separators[i], .no_comments = true};
        for (sampler sample = {.scan = start, .cells = cells};
             sample.rows < ROWS_SEARCHED && sample_row(&sample);) {
            for (int column = 0; column < sample.count && sample.count > found->width; column++) {
                if (is_wkt(cells[column].text) && sample.count <= READ_MAX_COLUMNS) {
                    *found = (wkt_table){sample.row_start, false, sample.count, column};
                    top = start;
                    sample.rows = ROWS_SEARCHED;
                }
            }
        }
    }
    return found->width && find_header(work, top, cells, found);
}

static void append_quoted(buffer *text, cell item) {
    buffer plain = {0};
    append_cell(&plain, item);
    char *unquoted = buffer_take_text(&plain);
    text->failed |= !unquoted;
    append_quoted_text(text, unquoted ? unquoted : "");
    free(unquoted);
}

static void append_row(buffer *text, const wkt_table *table, const cell *cells) {
    append_quoted(text, cells[table->geometry]);
    for (int i = 0; i < table->width; i++) {
        if (i != table->geometry) {
            buffer_append_text(text, ";");
            append_quoted(text, cells[i]);
        }
    }
    buffer_append_text(text, "\n");
}

static bool rewrite(point_reader *work, wkt_table *table, cell *cells, buffer *text) {
    for (int i = 0; !table->has_header && i < table->width; i++) {
        cells[i] = (cell){span_of(""), false};
    }
    if (table->has_header) {
        scan_row(&table->rows, cells, table->width);
    }
    cells[table->geometry] = (cell){span_of("WKT"), false};
    append_row(text, table, cells);
    for (sampler rows = {.scan = table->rows, .cells = cells}; sample_row(&rows); rows.rows = 0) {
        if (rows.count != table->width) {
            return FAIL(&work->report, "line %lld: has %d cells where the table has %d columns",
                        (long long)rows.row_start.lines + 1, rows.count, table->width);
        }
        append_row(text, table, cells);
    }
    return !text->failed || FAIL_MEMORY(&work->report);
}

bool read_wkt_table(point_reader *work, input *in, wkt_table table, cell *cells) {
    input_advance(in, (size_t)(table.rows.rest.begin - in->window.begin));
    const gdal_readers *gdal = reader_load_gdal(work);
    if (!gdal || !input_fill(in, SIZE_MAX)) {
        return false;
    }
    table.rows.rest = in->window;
    buffer text = {0};
    const bool ok = rewrite(work, &table, cells, &text) &&
                    gdal->read_wkt_table(work, (span){text.data, text.data + text.size});
    buffer_free(&text);
    return ok;
}
