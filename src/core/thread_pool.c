#define _GNU_SOURCE /* pthread_setaffinity_np */
#include "core/thread_pool.h"

#include <omp.h>
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <time.h>

/* Long enough to bridge two steps of a call, and too short to matter on a busy machine. */
#define SPIN_SECONDS 200e-6
/* Idle workers end, so that they never keep a process alive. */
#define IDLE_SECONDS 2.0
/* More would only use up the process's threads and address space. */
enum { MOST_WORKERS_PER_PROCESSOR = 4 };

typedef struct thread_pool {
    pthread_mutex_t lock;
    pthread_cond_t posted, finished;
    scarp_request *queue; /* those that want workers, oldest first */
    atomic_int wanted;    /* by all of them */
    int workers, idle;
} thread_pool;

#define EMPTY_POOL                                                                                 \
    {                                                                                              \
        .lock = PTHREAD_MUTEX_INITIALIZER, .posted = PTHREAD_COND_INITIALIZER,                     \
        .finished = PTHREAD_COND_INITIALIZER                                                       \
    }

static thread_pool pool = EMPTY_POOL;
static bool survives_forks;

/* A child has none of its parent's other threads, and whatever they held stays locked. */
static void empty_pool(void) { pool = (thread_pool)EMPTY_POOL; }
static void watch_for_forks(void) { survives_forks = pthread_atfork(NULL, NULL, empty_pool) == 0; }

static struct timespec deadline_in(double seconds) {
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    const long long nanoseconds = now.tv_nsec + (long long)(seconds * 1e9);
    return (struct timespec){now.tv_sec + nanoseconds / 1000000000, nanoseconds % 1000000000};
}

/* Returns whether the counter came to be zero, or not zero, as asked. */
static bool spin_until(const atomic_int *counter, bool zero) {
    for (const double end = omp_get_wtime() + SPIN_SECONDS; (*counter == 0) != zero;) {
        if (omp_get_wtime() > end) {
            return false;
        }
    }
    return true;
}

/* Under the lock. */
static void want_fewer(scarp_request *request, int fewer) {
    request->wanted -= fewer;
    pool.wanted -= fewer;
    if (fewer > 0 && request->wanted == 0) {
        scarp_request **link = &pool.queue;
        while (*link != request) {
            link = &(*link)->next;
        }
        *link = request->next;
    }
}

/* Under the lock. The request's owner may return as soon as nothing is unfinished. */
static void withdraw(scarp_request *request, int finished) {
    finished += request->wanted;
    want_fewer(request, request->wanted);
    if (atomic_fetch_sub(&request->unfinished, finished) == finished) {
        pthread_cond_broadcast(&pool.finished);
    }
}

/* Under the lock. NULL after a long time with none. */
static scarp_request *next_request(void) {
    if (!pool.queue) {
        pthread_mutex_unlock(&pool.lock);
        spin_until(&pool.wanted, false);
        pthread_mutex_lock(&pool.lock);
    }
    const struct timespec deadline = deadline_in(IDLE_SECONDS);
    while (!pool.queue && pthread_cond_timedwait(&pool.posted, &pool.lock, &deadline) == 0) {
    }
    return pool.queue;
}

static void *serve(void *unused) {
    pthread_mutex_lock(&pool.lock);
    for (scarp_request *request; (request = next_request());) {
        want_fewer(request, 1);
        pool.idle--;
        pthread_mutex_unlock(&pool.lock);
        request->run(request->context);
        pthread_mutex_lock(&pool.lock);
        pool.idle++;
        withdraw(request, 1);
    }
    pool.idle--;
    pool.workers--;
    pthread_mutex_unlock(&pool.lock);
    return unused;
}

/* Under OMP_PROC_BIND the caller is bound to one place, and its workers would inherit that. */
static void allow_every_place(pthread_t worker) {
    cpu_set_t allowed;
    CPU_ZERO(&allowed);
    for (int place = 0; place < omp_get_num_places(); place++) {
        int processors[CPU_SETSIZE];
        const int count = omp_get_place_num_procs(place);
        if (count > CPU_SETSIZE) {
            return;
        }
        omp_get_place_proc_ids(place, processors);
        for (int i = 0; i < count; i++) {
            CPU_SET(processors[i], &allowed);
        }
    }
    pthread_setaffinity_np(worker, sizeof allowed, &allowed);
}

/* Under the lock. Starts as many as are wanted and can be had. Signals that are sent to the process
 * stay with its own threads. */
static void start_workers(void) {
    const int most = MOST_WORKERS_PER_PROCESSOR * omp_get_num_procs();
    pthread_attr_t attributes;
    if (pthread_attr_init(&attributes) != 0) {
        return;
    }
    pthread_attr_setstacksize(&attributes, SCARP_WORKER_STACK);
    pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED);
    sigset_t blocked;
    sigset_t before;
    sigfillset(&blocked);
    static const int own_signals[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGPROF};
    for (size_t i = 0; i < sizeof own_signals / sizeof *own_signals; i++) {
        sigdelset(&blocked, own_signals[i]);
    }
    pthread_sigmask(SIG_BLOCK, &blocked, &before);
    for (pthread_t worker; pool.idle < pool.wanted && pool.workers < most &&
                           pthread_create(&worker, &attributes, serve, NULL) == 0;) {
        pool.workers++;
        pool.idle++;
        if (omp_get_proc_bind() != omp_proc_bind_false) {
            allow_every_place(worker);
        }
    }
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    pthread_attr_destroy(&attributes);
}

bool scarp_pool_post(scarp_request *request, int workers) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, watch_for_forks);
    if (!survives_forks) {
        return false;
    }
    request->wanted = workers;
    request->unfinished = workers;
    request->next = NULL;
    pthread_mutex_lock(&pool.lock);
    scarp_request **last = &pool.queue;
    while (*last) {
        last = &(*last)->next;
    }
    *last = request;
    pool.wanted += workers;
    if (pool.idle < pool.wanted) {
        start_workers();
    }
    const bool posted = pool.workers > 0;
    const bool wakes_all = pool.idle <= workers;
    if (!posted) {
        withdraw(request, 0);
    }
    pthread_mutex_unlock(&pool.lock);
    for (int i = 0; !wakes_all && i < workers; i++) {
        pthread_cond_signal(&pool.posted);
    }
    if (wakes_all) {
        pthread_cond_broadcast(&pool.posted);
    }
    return posted;
}

void scarp_pool_withdraw(scarp_request *request) {
    pthread_mutex_lock(&pool.lock);
    withdraw(request, 0);
    pthread_mutex_unlock(&pool.lock);
}

bool scarp_pool_wait(scarp_request *request, double seconds) {
    if (spin_until(&request->unfinished, true)) {
        return true;
    }
    /* Workers are reading the caller's stack, so it may not be cancelled here. */
    int cancel_state = 0;
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &cancel_state);
    const struct timespec deadline = deadline_in(seconds);
    pthread_mutex_lock(&pool.lock);
    while (request->unfinished > 0 &&
           pthread_cond_timedwait(&pool.finished, &pool.lock, &deadline) == 0) {
    }
    pthread_mutex_unlock(&pool.lock);
    pthread_setcancelstate(cancel_state, &cancel_state);
    return request->unfinished == 0;
}
