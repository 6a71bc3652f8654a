/* Turns a file's text into UTF-8, with ICU. */
#ifndef SCARP_CLI_TEXT_ENCODING_H
#define SCARP_CLI_TEXT_ENCODING_H

#include "common/span.h"
#include "text/buffer.h"

/* Loads ICU, and returns NULL or why it cannot. */
const char *encoding_failure(void);

/* UTF-16 or UTF-32 with its byte order, or NULL for other bytes. ICU must be loaded. */
const char *wide_encoding_of(span text);

/* Takes UTF-8 or Windows-1252. Leaves out NULs, which fixed-width exports pad with. */
void append_utf8(buffer *out, span text);

/* The start of a file's text, fit to be shown on a terminal. */
typedef struct excerpt {
    char text[64];
} excerpt;

excerpt excerpt_of(span text);

#endif
