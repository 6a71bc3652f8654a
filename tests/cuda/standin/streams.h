/* Streams. Queued work runs as late as the rules allow: when something waits for it. */
#ifndef SCARP_STANDIN_STREAMS_H
#define SCARP_STANDIN_STREAMS_H

#include <deque>
#include <functional>
#include <memory>
#include <vector>

#include "runtime.h"

namespace standin {

enum class Kind { kernel, copy, other };

struct Stream;

/* The point in a stream after its first `position` operations. */
struct Mark {
    std::shared_ptr<Stream> stream;
    int64_t position = 0;
};

struct Operation {
    Kind kind = Kind::other;
    std::function<void()> run;
    std::vector<Mark> waits = {};
    cudaEvent_t recorded = nullptr; /* by each launch of the graph that holds it */
};

/* The serial numbers of the latest kernel and the latest copy that are sure to come earlier. */
struct Precedence {
    int64_t kernel = 0, copy = 0;
    void include(const Precedence &other);
};

struct Capture {
    Stream *origin;
    cudaStreamCaptureMode mode;
    unsigned long long id;
    bool invalidated = false, ended = false;
    std::vector<Operation> operations = {};
};

/* Which of a capture's operations come earlier, by index. */
using Ancestors = std::vector<bool>;

struct Stream : std::enable_shared_from_this<Stream> {
    int device = 0;
    bool legacy = false, blocking = true, destroyed = false;
    std::deque<Operation> queue;
    int64_t finished = 0;
    Precedence after;
    std::shared_ptr<Capture> capture;
    Ancestors ancestors;

    Mark end() { return {shared_from_this(), finished + int64_t(queue.size())}; }
};

/* Every stream that exists, or has work left. */
extern std::vector<std::shared_ptr<Stream>> &streams;

cudaError_t find_stream(cudaStream_t handle, Stream **stream);

/* Queues the operation, or adds it to the stream's capture. */
cudaError_t enqueue(Stream &stream, Operation operation);

/* Likewise for a kernel, whose stream must be on the current device. */
cudaError_t enqueue_kernel(cudaStream_t handle, std::function<void()> run);

/* Runs all that the mark depends on, while the host waits. */
void finish(const Mark &mark);
void finish_device(int device);

/* For what a capture forbids. Ends the captures that it spoils. */
cudaError_t forbid_in_capture(const char *what);
cudaError_t spoil(Capture &capture, cudaError_t error, const char *what);

} // namespace standin

#endif
