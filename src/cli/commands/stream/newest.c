#include "commands/stream/newest.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

static void *read_lines(void *context) {
    newest_line *newest = context;
    for (bool ended = false; !ended;) {
        line next;
        outcome result = lines_next(newest->input, &next);
        pthread_mutex_lock(&newest->lock);
        if (next.text) {
            newest->text.size = 0;
            buffer_append(&newest->text, next.text, next.length);
            buffer_append(&newest->text, "", 1);
            result = newest->text.failed ? OUT_OF_MEMORY() : result;
            newest->waiting = next;
            newest->waiting.text = newest->text.data;
        }
        newest->result = result;
        newest->ended = ended = !next.text || result != DONE;
        pthread_cond_signal(&newest->changed);
        pthread_mutex_unlock(&newest->lock);
    }
    return NULL;
}

outcome newest_start(newest_line *newest, line_reader *input) {
    *newest = (newest_line){
        .input = input, .lock = PTHREAD_MUTEX_INITIALIZER, .changed = PTHREAD_COND_INITIALIZER};
    int failure = pipe(newest->stop) == 0 ? 0 : errno;
    input->alarms[1] = newest->stop[0];
    failure = failure ? failure : pthread_create(&newest->thread, NULL, read_lines, newest);
    if (failure) {
        newest->input = NULL;
        return FAILURE("cannot start a thread for --latest: %s", strerror(failure));
    }
    return DONE;
}

outcome newest_take(newest_line *newest, line *next) {
    pthread_mutex_lock(&newest->lock);
    while (!newest->waiting.text && !newest->ended) {
        pthread_cond_wait(&newest->changed, &newest->lock);
    }
    *next = newest->waiting;
    newest->waiting.text = NULL;
    const buffer spare = newest->taken;
    newest->taken = newest->text;
    newest->text = spare;
    const outcome result = newest->result;
    pthread_mutex_unlock(&newest->lock);
    return result;
}

void newest_stop(newest_line *newest) {
    if (newest->input) {
        close(newest->stop[1]);
        pthread_join(newest->thread, NULL);
        close(newest->stop[0]);
        buffer_free(&newest->text);
        buffer_free(&newest->taken);
    }
}
