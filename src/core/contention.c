#define _POSIX_C_SOURCE 200809L
#include "core/contention.h"

#include <stdatomic.h>
#include <time.h>

enum {
    MILLISECOND = 1000000,
    LEAST_STALL = MILLISECOND / 2, /* a smaller loss is only the cost of waking a worker */
    MOST_SAVED = 30 * MILLISECOND, /* so that a stall or two on an idle machine changes nothing */
    PAUSE_PER_LOSS = 100,          /* so that trying again costs a hundredth of the time */
    LONGEST_PAUSE = 1000 * MILLISECOND
};

/* The time that workers have saved starts in credit. An update that is lost to another thread's
 * does no harm. */
static atomic_int_fast64_t saved = MOST_SAVED, busy_until;

static int64_t time_on(clockid_t clock) {
    struct timespec now = {0};
    clock_gettime(clock, &now);
    return now.tv_sec * (int64_t)1000000000 + now.tv_nsec;
}

int64_t scarp_wall_time(void) { return time_on(CLOCK_MONOTONIC); }
int64_t scarp_thread_time(void) { return time_on(CLOCK_THREAD_CPUTIME_ID); }

bool scarp_cores_are_busy(void) { return scarp_wall_time() < busy_until; }

void scarp_note_shared_loop(int64_t wall_time, int64_t thread_time) {
    const int64_t gain = thread_time - wall_time;
    if (gain < 0 && gain > -LEAST_STALL) {
        return;
    }
    const int64_t balance = saved + gain;
    saved = balance < 0 ? 0 : balance < MOST_SAVED ? balance : MOST_SAVED;
    if (balance < 0) {
        const int64_t pause = -balance * PAUSE_PER_LOSS;
        busy_until = scarp_wall_time() + (pause < LONGEST_PAUSE ? pause : LONGEST_PAUSE);
    }
}
