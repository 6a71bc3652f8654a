#include "cpu/parallel.h"

#include <omp.h>
#include <stdatomic.h>

#define SECONDS_BETWEEN_REPORTS 0.02
enum { ITEMS_WORTH_A_THREAD = 4096, CLAIMS_PER_THREAD = 64, LONGEST_CLAIM = 16 };

typedef struct team {
    const scarp_setup *setup;
    int64_t tasks;
    int64_t claim; /* tasks taken at once: neighbours in number share cache lines */
    cpu_task *task;
    const void *job;
    const cpu_span *span; /* NULL if unwatched */
    atomic_int_fast64_t next;
    atomic_bool cancelled;
} team;

int cpu_thread_count(const scarp_setup *setup) {
    return setup->options.threads ? setup->options.threads : omp_get_max_threads();
}

int cpu_slice_count(const scarp_setup *setup, int64_t count) {
    int64_t slices = cpu_min(cpu_thread_count(setup), CPU_MAX_SLICES);
    return (int)cpu_min(slices, 1 + count / ITEMS_WORTH_A_THREAD);
}

static void report(team *all, int64_t done, double *due) {
    double now = omp_get_wtime();
    if (now >= *due) {
        *due = now + SECONDS_BETWEEN_REPORTS;
        double share = (double)done / (double)all->tasks;
        double fraction = all->span->from + share * (all->span->to - all->span->from);
        all->cancelled = scarp_progress(all->setup, fraction, NULL) != SCARP_OK;
    }
}

static void work(team *all, bool is_caller) {
    bool reports = is_caller && all->span && all->setup->options.progress;
    double due = reports ? omp_get_wtime() + SECONDS_BETWEEN_REPORTS : 0;
    for (;;) {
        int64_t first = atomic_fetch_add_explicit(&all->next, all->claim, memory_order_relaxed);
        for (int64_t index = first; index < first + all->claim; index++) {
            if (index >= all->tasks || all->cancelled) {
                return;
            }
            all->task(all->job, index);
            if (reports) {
                report(all, index, &due);
            }
        }
    }
}

static void launch(team *all) {
    int threads = cpu_thread_count(all->setup);
    all->claim = cpu_min(1 + all->tasks / threads / CLAIMS_PER_THREAD, LONGEST_CLAIM);
    if (threads == 1 || all->tasks <= 1) {
        work(all, true);
        return;
    }
    /* Always the whole team: the runtime would rebuild, and so allocate, one of another size. */
#pragma omp parallel num_threads(threads)
    work(all, omp_get_thread_num() == 0);
}

void cpu_run(const scarp_setup *setup, int64_t tasks, cpu_task *task, const void *job) {
    team all = {.setup = setup, .tasks = tasks, .task = task, .job = job};
    launch(&all);
}

scarp_status cpu_run_watched(const scarp_setup *setup, int64_t tasks, cpu_task *task,
                             const void *job, cpu_span span, scarp_error *error) {
    team all = {.setup = setup, .tasks = tasks, .task = task, .job = job, .span = &span};
    launch(&all);
    return all.cancelled ? scarp_fail_cancelled(error) : scarp_progress(setup, span.to, error);
}
