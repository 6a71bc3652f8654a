/* For --latest: keeps raw frames from queueing on their way to a slow reader. */
#ifndef SCARP_CLI_COMMANDS_STREAM_BACKLOG_H
#define SCARP_CLI_COMMANDS_STREAM_BACKLOG_H

#include <stddef.h>

/* Shrinks the buffer of a pipe or a socket on standard output to a frame or less, if it can. */
void backlog_limit(size_t frame_bytes);

/* Waits until standard output has room, or `alarm` is readable. */
void backlog_wait(int alarm);

#endif
