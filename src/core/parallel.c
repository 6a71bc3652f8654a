#define _GNU_SOURCE /* pthread_getattr_np */
#include "core/parallel.h"

#include <omp.h>
#include <pthread.h>

#include "core/contention.h"
#include "core/thread_pool.h"

#define SECONDS_BETWEEN_REPORTS 0.02
enum { CLAIMS_PER_THREAD = 64, LONGEST_CLAIM = 16 };
/* On busy cores, a loop that is not half done after so many nanoseconds is worth workers anyway. */
enum { LONG_LOOP = 25000000 };

typedef struct loop {
    const scarp_setup *setup;
    int64_t tasks;
    scarp_task *task;
    const void *job;
    const scarp_span *span; /* NULL unless it reports progress */
    double report_due;
    int64_t claim; /* tasks taken at once: neighbours in number share cache lines */
    atomic_int_fast64_t next;
    atomic_bool cancelled;
    atomic_int_fast64_t thread_time; /* of the workers */
} loop;

static int64_t least(int64_t a, int64_t b) { return a < b ? a : b; }

int scarp_thread_count(const scarp_setup *setup) {
    if (omp_get_active_level() >= omp_get_max_active_levels()) {
        return 1;
    }
    const int asked = setup->options.threads ? setup->options.threads : omp_get_max_threads();
    return (int)least(asked, omp_get_thread_limit());
}

/* False too on a stack that is not the thread's own, such as a coroutine's. */
static bool has_workers_room(void) {
    static _Thread_local void *bottom;
    static _Thread_local size_t size;
    pthread_attr_t attributes;
    if (!bottom && pthread_getattr_np(pthread_self(), &attributes) == 0) {
        pthread_attr_getstack(&attributes, &bottom, &size);
        pthread_attr_destroy(&attributes);
    }
    const uintptr_t room = (uintptr_t)__builtin_frame_address(0) - (uintptr_t)bottom;
    return room >= SCARP_WORKER_STACK && room < size;
}

static void report(loop *all) {
    if (!all->span || all->cancelled || omp_get_wtime() < all->report_due) {
        return;
    }
    all->report_due = omp_get_wtime() + SECONDS_BETWEEN_REPORTS;
    const double share = (double)least(all->next, all->tasks - 1) / (double)all->tasks;
    const double fraction = all->span->from + share * (all->span->to - all->span->from);
    all->cancelled = scarp_progress(all->setup, fraction, NULL) != SCARP_OK;
}

static void take_tasks(loop *all, bool is_caller) {
    for (;;) {
        int64_t first = atomic_fetch_add_explicit(&all->next, all->claim, memory_order_relaxed);
        for (int64_t index = first; index < first + all->claim; index++) {
            if (index >= all->tasks || all->cancelled) {
                return;
            }
            all->task(all->job, index);
            if (is_caller) {
                report(all);
            }
        }
    }
}

static void work(void *context) {
    loop *all = context;
    const int64_t start = scarp_thread_time();
    take_tasks(all, false);
    all->thread_time += scarp_thread_time() - start;
}

/* Takes tasks until the loop has ended, or has turned out to be long. */
static void start_alone(loop *all) {
    const int64_t due = scarp_wall_time() + LONG_LOOP;
    while (all->next < all->tasks && !all->cancelled &&
           (2 * all->next > all->tasks || scarp_wall_time() < due)) {
        all->task(all->job, all->next++);
        report(all);
    }
}

/* Returns false if no thread could run the tasks. */
static bool run_loop(loop *all, bool caller_works) {
    const int most_threads = scarp_thread_count(all->setup);
    if (caller_works && most_threads > 1 && all->setup->options.threads == 0 &&
        scarp_cores_are_busy()) {
        start_alone(all);
    }
    if (all->next == all->tasks || all->cancelled) {
        return true;
    }
    const int threads = (int)least(most_threads, all->tasks);
    all->claim = least(1 + all->tasks / threads / CLAIMS_PER_THREAD, LONGEST_CLAIM);
    scarp_request request = {.run = work, .context = all};
    const int workers = threads - caller_works;
    const int64_t wall_start = workers > 0 ? scarp_wall_time() : 0;
    if (workers == 0 || !scarp_pool_post(&request, workers)) {
        if (caller_works) {
            take_tasks(all, true);
        }
        return caller_works;
    }
    const int64_t own_start = scarp_thread_time();
    if (caller_works) {
        take_tasks(all, true);
        scarp_pool_withdraw(&request);
    }
    const int64_t own_time = scarp_thread_time() - own_start;
    while (!scarp_pool_wait(&request, SECONDS_BETWEEN_REPORTS)) {
        report(all);
    }
    scarp_note_shared_loop(scarp_wall_time() - wall_start, own_time + all->thread_time);
    return true;
}

void scarp_run_light(const scarp_setup *setup, int64_t tasks, scarp_task *task, const void *job) {
    run_loop(&(loop){.setup = setup, .tasks = tasks, .task = task, .job = job}, true);
}

static scarp_status run_reporting(loop *all, bool caller_works, const scarp_span *span,
                                  scarp_error *error) {
    if (span && all->setup->options.progress) {
        all->span = span;
        all->report_due = omp_get_wtime() + SECONDS_BETWEEN_REPORTS;
    }
    if (!run_loop(all, caller_works)) {
        return scarp_fail(error, SCARP_OUT_OF_MEMORY,
                          "out of memory for scratch space: the calling thread has under %d MiB "
                          "of stack, and no other thread can be started",
                          SCARP_WORKER_STACK >> 20);
    }
    if (all->cancelled) {
        return scarp_fail_cancelled(error);
    }
    return span ? scarp_progress(all->setup, span->to, error) : SCARP_OK;
}

scarp_status scarp_run_slices(const scarp_setup *setup, int64_t tasks, scarp_task *task,
                              const void *job, scarp_span span, scarp_error *error) {
    loop all = {.setup = setup, .tasks = tasks, .task = task, .job = job};
    return run_reporting(&all, true, &span, error);
}

scarp_status scarp_run(const scarp_setup *setup, int64_t tasks, scarp_task *task, const void *job,
                       const scarp_span *span, scarp_error *error) {
    loop all = {.setup = setup, .tasks = tasks, .task = task, .job = job};
    return run_reporting(&all, has_workers_room(), span, error);
}
