/* Buffered text output, with CSV's rules for cells. */
#ifndef SCARP_CLI_WRITE_COMMON_TEXT_WRITER_H
#define SCARP_CLI_WRITE_COMMON_TEXT_WRITER_H

#include <stddef.h>
#include <stdint.h>

#include "scarp.h"
#include "system/message.h"
#include "write/common/output.h"

/* Start with `out` set and the rest zero. The first failure is kept for text_flush(). */
typedef struct text_writer {
    output *out;
    outcome failure;
    size_t used;
    char bytes[1 << 16];
} text_writer;

/* Each of these ends what it adds with the character `end`. */
void text_add(text_writer *text, const char *bytes, size_t count, char end);
void text_add_double(text_writer *text, double number, char end);
void text_add_value(text_writer *text, const void *values, scarp_type type, int64_t index,
                    char end);

/* A number is copied untouched. Text is quoted, and never becomes a spreadsheet formula. */
void text_add_cell(text_writer *text, const char *cell, char end);

/* Likewise, but an ordinary name needs no quotes. */
void text_add_name(text_writer *text, const char *name, char end);

outcome text_flush(text_writer *text);

#endif
