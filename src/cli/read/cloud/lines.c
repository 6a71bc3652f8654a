#include "read/cloud/lines.h"

#include <math.h>

#include "read/common/report.h"
#include "read/common/request.h"
#include "text/encoding.h"
#include "text/number.h"

bool take_line(line_reader *text) {
    input *in = text->in;
    do {
        if (span_length(in->window) <= READ_MAX_LINE + 1 &&
            !input_fill(in, (size_t)4 * READ_MAX_LINE)) {
            return false;
        }
        scanner scan = {.rest = in->window};
        const span line = scan_line(&scan);
        text->words = (scanner){.rest = span_trim(line), .separator = RUNS_OF_SPACES};
        input_advance(in, (size_t)(scan.rest.begin - in->window.begin));
        text->line++;
        if (span_length(line) > READ_MAX_LINE) {
            return FAIL(in->report, "line %lld: is longer than the limit of %d bytes", text->line,
                        READ_MAX_LINE);
        }
    } while (!has_words(text) && !(in->ended && span_is_empty(in->window)));
    return true;
}

span take_word(line_reader *text) {
    cell word;
    scan_cell(&text->words, &word);
    return word.text;
}

bool take_number(line_reader *text, double *number) {
    const span word = take_word(text);
    if (span_is_empty(word)) {
        return FAIL(text->in->report, "line %lld: has too few numbers; is the file truncated?",
                    text->line);
    }
    return parse_plain_number(word, number) ||
           FAIL(text->in->report, "line %lld: '%s' is not a number", text->line,
                excerpt_of(word).text);
}

bool is_count(double number) { return number >= 0 && number < 1e19 && number == floor(number); }

bool take_count(line_reader *text, uint64_t *count) {
    double number;
    if (!take_number(text, &number)) {
        return false;
    }
    *count = is_count(number) ? (uint64_t)number : 0;
    return is_count(number) ||
           FAIL(text->in->report, "line %lld: %g is not a count", text->line, number);
}

bool expect_line_end(const line_reader *text) {
    return !has_words(text) ||
           FAIL(text->in->report, "line %lld: has more numbers than the header lists", text->line);
}
