/* For --latest: a thread that reads lines as they come and keeps only the newest, so that their
 * sender never waits for a frame. */
#ifndef SCARP_CLI_COMMANDS_STREAM_NEWEST_H
#define SCARP_CLI_COMMANDS_STREAM_NEWEST_H

#include <pthread.h>
#include <stdbool.h>

#include "commands/stream/lines.h"
#include "system/message.h"
#include "text/buffer.h"

typedef struct newest_line {
    line_reader *input; /* NULL until the thread has started */
    pthread_t thread;
    pthread_mutex_t lock;
    pthread_cond_t changed;
    int stop[2];        /* a pipe that ends the thread */
    line waiting;       /* its text is NULL if there is none */
    buffer text, taken; /* of that line, and of the one that was last taken */
    bool ended;
    outcome result;
} newest_line;

outcome newest_start(newest_line *newest, line_reader *input);

/* As lines_next(), but the lines before the newest are skipped. */
outcome newest_take(newest_line *newest, line *next);

void newest_stop(newest_line *newest);

#endif
