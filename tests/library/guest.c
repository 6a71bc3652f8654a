/* The library in other people's processes: on a small stack, after a fork, and short of threads.
 * Each case runs in a child, so that a crash, an exit or a hang is a failure like any other. */
#define _GNU_SOURCE
#include <dirent.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "support.h"

enum { SMALL_STACK = 128 << 10, PATIENCE = 60 /* seconds */, NOBODY = 65534 };

/* What a child exits with. */
enum { RIGHT, WRONG = 10, REFUSED, FAILED, CANNOT_LIMIT };

typedef struct job {
    scarp_options options;
    scarp_array *positions, *values, *queries, *out;
    table got, expected;
    bool (*limit)(void); /* of the child's resources; may be NULL */
    pthread_t caller;
    bool called_back_elsewhere;
    int outcome;
} job;

static int note_thread(void *context, double fraction) {
    (void)fraction;
    job *j = context;
    j->called_back_elsewhere |= !pthread_equal(pthread_self(), j->caller);
    return 0;
}

/* Large enough to be shared among threads. */
static job job_for(scarp_options options, int dimensions, int channels) {
    const bool may_be_large =
        tested_backend == SCARP_BACKEND_CPU && dimensions < 4 && !isinf(options.radius);
    const int count = may_be_large ? 20000 : 300;
    table nodes = points_in(LAYOUT_UNIFORM, count, dimensions, 90);
    table values = points_in(LAYOUT_UNIFORM, count, channels, 91);
    table queries = table_mapped(points_in(LAYOUT_UNIFORM, 3100, dimensions, 92), 2, -0.5);
    job j = {options, array_of(nodes), array_of(values), array_of(queries),
             .got = table_filled(queries.rows, channels, 0)};
    j.out = array_of(j.got);
    options.threads = 1;
    j.expected = interpolate(&options, nodes, values, queries);
    return j;
}

static void *run(void *argument) {
    job *j = argument;
    if (j->limit && !j->limit()) {
        j->outcome = CANNOT_LIMIT;
        return NULL;
    }
    j->caller = pthread_self();
    j->options.context = j;
    j->options.progress = note_thread;
    scarp_status status =
        scarp_interpolate(&j->options, j->positions, j->values, j->queries, j->out, &last_error);
    const size_t bytes = (size_t)j->got.rows * j->got.columns * sizeof(double);
    const bool right =
        memcmp(j->got.data, j->expected.data, bytes) == 0 && !j->called_back_elsewhere;
    j->outcome = status == SCARP_OK              ? (right ? RIGHT : WRONG)
                 : status == SCARP_OUT_OF_MEMORY ? REFUSED
                                                 : FAILED;
    return NULL;
}

static void *run_on_small_stack(void *j) {
    pthread_attr_t attributes;
    pthread_t thread;
    if (pthread_attr_init(&attributes) || pthread_attr_setstacksize(&attributes, SMALL_STACK) ||
        pthread_create(&thread, &attributes, run, j) || pthread_join(thread, NULL)) {
        _exit(FAILED);
    }
    return NULL;
}

/* The outcome, or the child's other exit status, or minus the signal that ended it. */
static int in_child(void *(*call)(void *), job j) {
    const pid_t child = fork();
    assert_true(child >= 0);
    if (child == 0) {
        signal(SIGSEGV, SIG_DFL); /* cmocka's handler would carry on with the tests */
        alarm(PATIENCE);
        call(&j);
        _exit(j.outcome);
    }
    int status = 0;
    assert_int_equal(waitpid(child, &status, 0), child);
    if (WIFEXITED(status) && WEXITSTATUS(status) == CANNOT_LIMIT) {
        skip();
    }
    return WIFEXITED(status) ? WEXITSTATUS(status) : -WTERMSIG(status);
}

#define expect_outcome(call, j, expected)                                                          \
    do {                                                                                           \
        const int outcome = in_child((call), (j));                                                 \
        expect_near(outcome, (expected), 0);                                                       \
    } while (0)

static job default_job(int threads) {
    scarp_options options = options_for(SCARP_METHOD_SHARP, SCARP_PRECISION_SINGLE);
    options.threads = threads;
    return job_for(options, 2, 1);
}

TEST(a_thread_with_128_KiB_of_stack_may_call) {
    for (variant v = {0}; next_variant(&v);) {
        const bool is_sharp = v.options.method == SCARP_METHOD_SHARP;
        for (int i = 0; i < 2; i++) {
            describe_case("job %d", i);
            v.options.threads = 1 + (v.step + i) % 2;
            v.options.radius = i && !is_sharp ? INFINITY : 0;
            expect_outcome(run_on_small_stack, job_for(v.options, i ? 8 : 2, 1 + 4 * i), RIGHT);
        }
    }
}

TEST(a_child_may_call_after_its_parent_has) {
    job j = default_job(2), in_parent = j;
    run(&in_parent);
    assert_int_equal(in_parent.outcome, RIGHT);
    memset(j.got.data, 0, (size_t)j.got.rows * sizeof(double));
    expect_outcome(run, j, RIGHT);
}

/* The superuser is above this limit. */
static bool forbid_threads(void) {
    return (getuid() != 0 || setuid(NOBODY) == 0) &&
           setrlimit(RLIMIT_NPROC, &(struct rlimit){1, 1}) == 0;
}

/* Leaves room for the job, and for a few threads. */
static bool limit_address_space(void) {
    char pages[32] = "";
    FILE *sizes = fopen("/proc/self/statm", "r");
    if (!sizes) {
        return false;
    }
    const bool known = fgets(pages, sizeof pages, sizes) != NULL;
    fclose(sizes);
    const rlim_t bytes = strtoull(pages, NULL, 10) * (rlim_t)sysconf(_SC_PAGESIZE) + (24 << 20);
    return known && setrlimit(RLIMIT_AS, &(struct rlimit){bytes, bytes}) == 0;
}

TEST(a_thousand_threads_where_none_can_be_had) {
    job j = default_job(1000);
    j.limit = forbid_threads;
    expect_outcome(run, j, RIGHT);
    /* The CPU path's scratch space must be on some thread's stack. */
    expect_outcome(run_on_small_stack, j, tested_backend == SCARP_BACKEND_CPU ? REFUSED : RIGHT);
}

TEST(a_thousand_threads_where_few_can_be_had) {
    job j = default_job(1000);
    j.limit = limit_address_space;
    const int outcome = in_child(run, j);
    expect_near(outcome == REFUSED ? RIGHT : outcome, RIGHT, 0);
}

static void *count_threads_after_run(void *argument) {
    job *j = argument;
    run(j);
    DIR *tasks = opendir("/proc/self/task");
    int threads = 0;
    for (const struct dirent *task; tasks && (task = readdir(tasks));) {
        threads += task->d_name[0] != '.';
    }
    _exit(j->outcome == RIGHT ? threads : j->outcome);
}

TEST(the_default_is_OMP_NUM_THREADS) {
    const char *asked = getenv("OMP_NUM_THREADS");
    if (!asked) {
        skip();
        return;
    }
    expect_outcome(count_threads_after_run, default_job(0), strtod(asked, NULL));
    expect_outcome(count_threads_after_run, default_job(1), 1);
}

SUITE(RUN(a_thread_with_128_KiB_of_stack_may_call), RUN(a_thousand_threads_where_none_can_be_had),
      RUN(a_thousand_threads_where_few_can_be_had), RUN(the_default_is_OMP_NUM_THREADS),
      RUN(a_child_may_call_after_its_parent_has))
