#define _GNU_SOURCE /* F_SETPIPE_SZ */
#include "read/las/worker.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "text/buffer.h"

static bool transfer(int pipe, bool sending, void *data, size_t size) {
    for (size_t done = 0; done < size;) {
        char *next = (char *)data + done;
        const ssize_t count =
            sending ? write(pipe, next, size - done) : read(pipe, next, size - done);
        if (count == 0 || (count < 0 && errno != EINTR)) {
            return false;
        }
        done += count > 0 ? (size_t)count : 0;
    }
    return true;
}

static bool transfer_buffer(int pipe, bool sending, buffer *bytes) {
    size_t size = bytes->size;
    if (!transfer(pipe, sending, &size, sizeof size) ||
        !transfer(pipe, sending, &bytes->failed, sizeof bytes->failed) ||
        (!sending && !buffer_reserve(bytes, size))) {
        return false;
    }
    bytes->size = size;
    return transfer(pipe, sending, bytes->data, size);
}

static bool transfer_result(int pipe, bool sending, worker_result result) {
    batch *rows = result.rows;
    return transfer(pipe, sending, result.notes, result.size) &&
           transfer(pipe, sending, &rows->rows, sizeof rows->rows) &&
           transfer(pipe, sending, &rows->skipped, sizeof rows->skipped) &&
           transfer(pipe, sending, &rows->filtered, sizeof rows->filtered) &&
           transfer(pipe, sending, &rows->noise, sizeof rows->noise) &&
           transfer_buffer(pipe, sending, &rows->other_axes) &&
           transfer(pipe, sending, &rows->time_kinds, sizeof rows->time_kinds) &&
           transfer_buffer(pipe, sending, &rows->coords) &&
           transfer_buffer(pipe, sending, &rows->values) &&
           transfer_buffer(pipe, sending, &rows->instants) &&
           transfer_buffer(pipe, sending, &rows->cells);
}

bool worker_start(worker *child, void (*task)(void *context, int pipe), void *context) {
    int ends[2];
    if (pipe(ends) != 0) {
        return false;
    }
#ifdef F_SETPIPE_SZ
    fcntl(ends[1], F_SETPIPE_SZ, 1 << 20); /* so that a worker need not wait for its turn */
#endif
    const pid_t process = fork();
    if (process == 0) {
        close(ends[0]);
        if (ends[1] != STDERR_FILENO) {
            close(STDERR_FILENO); /* if it dies, it does so quietly */
        }
        setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
        task(context, ends[1]);
        _exit(0);
    }
    close(ends[1]);
    if (process < 0) {
        close(ends[0]);
        return false;
    }
    *child = (worker){process, ends[0]};
    return true;
}

bool worker_send(int pipe, worker_result result) { return transfer_result(pipe, true, result); }

bool worker_receive(const worker *child, worker_result result) {
    return transfer_result(child->pipe, false, result);
}

void worker_end(const worker *child) {
    if (child->process) {
        kill(child->process, SIGKILL);
        close(child->pipe);
        while (waitpid(child->process, NULL, 0) < 0 && errno == EINTR) {
        }
    }
}
