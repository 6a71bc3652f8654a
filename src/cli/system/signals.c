#include "system/signals.h"

#include <errno.h>
#include <signal.h>
#include <stdatomic.h>
#include <unistd.h>

#include "common/macros.h"
#include "system/message.h"

static void (*cleaner)(void);
static atomic_int alarm_pipe = -1, deferred;
static atomic_long deferred_at;

static void die_of(int number) {
    cleaner();
    hide_progress();
    signal(number, SIG_DFL);
    raise(number);
}

static void handle(int number) {
    const int saved = errno;
    if (alarm_pipe >= 0 && atomic_exchange(&deferred, number) == 0) {
        (void)!write(alarm_pipe, "", 1);
        deferred_at = (long)clock_seconds() + 1;
    } else if (alarm_pipe < 0 || (deferred_at && (long)clock_seconds() > deferred_at)) {
        /* An echo within a second or so is no second thought: timeout(1) signals twice. */
        die_of(number);
    }
    errno = saved;
}

void signals_install(void (*clean_up)(void)) {
    static const int endings[] = {SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGPIPE, SIGXCPU};
    struct sigaction action = {.sa_handler = handle, .sa_flags = SA_RESTART}, before;
    sigemptyset(&action.sa_mask);
    cleaner = clean_up;
    for (int i = 0; i < LENGTH_OF(endings); i++) {
        sigaction(endings[i], &action, &before);
        if (endings[i] == SIGHUP && before.sa_handler == SIG_IGN) { /* under nohup */
            signal(SIGHUP, SIG_IGN);
        }
    }
    signal(SIGXFSZ, SIG_IGN); /* a limit on file size then fails the write, like a full disk */
}

int signals_defer(void) {
    int ends[2];
    if (pipe(ends) != 0) {
        return -1;
    }
    signal(SIGPIPE, SIG_IGN);
    alarm_pipe = ends[1];
    return ends[0];
}

int signals_deferred(void) { return deferred; }

void signals_resume(void) {
    if (deferred) {
        die_of(deferred);
    }
}
