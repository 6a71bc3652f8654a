#include "text/number.h"

#include <math.h>
#include <string.h>

bool is_missing_word(span text) {
    const size_t longest = 8;
    if (span_is_empty(text) || span_length(text) > longest) {
        return span_is_empty(text);
    }
    return span_is_one_of(text, "na|n/a|nan|-nan|null|none|nil|missing|nodata|no data|n.a.|n.d.|"
                                "nat|<na>|<null>|\\n|-|--|---|.|?|*|\xE2\x80\x93|\xE2\x80\x94|"
                                "#n/a|#na|#nv|#div/0!|#value!|#num!|#ref!|#name?|#null!|"
                                "1.#qnan|-1.#qnan|1.#ind|-1.#ind");
}

bool parse_plain_number(span text, double *number) {
    if (span_length(text) > 1 && text.begin[0] == '+' && text.begin[1] != '-') {
        text.begin++;
    }
    return scan_decimal(text.begin, text.end, '.', number) == text.end;
}

bool parse_number_string(const char *text, double *number) {
    return parse_plain_number(span_of(text), number);
}

bool is_number_string(const char *cell) {
    double number;
    return parse_number_string(cell, &number);
}

static bool skip(span *text, const char *bytes) {
    const bool found = span_starts_with(*text, bytes);
    text->begin += found ? strlen(bytes) : 0;
    return found;
}

/* No-break, thin and narrow spaces, in UTF-8 or Latin-1. */
static bool skip_typeset_space(span *text) {
    return (unsigned char)*text->begin >= 0x80 &&
           (skip(text, "\xC2\xA0") || skip(text, "\xE2\x80\xAF") || skip(text, "\xE2\x80\x89") ||
            skip(text, "\xA0"));
}

static bool skip_group_mark(span *text, char decimal_mark, bool spaces_group) {
    return skip(text, decimal_mark == '.' ? "," : ".") || skip(text, "'") ||
           (spaces_group && skip(text, " ")) || skip_typeset_space(text);
}

static size_t copy_digits(span *text, char **out) {
    size_t count = 0;
    for (; !span_is_empty(*text) && is_digit(*text->begin); count++) {
        *(*out)++ = *text->begin++;
    }
    return count;
}

/* Copies the digits before the decimal mark. Groups are of exactly three, after one to three. */
static bool copy_whole_part(span *text, char decimal_mark, bool spaces_group, char **out) {
    const char *first = *out;
    const size_t leading = copy_digits(text, out);
    span rest = *text;
    while (!span_is_empty(rest) && skip_group_mark(&rest, decimal_mark, spaces_group) &&
           !span_is_empty(rest)) {
        if (leading < 1 || leading > 3 || *first == '0' || copy_digits(&rest, out) != 3) {
            return false;
        }
        *text = rest;
    }
    return true;
}

static bool respell_with(span text, char decimal_mark, bool spaces_group, char *plain) {
    char *out = plain;
    while (!span_is_empty(text) && skip_typeset_space(&text)) {
    }
    if (skip(&text, "-") || skip(&text, "\xE2\x88\x92")) {
        *out++ = '-';
    } else {
        skip(&text, "+");
    }
    if (!copy_whole_part(&text, decimal_mark, spaces_group, &out)) {
        return false;
    }
    if (!span_is_empty(text) && *text.begin == decimal_mark) {
        text.begin++;
        *out++ = '.';
        copy_digits(&text, &out);
    }
    if (skip(&text, "e") || skip(&text, "d")) { /* Fortran writes 1.5D+03 */
        *out++ = 'e';
        if (!span_is_empty(text) && (*text.begin == '-' || *text.begin == '+')) {
            *out++ = *text.begin++;
        }
        copy_digits(&text, &out);
    }
    *out = '\0';
    while (!span_is_empty(text) && skip_typeset_space(&text)) {
    }
    return span_is_empty(text) && is_number_string(plain);
}

number_kind respell_number(span text, const number_style *style, char plain[NUMBER_TEXT_SIZE]) {
    if (span_length(text) >= NUMBER_TEXT_SIZE) {
        return NUMBER_INVALID;
    }
    char with_comma[NUMBER_TEXT_SIZE];
    const bool point =
        style->decimal_mark != ',' && respell_with(text, '.', style->spaces_group, plain);
    const bool comma =
        style->decimal_mark != '.' && respell_with(text, ',', style->spaces_group, with_comma);
    if (!point && !comma) {
        return NUMBER_INVALID;
    }
    if (point && comma && strcmp(plain, with_comma) != 0) {
        const bool has_comma = memchr(text.begin, ',', span_length(text)) != NULL;
        if (has_comma ? style->doubt_comma : style->doubt_point) {
            return NUMBER_AMBIGUOUS;
        }
        if (!has_comma) {
            return NUMBER_VALID;
        }
    }
    if (comma) {
        memcpy(plain, with_comma, strlen(with_comma) + 1);
    }
    return NUMBER_VALID;
}

static number_kind parse_unusual_number(span text, const number_style *style, double *number) {
    char plain[NUMBER_TEXT_SIZE];
    if (parse_plain_number(text, number) && !isfinite(*number)) {
        return NUMBER_VALID;
    }
    *number = NAN;
    if (span_is_empty(text) || is_letter(*text.begin)) {
        return is_missing_word(text) ? NUMBER_MISSING : NUMBER_INVALID;
    }
    const number_kind kind = respell_number(text, style, plain);
    if (kind == NUMBER_VALID) {
        parse_number_string(plain, number);
    }
    return kind == NUMBER_INVALID && is_missing_word(text) ? NUMBER_MISSING : kind;
}

char usual_decimal_mark(const number_style *style) {
    if (style->decimal_mark) {
        return style->decimal_mark;
    }
    if (!style->doubt_point) {
        return '.';
    }
    return style->doubt_comma ? 0 : ',';
}

number_kind parse_number(span text, const number_style *style, double *number) {
    const char mark = usual_decimal_mark(style);
    const bool usual = mark && scan_decimal(text.begin, text.end, mark, number) == text.end;
    const number_kind kind =
        usual ? NUMBER_VALID : parse_unusual_number(span_trim(text), style, number);
    return kind == NUMBER_VALID && isnan(*number) ? NUMBER_MISSING : kind;
}

const char *number_complaint(number_kind kind) {
    return kind == NUMBER_AMBIGUOUS
               ? "is ambiguous: its mark may be a decimal one or group thousands; say which mark "
                 "is "
                 "the decimal one with --decimal point or --decimal comma"
               : "is not a number (if it marks a missing value, name it with --missing)";
}
