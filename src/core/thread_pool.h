/* The library's worker threads, which all its callers share. They are not OpenMP's, because that
 * runtime ends the process when it cannot start a thread, hangs after a fork, and makes a caller
 * wait for workers that have not been given a core. */
#ifndef SCARP_CORE_THREAD_POOL_H
#define SCARP_CORE_THREAD_POOL_H

#include <stdatomic.h>
#include <stdbool.h>

/* Bytes of stack that a worker has, and that a task may therefore use. */
enum { SCARP_WORKER_STACK = 4 << 20 };

/* Each worker that takes up a request calls `run` once. That must return only when there is nothing
 * left to begin, since the first return withdraws the request from the others. */
typedef struct scarp_request {
    void (*run)(void *context);
    void *context;

    /* The pool's own. */
    int wanted;            /* workers that may still take it up */
    atomic_int unfinished; /* those, and the ones that are running it */
    struct scarp_request *next;
} scarp_request;

/* Asks for up to `workers` threads. Returns false, having posted nothing, if there is none. */
bool scarp_pool_post(scarp_request *request, int workers);

/* Lets no more workers take up a posted request. */
void scarp_pool_withdraw(scarp_request *request);

/* Waits for about `seconds` at most, and returns whether the pool has finished with the request. */
bool scarp_pool_wait(scarp_request *request, double seconds);

#endif
