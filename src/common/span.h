/* Borrowed text, which need not end with a NUL. */
#ifndef SCARP_COMMON_SPAN_H
#define SCARP_COMMON_SPAN_H

#include <stdbool.h>
#include <stddef.h>

typedef struct span {
    const char *begin, *end;
} span;

static inline size_t span_length(span text) { return (size_t)(text.end - text.begin); }
static inline bool span_is_empty(span text) { return text.begin == text.end; }
static inline bool is_digit(char c) { return c >= '0' && c <= '9'; }
static inline bool is_line_end(char c) { return c == '\n' || c == '\r'; }
static inline char lower_case(char c) { return (char)(c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c); }
static inline bool is_letter(char c) { return lower_case(c) >= 'a' && lower_case(c) <= 'z'; }

span span_of(const char *text);
span span_trim(span text);
/* These three ignore the case of ASCII letters. `words` are separated by vertical bars. */
bool span_equals(span text, span other);
bool span_starts_with(span text, const char *prefix);
bool span_is_one_of(span text, const char *words);
/* Takes the next trimmed item off `list`, whose `begin` becomes NULL after the last. */
bool span_next_item(span *list, char separator, span *item);

#endif
