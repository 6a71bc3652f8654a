/* Numbers as people write them. */
#ifndef SCARP_CLI_TEXT_NUMBER_H
#define SCARP_CLI_TEXT_NUMBER_H

#include <float.h>
#include <stdbool.h>
#include <stdint.h>

#include "common/macros.h"
#include "common/span.h"
#include "text/decimal.h"

#define NUMBER_TEXT_SIZE 128

static inline const char *accumulate_digits(const char *at, const char *end, uint64_t *digits) {
    for (; at < end && is_digit(*at); at++) {
        *digits = *digits * 10 + (uint64_t)(*at - '0');
    }
    return at;
}

/* decimal_parse(), with the commonest case in line. Up to 15 digits and their power of ten are
 * both exact in a double, so their quotient is correctly rounded (Clinger, 1990). */
static inline const char *scan_decimal(const char *begin, const char *end, char mark,
                                       double *number) {
    static const double powers[] = {1e0, 1e1, 1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                    1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15};
    const bool negative = begin < end && *begin == '-';
    uint64_t digits = 0;
    const char *at = accumulate_digits(begin + negative, end, &digits);
    const ptrdiff_t whole = at - begin - negative;
    const char *fraction = at + (at < end && *at == mark);
    at = accumulate_digits(fraction, end - fraction > 16 ? fraction + 16 : end, &digits);
    if (FLT_EVAL_METHOD != 0 || !whole || whole + (at - fraction) >= LENGTH_OF(powers) ||
        (at < end && (*at == 'e' || *at == 'E'))) {
        return decimal_parse(begin, end, mark, number);
    }
    *number = (double)(int64_t)digits / powers[at - fraction] * (1 - 2 * negative);
    return at;
}

/* What is known of a column, which settles whether 1,234 is about one or about a thousand. */
typedef struct number_style {
    char decimal_mark; /* '.' or ',', the other then groups thousands; 0 if no cell has shown it */
    bool doubt_point;  /* without a known mark: 1.234 is ambiguous */
    bool doubt_comma;  /* without a known mark: 1,234 is ambiguous */
    bool spaces_group; /* 1 234 is one number */
} number_style;

typedef enum number_kind {
    NUMBER_VALID,
    NUMBER_MISSING, /* empty, NA and the like */
    NUMBER_AMBIGUOUS,
    NUMBER_INVALID
} number_kind;

/* The mark with which a plain number in this style is read without doubt, or 0. */
char usual_decimal_mark(const number_style *style);

/* `number` is NaN unless it is valid. */
number_kind parse_number(span text, const number_style *style, double *number);

/* Writes the number with a decimal point and no grouping, keeping its digits. */
number_kind respell_number(span text, const number_style *style, char plain[NUMBER_TEXT_SIZE]);

/* Whether `text` is a number with a decimal point and nothing unusual; NaN and infinity too. */
bool parse_plain_number(span text, double *number);

/* The same for a whole string. */
bool parse_number_string(const char *text, double *number);
bool is_number_string(const char *text);

bool is_missing_word(span text);

/* Completes "'1,234' ..." for a cell that is ambiguous or invalid. */
const char *number_complaint(number_kind kind);

#endif
