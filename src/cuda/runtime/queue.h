/* The order of the work on some nodes, and on all that is made from them. Each call ends with an
 * event, and the next begins behind it. So a stream is never touched after its call, by when its
 * owner may have destroyed it, and cudaStreamPerThread is in order from any thread. */
#ifndef SCARP_CUDA_RUNTIME_QUEUE_H
#define SCARP_CUDA_RUNTIME_QUEUE_H

#include <pthread.h>

#include "cuda/runtime/errors.h"

typedef struct gpu_queue {
    cudaStream_t stream;
    pthread_mutex_t lock;
    cudaEvent_t finished; /* the last call that was not captured in a graph */
    cudaEvent_t replayed; /* recorded by each launch of a graph that holds a call */

    /* The last call, if it was captured. */
    cudaEvent_t captured;
    unsigned long long capture; /* else 0 */
} gpu_queue;

/* Even after a failure, gpu_queue_destroy() is due. */
scarp_status gpu_queue_create(gpu_queue *queue, cudaStream_t stream, scarp_error *error);
void gpu_queue_destroy(gpu_queue *queue);

/* These go round every call that queues work, whether or not it fails. */
scarp_status gpu_queue_begin(gpu_queue *queue, scarp_error *error);
void gpu_queue_end(gpu_queue *queue);

/* Puts `stream` behind the work so far, and all later work behind what is on `stream` now. */
scarp_status gpu_queue_use_stream(gpu_queue *queue, cudaStream_t stream, scarp_error *error);

/* Waits for the work of every call so far, and for nothing else. */
void gpu_queue_wait(gpu_queue *queue);

/* Refuses to go on if the stream is being captured, since `what` has to wait for the GPU. */
scarp_status gpu_require_live(cudaStream_t stream, const char *what, scarp_error *error);

/* Waits for the stream, even after a failure. Returns `status` if that is one. */
scarp_status gpu_finish(cudaStream_t stream, scarp_status status, scarp_error *error);

/* Copies from the device, behind the stream's work, and waits. */
scarp_status gpu_fetch(void *to, const void *from, size_t bytes, cudaStream_t stream,
                       scarp_error *error);

/* Creates it, without timing, unless it exists. */
scarp_status gpu_create_event(cudaEvent_t *event, scarp_error *error);

#endif
