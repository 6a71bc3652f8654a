#include "read/table/cells.h"

#include <string.h>

#include "text/encoding.h"
#include "text/number.h"

static inline bool is_padding(char c, char separator) {
    const char end_of_dos_file = 0x1A;
    return (unsigned char)c <= ' ' &&
           (c == ' ' || (c == '\t' && separator != '\t') || c == '\0' || c == end_of_dos_file);
}

static inline const char *skip_padding(const scanner *scan, const char *at) {
    while (at < scan->rest.end && is_padding(*at, scan->separator)) {
        at++;
    }
    return at;
}

static inline bool ends_cell(char c, char separator) {
    return c == separator || is_line_end(c) || (c == '\t' && separator == RUNS_OF_SPACES);
}

/* Tests eight bytes at a time for the separator and for control characters. */
static inline const char *find_cell_end(const char *at, const char *end, char separator) {
#if __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
    const uint64_t ones = 0x0101010101010101;
    while (end - at >= 8) {
        uint64_t word;
        memcpy(&word, at, sizeof word);
        const uint64_t other = word ^ ones * (unsigned char)separator;
        const uint64_t hits =
            (((other - ones) & ~other) | ((word - ones * ('\r' + 1)) & ~word)) & ones << 7;
        if (hits) {
            at += __builtin_ctzll(hits) / 8;
            break;
        }
        at += 8;
    }
#endif
    while (at < end && !ends_cell(*at, separator)) {
        at++;
    }
    return at;
}

static inline void pass_line_end(scanner *scan, const char *at) {
    if (at < scan->rest.end) {
        at += *at == '\r' && at + 1 < scan->rest.end && at[1] == '\n' ? 2 : 1;
        scan->lines++;
    }
    scan->rest.begin = at;
}

/* Returns where a properly quoted cell ends, or NULL if the quote is only a character. */
static const char *take_quoted(scanner *scan, const char *opening, cell *found) {
    const char *end = scan->rest.end;
    int64_t lines = 0;
    for (const char *at = opening + 1; at < end; at++) {
        if (*at != '"') {
            lines += *at == '\n' || (*at == '\r' && (at + 1 == end || at[1] != '\n'));
        } else if (at + 1 < end && at[1] == '"') {
            at++;
        } else {
            const char *after =
                scan->separator == RUNS_OF_SPACES ? at + 1 : skip_padding(scan, at + 1);
            if (after < end && !ends_cell(*after, scan->separator)) {
                return NULL;
            }
            *found = (cell){{opening + 1, at}, true};
            scan->lines += lines;
            return after;
        }
    }
    scan->unclosed_quote = true;
    return NULL;
}

/* Passes what ends a cell at `stop`, and returns whether the row goes on. */
static inline bool pass_cell_end(scanner *scan, const char *stop) {
    if (scan->separator == RUNS_OF_SPACES) {
        stop = skip_padding(scan, stop);
    }
    if (stop == scan->rest.end || is_line_end(*stop)) {
        pass_line_end(scan, stop);
        return false;
    }
    scan->rest.begin = stop + (scan->separator != RUNS_OF_SPACES);
    return true;
}

static inline bool take_cell(scanner *scan, cell *found) {
    const char *end = scan->rest.end;
    const char *begin = skip_padding(scan, scan->rest.begin);
    const char *stop = begin < end && *begin == '"' ? take_quoted(scan, begin, found) : NULL;
    if (!stop) {
        stop = find_cell_end(begin, end, scan->separator);
        const char *last = stop;
        while (last > begin && is_padding(last[-1], scan->separator)) {
            last--;
        }
        *found = (cell){{begin, last}, false};
    }
    return pass_cell_end(scan, stop);
}

bool scan_cell(scanner *scan, cell *found) { return take_cell(scan, found); }

int scan_row(scanner *scan, cell *cells, int capacity) {
    int count = 0;
    cell spare;
    for (bool more = true; more; count++) {
        more = take_cell(scan, count < capacity ? &cells[count] : &spare);
    }
    return count;
}

