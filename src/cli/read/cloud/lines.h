/* Text that is read a line at a time, as words between spaces. */
#ifndef SCARP_CLI_READ_CLOUD_LINES_H
#define SCARP_CLI_READ_CLOUD_LINES_H

#include <stdbool.h>
#include <stdint.h>

#include "common/span.h"
#include "read/common/input.h"
#include "read/table/cells.h"

typedef struct line_reader {
    input *in;
    long long line;
    scanner words; /* what is left of the line; valid until the input is next filled */
} line_reader;

/* Takes the next line that is not blank. At the end of the input there are no words. */
bool take_line(line_reader *text);
static inline bool has_words(const line_reader *text) { return !span_is_empty(text->words.rest); }

span take_word(line_reader *text);
/* These fail with the line's number. */
bool take_number(line_reader *text, double *number);
bool take_count(line_reader *text, uint64_t *count);
bool expect_line_end(const line_reader *text);

bool is_count(double number);

#endif
