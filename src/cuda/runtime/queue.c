#include "cuda/runtime/queue.h"

static const char ordering[] = "putting work in order";

scarp_status gpu_create_event(cudaEvent_t *event, scarp_error *error) {
    cudaEvent_t made = *event;
    if (!made) {
        GPU_TRY(cudaEventCreateWithFlags(&made, cudaEventDisableTiming), "creating an event",
                error);
    }
    *event = made;
    return SCARP_OK;
}

scarp_status gpu_queue_create(gpu_queue *queue, cudaStream_t stream, scarp_error *error) {
    *queue = (gpu_queue){.stream = stream};
    pthread_mutex_init(&queue->lock, NULL);
    SCARP_TRY(gpu_create_event(&queue->finished, error));
    SCARP_TRY(gpu_create_event(&queue->replayed, error));
    return gpu_create_event(&queue->captured, error);
}

void gpu_queue_destroy(gpu_queue *queue) {
    cudaEvent_t events[] = {queue->finished, queue->replayed, queue->captured};
    for (int i = 0; i < 3 && events[i]; i++) {
        cudaEventDestroy(events[i]);
    }
    pthread_mutex_destroy(&queue->lock);
}

/* 0 if the stream is not being captured. */
static cudaError_t capture_of(cudaStream_t stream, unsigned long long *capture) {
    enum cudaStreamCaptureStatus status = cudaStreamCaptureStatusNone;
    unsigned long long id = 0;
#if CUDART_VERSION >= 13000
    GPU_PASS_ON(cudaStreamGetCaptureInfo(stream, &status, &id, NULL, NULL, NULL, NULL));
#else
    GPU_PASS_ON(cudaStreamGetCaptureInfo(stream, &status, &id, NULL, NULL, NULL));
#endif
    *capture = status == cudaStreamCaptureStatusNone ? 0 : id + 1;
    return cudaSuccess;
}

/* No event leads into a capture from outside: there, launching the graph sets the order. */
static cudaError_t go_behind(gpu_queue *queue, unsigned long long *capture) {
    GPU_PASS_ON(capture_of(queue->stream, capture));
    if (*capture && *capture != queue->capture) {
        return cudaSuccess;
    }
    return cudaStreamWaitEvent(queue->stream, *capture ? queue->captured : queue->finished, 0);
}

/* It first goes behind the last event again, which another thread may have recorded meanwhile. */
static cudaError_t mark(gpu_queue *queue, bool has_work) {
    unsigned long long capture = 0;
    GPU_PASS_ON(go_behind(queue, &capture));
    if (capture && has_work) {
        GPU_PASS_ON(
            cudaEventRecordWithFlags(queue->replayed, queue->stream, cudaEventRecordExternal));
    }
    GPU_PASS_ON(cudaEventRecord(capture ? queue->captured : queue->finished, queue->stream));
    queue->capture = capture;
    return cudaSuccess;
}

scarp_status gpu_queue_begin(gpu_queue *queue, scarp_error *error) {
    unsigned long long capture = 0;
    pthread_mutex_lock(&queue->lock);
    cudaError_t code = go_behind(queue, &capture);
    pthread_mutex_unlock(&queue->lock);
    return gpu_check(code, ordering, error);
}

/* Work that no event covers must not outlast the call. */
void gpu_queue_end(gpu_queue *queue) {
    pthread_mutex_lock(&queue->lock);
    if (gpu_check(mark(queue, true), ordering, NULL) != SCARP_OK) {
        gpu_finish(queue->stream, SCARP_OK, NULL);
    }
    pthread_mutex_unlock(&queue->lock);
}

/* A stream that takes over from one under capture joins that capture, or its work would be missing
 * from the graph. Only the wait can tell whether the capture has ended: it then fails. */
scarp_status gpu_queue_use_stream(gpu_queue *queue, cudaStream_t stream, scarp_error *error) {
    unsigned long long capture = 0;
    GPU_TRY(capture_of(stream, &capture), ordering, error);
    if (queue->capture && !capture && stream != queue->stream && stream &&
        stream != cudaStreamLegacy) {
        gpu_check(cudaStreamWaitEvent(stream, queue->captured, 0), ordering, NULL);
    }
    queue->stream = stream;
    return gpu_check(mark(queue, false), ordering, error);
}

void gpu_queue_wait(gpu_queue *queue) {
    cudaEventSynchronize(queue->finished);
    cudaEventSynchronize(queue->replayed);
}

scarp_status gpu_require_live(cudaStream_t stream, const char *what, scarp_error *error) {
    unsigned long long capture = 0;
    GPU_TRY(capture_of(stream, &capture), "examining the stream", error);
    return !capture ? SCARP_OK
                    : scarp_refuse(
                          error, "%s waits for the GPU, so it cannot be captured in a graph", what);
}

scarp_status gpu_finish(cudaStream_t stream, scarp_status status, scarp_error *error) {
    scarp_status waited =
        gpu_check(cudaStreamSynchronize(stream), "running queued work", status ? NULL : error);
    return status ? status : waited;
}

scarp_status gpu_fetch(void *to, const void *from, size_t bytes, cudaStream_t stream,
                       scarp_error *error) {
    cudaError_t code = cudaMemcpyAsync(to, from, bytes, cudaMemcpyDeviceToHost, stream);
    return gpu_finish(stream, gpu_check(code, "reading results", error), error);
}
