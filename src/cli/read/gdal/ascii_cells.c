#include "read/gdal/ascii_cells.h"

#include <math.h>

#include "common/span.h"
#include "read/common/report.h"
#include "text/encoding.h"
#include "text/number.h"

static const number_style any_mark = {0};

/* Leaves it at the start of the window. It is empty at the end of the file. */
static bool find_word(input *in, span *word) {
    do {
        if (!input_fill(in, NUMBER_TEXT_SIZE)) {
            return false;
        }
        *word = (span){in->window.begin, in->window.begin};
        while (word->begin < in->window.end && (unsigned char)*word->begin <= ' ') {
            word->end = ++word->begin;
        }
        input_advance(in, (size_t)(word->begin - in->window.begin));
    } while (!in->ended && span_length(in->window) < NUMBER_TEXT_SIZE);
    while (word->end < in->window.end && (unsigned char)*word->end > ' ') {
        word->end++;
    }
    return true;
}

bool ascii_cells_start(ascii_cells *cells) {
    static const char keys[] = "ncols|nrows|xllcorner|yllcorner|xllcenter|yllcenter|cellsize|dx|dy|"
                               "nodata_value|nodata";
    cells->nodata = NAN;
    for (span word; find_word(cells->in, &word);) {
        if (!span_is_one_of(word, keys)) {
            return true;
        }
        const bool is_nodata = span_starts_with(word, "nodata");
        input_advance(cells->in, span_length(word));
        if (!find_word(cells->in, &word)) {
            break;
        }
        if (is_nodata) {
            parse_number(word, &any_mark, &cells->nodata);
        }
        input_advance(cells->in, span_length(word));
    }
    return false;
}

bool ascii_cells_read(ascii_cells *cells, double *values, int count) {
    for (double *value = values; value < values + count; value++, cells->taken++) {
        span word;
        if (!find_word(cells->in, &word) || !input_require(cells->in, 1, "its cells")) {
            return false;
        }
        const number_kind kind = parse_number(word, &any_mark, value);
        if (kind > NUMBER_MISSING && !markers_hold_word(cells->missing, word)) {
            return FAIL(cells->in->report, "cell %lld: '%s' %s", cells->taken + 1,
                        excerpt_of(word).text, number_complaint(kind));
        }
        *value = *value == cells->nodata ? NAN : *value;
        input_advance(cells->in, span_length(word));
    }
    return true;
}
