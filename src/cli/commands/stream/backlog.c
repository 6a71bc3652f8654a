#define _GNU_SOURCE /* NOLINT: for F_SETPIPE_SZ */
#include "commands/stream/backlog.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

enum { USUAL_PIPE_BYTES = 1 << 16 };

void backlog_limit(size_t frame_bytes) {
    /* Both sizes are rounded up, to twice as much or to a page. A pipe of one page has room only
     * when it is empty, which serves smaller frames. */
    const int bytes = frame_bytes / 2 < USUAL_PIPE_BYTES ? (int)frame_bytes / 2 : USUAL_PIPE_BYTES;
#ifdef F_SETPIPE_SZ
    fcntl(STDOUT_FILENO, F_SETPIPE_SZ, bytes);
#endif
    setsockopt(STDOUT_FILENO, SOL_SOCKET, SO_SNDBUF, &bytes, sizeof bytes);
}

void backlog_wait(int alarm) {
    struct pollfd waits[] = {{.fd = STDOUT_FILENO, .events = POLLOUT},
                             {.fd = alarm, .events = POLLIN}};
    poll(waits, 2, -1);
}
