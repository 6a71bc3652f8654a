#define _DEFAULT_SOURCE /* madvise */
#include "text/buffer.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "common/huge_pages.h"

void *buffer_reserve(buffer *bytes, size_t count) {
    if (bytes->failed || count > SIZE_MAX / 4 - bytes->size) {
        bytes->failed = true;
        return NULL;
    }
    if (!bytes->data || bytes->size + count > bytes->capacity) {
        const size_t capacity = bytes->size + count + bytes->capacity / 2 + 64;
        char *data = realloc(bytes->data, capacity);
        if (!data) {
            bytes->failed = true;
            return NULL;
        }
        prefer_huge_pages(data, capacity);
        bytes->data = data;
        bytes->capacity = capacity;
    }
    return bytes->data + bytes->size;
}

void buffer_append(buffer *bytes, const void *data, size_t count) {
    void *room = count ? buffer_reserve(bytes, count) : NULL;
    if (room) {
        memcpy(room, data, count);
        bytes->size += count;
    }
}

void buffer_append_text(buffer *bytes, const char *text) {
    buffer_append(bytes, text, strlen(text));
}

char *buffer_take_text(buffer *bytes) {
    buffer_append(bytes, "", 1);
    char *text = bytes->data;
    if (bytes->failed) {
        free(text);
        text = NULL;
    }
    *bytes = (buffer){0};
    return text;
}

void buffer_free(buffer *bytes) {
    free(bytes->data);
    *bytes = (buffer){0};
}
