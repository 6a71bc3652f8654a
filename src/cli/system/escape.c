#include "system/escape.h"

#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <unicode/utf8.h>

/* Unicode's C1 controls, line separators and bidirectional controls. */
static bool steers(UChar32 c) {
    return (c >= 0x80 && c <= 0x9F) || c == 0x61C || c == 0x200E || c == 0x200F ||
           (c >= 0x2028 && c <= 0x202E) || (c >= 0x2066 && c <= 0x2069);
}

void escape_for_terminal(const char *text, char *escaped) {
    const uint8_t *bytes = (const uint8_t *)text;
    const int32_t length = (int32_t)strlen(text);
    for (int32_t next = 0; next < length;) {
        const int32_t start = next;
        UChar32 c = 0;
        U8_NEXT(bytes, next, length, c); /* NOLINT(bugprone-*): ICU's macro */
        if (c < 0) {
            escaped += snprintf(escaped, sizeof "\\x00", "\\x%02X", bytes[start]);
            next = start + 1;
        } else if (steers(c)) {
            escaped += snprintf(escaped, sizeof "\\u0000", "\\u%04X", (uint16_t)c);
        } else if (c < ' ' || c == 0x7F) {
            *escaped++ = ' ';
        } else {
            memcpy(escaped, text + start, (size_t)(next - start));
            escaped += next - start;
        }
    }
    *escaped = '\0';
}
