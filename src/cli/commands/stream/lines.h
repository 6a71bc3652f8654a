/* Standard input, a line at a time as each arrives, in bounded memory. */
#ifndef SCARP_CLI_COMMANDS_STREAM_LINES_H
#define SCARP_CLI_COMMANDS_STREAM_LINES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "system/message.h"

typedef struct line_reader {
    int alarms[2]; /* descriptors that end the wait when they are readable, or -1 */
    int64_t count; /* of lines so far */
    char *bytes;
    size_t capacity, begin, searched, end;
    bool at_end;
} line_reader;

typedef struct line {
    const char *text; /* without its newline; NULL after the last line, or an alarm */
    size_t length;
    int64_t number; /* from 1 */
    bool too_long;  /* its text was dropped */
} line;

outcome lines_open(line_reader *reader, size_t longest, int alarm);
outcome lines_next(line_reader *reader, line *next);
void lines_close(line_reader *reader);

#endif
