#include "common/span.h"

#include <string.h>

span span_of(const char *text) { return (span){text, text + strlen(text)}; }

span span_trim(span text) {
    while (text.begin < text.end && (unsigned char)text.begin[0] <= ' ') {
        text.begin++;
    }
    while (text.begin < text.end && (unsigned char)text.end[-1] <= ' ') {
        text.end--;
    }
    return text;
}

bool span_equals(span text, span other) {
    if (span_length(text) != span_length(other)) {
        return false;
    }
    for (size_t i = 0; i < span_length(text); i++) {
        if (lower_case(text.begin[i]) != lower_case(other.begin[i])) {
            return false;
        }
    }
    return true;
}

bool span_starts_with(span text, const char *prefix) {
    const size_t length = strlen(prefix);
    return span_length(text) >= length &&
           span_equals((span){text.begin, text.begin + length}, span_of(prefix));
}

bool span_is_one_of(span text, const char *words) {
    span list = span_of(words);
    for (span word; span_next_item(&list, '|', &word);) {
        if (span_equals(text, word)) {
            return true;
        }
    }
    return false;
}

bool span_next_item(span *list, char separator, span *item) {
    if (!list->begin) {
        return false;
    }
    const char *stop = memchr(list->begin, separator, span_length(*list));
    *item = span_trim((span){list->begin, stop ? stop : list->end});
    list->begin = stop ? stop + 1 : NULL;
    return true;
}
