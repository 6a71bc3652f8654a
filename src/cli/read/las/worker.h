/* A process that fills batches and sends them back. LASzip trusts its input, and a corrupt file can
 * make it overwrite memory or abort, which must end in a message and not in a crash. */
#ifndef SCARP_CLI_READ_LAS_WORKER_H
#define SCARP_CLI_READ_LAS_WORKER_H

#include <stdbool.h>
#include <stddef.h>
#include <sys/types.h>

#include "read/common/reader.h"

typedef struct worker {
    pid_t process; /* 0 until it is started */
    int pipe;
} worker;

/* What a task sends: its rows, and `size` bytes without pointers at `notes`. */
typedef struct worker_result {
    batch *rows;
    void *notes;
    size_t size;
} worker_result;

/* On failure, errno says why. */
bool worker_start(worker *child, void (*task)(void *context, int pipe), void *context);
/* For the task. False if no one listens. */
bool worker_send(int pipe, worker_result result);
/* Fills an empty result. False if the process died. */
bool worker_receive(const worker *child, worker_result result);
void worker_end(const worker *child);

#endif
