#include "system/background.h"

#include <pthread.h>

enum { QUEUE_LENGTH = 16 };

static struct {
    pthread_mutex_t lock;
    pthread_cond_t changed;
    bool started;
    int64_t posted, finished;
    outcome failure;
    struct {
        background_task *task;
        void *context;
    } queue[QUEUE_LENGTH];
} tasks = {.lock = PTHREAD_MUTEX_INITIALIZER, .changed = PTHREAD_COND_INITIALIZER};

/* Entered and left with the lock held. */
static void do_next(void) {
    const int64_t slot = tasks.finished % QUEUE_LENGTH;
    if (tasks.failure == DONE) {
        pthread_mutex_unlock(&tasks.lock);
        const outcome result = tasks.queue[slot].task(tasks.queue[slot].context);
        pthread_mutex_lock(&tasks.lock);
        tasks.failure = tasks.failure ? tasks.failure : result;
    }
    tasks.finished++;
    pthread_cond_broadcast(&tasks.changed);
}

static void *serve(void *unused) {
    pthread_mutex_lock(&tasks.lock);
    for (;;) {
        while (tasks.finished == tasks.posted) {
            pthread_cond_wait(&tasks.changed, &tasks.lock);
        }
        do_next();
    }
    return unused;
}

int64_t background_post(background_task *task, void *context) {
    background_wait(tasks.posted + 1 - QUEUE_LENGTH);
    pthread_mutex_lock(&tasks.lock);
    tasks.queue[tasks.posted % QUEUE_LENGTH].task = task;
    tasks.queue[tasks.posted % QUEUE_LENGTH].context = context;
    tasks.posted++;
    pthread_t thread;
    tasks.started = tasks.started || pthread_create(&thread, NULL, serve, NULL) == 0;
    if (!tasks.started) {
        do_next();
    }
    pthread_cond_broadcast(&tasks.changed);
    pthread_mutex_unlock(&tasks.lock);
    return tasks.posted;
}

outcome background_wait(int64_t ticket) {
    pthread_mutex_lock(&tasks.lock);
    while (tasks.finished < ticket) {
        pthread_cond_wait(&tasks.changed, &tasks.lock);
    }
    const outcome failure = tasks.failure;
    pthread_mutex_unlock(&tasks.lock);
    return failure;
}

outcome background_finish(void) { return background_wait(tasks.posted); }

void background_cancel(void) {
    pthread_mutex_lock(&tasks.lock);
    tasks.failure = tasks.failure ? tasks.failure : FAILED;
    pthread_mutex_unlock(&tasks.lock);
    background_finish();
}
