#include "write/common/text_writer.h"

#include <stdlib.h>
#include <string.h>

#include "system/escape.h"
#include "text/decimal.h"
#include "text/number.h"
#include "write/common/values.h"

enum { LONGEST_PLAIN_NAME = 256 }; /* on a terminal */

outcome text_flush(text_writer *text) {
    if (text->failure == DONE) {
        text->failure = output_write(text->out, text->bytes, text->used);
    }
    text->used = 0;
    return text->failure;
}

static char *make_room(text_writer *text, size_t count) {
    if (text->used + count > sizeof text->bytes) {
        text_flush(text);
    }
    return text->bytes + text->used;
}

static void end_with(text_writer *text, char *place, char end) {
    *place = end;
    text->used = (size_t)(place + 1 - text->bytes);
}

static void add_char(text_writer *text, char c) { end_with(text, make_room(text, 1), c); }

void text_add(text_writer *text, const char *bytes, size_t count, char end) {
    for (; count >= sizeof text->bytes; count--) {
        add_char(text, *bytes++);
    }
    char *place = make_room(text, count + 1);
    memcpy(place, bytes, count);
    end_with(text, place + count, end);
}

void text_add_double(text_writer *text, double number, char end) {
    end_with(text, format_double(make_room(text, DECIMAL_TEXT_SIZE), number), end);
}

void text_add_value(text_writer *text, const void *values, scarp_type type, int64_t index,
                    char end) {
    end_with(text, format_value(make_room(text, DECIMAL_TEXT_SIZE), values, type, index), end);
}

static bool looks_like_formula(const char *cell) {
    const char first = cell[strspn(cell, " \n")];
    return first && strchr("=+-@\t\r", first);
}

static void add_cell(text_writer *text, const char *cell, char end) {
    if (!*cell || is_number_string(cell)) {
        text_add(text, cell, strlen(cell), end);
        return;
    }
    add_char(text, '"');
    if (looks_like_formula(cell)) {
        add_char(text, '\'');
    }
    for (; *cell; cell++) {
        if (*cell == '"') {
            add_char(text, '"');
        }
        add_char(text, *cell);
    }
    text_add(text, "\"", 1, end);
}

void text_add_cell(text_writer *text, const char *cell, char end) {
    if (!text->out->is_terminal) {
        add_cell(text, cell, end);
        return;
    }
    char *escaped = malloc(ESCAPE_GROWTH * strlen(cell) + 1);
    if (escaped) {
        escape_for_terminal(cell, escaped);
        add_cell(text, escaped, end);
    } else if (text->failure == DONE) {
        text->failure = OUT_OF_MEMORY();
    }
    free(escaped);
}

static bool has_controls(const char *name) {
    char escaped[ESCAPE_GROWTH * LONGEST_PLAIN_NAME + 1];
    if (strlen(name) > LONGEST_PLAIN_NAME) {
        return true;
    }
    escape_for_terminal(name, escaped);
    return strcmp(name, escaped) != 0;
}

void text_add_name(text_writer *text, const char *name, char end) {
    if ((text->out->is_terminal && has_controls(name)) || looks_like_formula(name) ||
        strpbrk(name, ",;\"#\t\r\n")) {
        text_add_cell(text, name, end);
    } else {
        text_add(text, name, strlen(name), end);
    }
}
