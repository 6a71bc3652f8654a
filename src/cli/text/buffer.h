/* Bytes that grow. */
#ifndef SCARP_CLI_TEXT_BUFFER_H
#define SCARP_CLI_TEXT_BUFFER_H

#include <stdbool.h>
#include <stddef.h>

/* Running out of memory is remembered in `failed`, so that callers check once, at the end. */
typedef struct buffer {
    char *data;
    size_t size, capacity;
    bool failed;
} buffer;

/* Returns room for `bytes` past the end, without counting them in the size; or NULL. */
void *buffer_reserve(buffer *bytes, size_t count);
void buffer_append(buffer *bytes, const void *data, size_t count);
void buffer_append_text(buffer *bytes, const char *text);
/* Ends the bytes with a NUL and hands them over; NULL if memory ran out. */
char *buffer_take_text(buffer *bytes);
void buffer_free(buffer *bytes);

#endif
