#include "commands/stream/lines.h"

#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { READ_SIZE = 1 << 16 };

outcome lines_open(line_reader *reader, size_t longest, int alarm) {
    *reader =
        (line_reader){.alarms = {alarm, -1}, .bytes = malloc(longest + 1), .capacity = longest + 1};
    return reader->bytes ? DONE : OUT_OF_MEMORY();
}

void lines_close(line_reader *reader) { free(reader->bytes); }

static outcome read_more(line_reader *reader, bool *alarmed) {
    struct pollfd waits[] = {{.fd = STDIN_FILENO, .events = POLLIN},
                             {.fd = reader->alarms[0], .events = POLLIN},
                             {.fd = reader->alarms[1], .events = POLLIN}};
    ssize_t count = poll(waits, 3, -1);
    *alarmed = waits[1].revents || waits[2].revents;
    if (count > 0 && !*alarmed) {
        const size_t room = reader->capacity - reader->end;
        count =
            read(STDIN_FILENO, reader->bytes + reader->end, room < READ_SIZE ? room : READ_SIZE);
        reader->end += count > 0 ? (size_t)count : 0;
        reader->at_end = count == 0;
    }
    return count >= 0 || errno == EINTR || errno == EAGAIN
               ? DONE
               : FAILURE("cannot read standard input: %s", strerror(errno));
}

outcome lines_next(line_reader *reader, line *next) {
    *next = (line){0};
    for (bool alarmed = false; !alarmed;) {
        const char *text = reader->bytes + reader->begin;
        const char *newline =
            memchr(reader->bytes + reader->searched, '\n', reader->end - reader->searched);
        const size_t length = newline ? (size_t)(newline - text) : reader->end - reader->begin;
        if (newline || reader->at_end) {
            next->text = newline || length || next->too_long ? text : NULL;
            next->length = length;
            next->number = ++reader->count;
            reader->searched = reader->begin += length + (newline != NULL);
            break;
        }
        next->too_long |= length == reader->capacity;
        reader->searched = reader->end = next->too_long ? 0 : length;
        if (reader->begin) {
            memmove(reader->bytes, text, reader->end);
        }
        reader->begin = 0;
        TRY(read_more(reader, &alarmed));
    }
    return DONE;
}