double hash_cell(cell item) {
    uint32_t hash = 0;
    for (const char *c = item.text.begin; c < item.text.end; c++) {
        hash = 33 * hash + (unsigned char)*c;
    }
    return hash;
}

bool scan_plain_row(scanner *scan, const char *decimal_marks, int width, double *record) {
    const char *at = scan->rest.begin, *end = scan->rest.end;
    const char separator = scan->separator;
    for (int i = 0; i < width; i++) {
        bool more = true;
        if (decimal_marks[i] && decimal_marks[i] != HASH_MARK) {
            at = scan_decimal(skip_padding(scan, at), end, decimal_marks[i], &record[i]);
            if (!at || (at < end && !ends_cell(*at, separator))) {
                return false;
            }
            if (at < end && *at == separator && separator != RUNS_OF_SPACES) {
                at++;
            } else {
                more = pass_cell_end(scan, at);
                at = scan->rest.begin;
            }
        } else {
            scan->rest.begin = at;
            cell item;
            more = scan_cell(scan, &item);
            record[i] = decimal_marks[i] ? hash_cell(item) : 0;
            at = scan->rest.begin;
        }
        if (more != (i + 1 < width)) {
            return false;
        }
    }
    return true;
}

span scan_line(scanner *scan) {
    span line = {scan->rest.begin, scan->rest.begin};
    while (line.end < scan->rest.end && !is_line_end(*line.end)) {
        line.end++;
    }
    pass_line_end(scan, line.end);
    return line;
}

/* A line of dashes, such as lies below a header. */
static bool is_rule(span text) {
    if (!span_starts_with(text, "----") && !span_starts_with(text, "====")) {
        return false;
    }
    while (!span_is_empty(text) && *text.begin && strchr("-=+|,; \t", *text.begin)) {
        text.begin++;
    }
    return span_is_empty(text) || is_line_end(*text.begin);
}

size_t comment_mark(span text) {
    const char *start = text.begin;
    while (!span_is_empty(text) && *text.begin == ' ') {
        text.begin++;
    }
    const bool negative = span_length(text) > 1 && *text.begin == '-';
    if (span_is_empty(text) || is_digit(text.begin[negative])) {
        return 0;
    }
    const size_t indent = (size_t)(text.begin - start);
    if (*text.begin == '#') { /* a spreadsheet's #N/A is a cell */
        span word = {text.begin, text.begin};
        while (word.end < text.end && !strchr(",;| \t\r\n", *word.end)) {
            word.end++;
        }
        return is_missing_word(word) ? 0 : indent + 1;
    }
    if (span_starts_with(text, "//") || span_starts_with(text, "```")) {
        return indent + 2;
    }
    /* MATLAB's, Geosoft's and Fortran's comments, and GMT's segments. */
    return (*text.begin && strchr("%/!>", *text.begin)) || is_rule(text) ? indent + 1 : 0;
}

bool may_be_label(scanner scan) {
    cell first;
    scan_cell(&scan, &first);
    const size_t mark = comment_mark(first.text);
    if (!mark || span_length(first.text) == mark) {
        return !mark || scan.separator != RUNS_OF_SPACES;
    }
    return *first.text.begin == '>' || (unsigned char)first.text.begin[mark] > ' ';
}

void append_cell(buffer *out, cell item) {
    span rest = item.text;
    const char *quote;
    while (item.quoted && (quote = memchr(rest.begin, '"', span_length(rest)))) {
        append_utf8(out, (span){rest.begin, quote + 1});
        rest.begin = quote + 2;
    }
    append_utf8(out, rest);
}

void append_quoted_text(buffer *out, const char *text) {
    buffer_append_text(out, "\"");
    for (const char *quote; (quote = strchr(text, '"')); text = quote + 1) {
        buffer_append(out, text, (size_t)(quote - text));
        buffer_append_text(out, "\"\"");
    }
    buffer_append_text(out, text);
    buffer_append_text(out, "\"");
}
