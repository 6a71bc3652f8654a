/* A window that slides over a file or a pipe, with gzip and UTF-16 undone. Memory is spent only on
 * bytes that have arrived, never on what a header claims. */
#ifndef SCARP_CLI_READ_COMMON_INPUT_H
#define SCARP_CLI_READ_COMMON_INPUT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/span.h"
#include "read/common/report.h"
#include "text/buffer.h"

typedef struct input {
    const reporter *report;
    const char *path;
    span window;      /* the bytes at hand */
    bool ended;       /* nothing follows the window */
    int64_t position; /* of the window in the data */
    int64_t size;     /* of a plain file on disk; -1 for a pipe or gzip */

    buffer storage;
    void *file;       /* zlib's */
    void *converter;  /* iconv's, or NULL */
    buffer undecoded; /* what the converter has yet to take */
} input;

bool input_open(input *in, const reporter *report, const char *path);
input input_of_memory(const reporter *report, span bytes);
void input_close(input *in);

/* Widens the window to at least `count` bytes, or to all that is left. False on an error. */
bool input_fill(input *in, size_t count);
/* Like input_fill(), but too few bytes are an error: the file ends within `what`. */
bool input_require(input *in, size_t count, const char *what);
void input_advance(input *in, size_t count);
/* Advances past the window if need be. */
bool input_skip(input *in, uint64_t count, const char *what);

/* Before any advance: drops a byte-order mark, and converts UTF-16 or UTF-32 from here on. */
bool input_decode_text(input *in);

#endif
