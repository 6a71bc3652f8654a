#include "streams.h"

#include <algorithm>
#include <map>

#include "memory.h"

namespace standin {

std::vector<std::shared_ptr<Stream>> &streams = *new std::vector<std::shared_ptr<Stream>>;

namespace {

/* A driver's queue is finite too. */
constexpr size_t LONGEST_QUEUE = 4096;

/* Handles are serial numbers, so that a stale one is noticed. */
auto &handles = *new std::map<cudaStream_t, Stream *>;
uintptr_t next_handle = 0x100;

Precedence latest;
Mark &latest_kernel = *new Mark, &latest_copy = *new Mark;
int64_t kernels_run = 0;

Stream *new_stream(bool legacy, bool blocking) {
    Stream &stream = *streams.emplace_back(std::make_shared<Stream>());
    stream.device = current_device;
    stream.legacy = legacy;
    stream.blocking = blocking;
    return &stream;
}

bool is_pending(const Mark &mark) { return mark.stream && mark.stream->finished < mark.position; }

void run_to(const Mark &mark);

void run_waits(Stream &stream, int64_t position) {
    if (position >= stream.finished) {
        for (const Mark &wait : std::vector(stream.queue[position - stream.finished].waits)) {
            run_to(wait);
        }
    }
}

/* Half the time other streams get as far ahead as they may, which shows up a missing wait
 * before a buffer is reused. Otherwise they lag, which shows up one before it is read. */
void run_to(const Mark &mark) {
    if (!is_pending(mark)) {
        return;
    }
    Stream &stream = *mark.stream;
    if (random_below(2)) {
        for (int64_t position = stream.finished; position < mark.position; position++) {
            run_waits(stream, position);
        }
    }
    while (is_pending(mark)) {
        run_waits(stream, stream.finished);
        Operation operation = std::move(stream.queue.front());
        stream.queue.pop_front();
        if (operation.run && !machine.sticky_error) {
            DeviceAccess access;
            operation.run();
        }
        kernels_run += operation.kind == Kind::kernel;
        stream.finished++;
        machine.held.queued--;
    }
}

/* The legacy stream and the blocking streams of its device wait for each other. */
cudaError_t add_implicit_waits(Stream &stream, Operation &operation) {
    for (const auto &other : streams) {
        if (other->device != stream.device || other->legacy == stream.legacy || !other->blocking ||
            !stream.blocking) {
            continue;
        }
        if (other->capture) {
            return spoil(*other->capture, cudaErrorStreamCaptureImplicit,
                         "using the legacy stream");
        }
        if (!other->queue.empty()) {
            operation.waits.push_back(other->end());
            stream.after.include(other->after);
        }
    }
    return cudaSuccess;
}

void note_order(Stream &stream, Kind kind) {
    if (kind == Kind::kernel) {
        machine.counts.overlaps += stream.after.copy < latest.copy && is_pending(latest_copy);
        stream.after.kernel = ++latest.kernel;
        latest_kernel = stream.end();
    } else if (kind == Kind::copy) {
        machine.counts.overlaps += stream.after.kernel < latest.kernel && is_pending(latest_kernel);
        stream.after.copy = ++latest.copy;
        latest_copy = stream.end();
    }
}

void forget_destroyed_streams() {
    auto is_spent = [](const std::shared_ptr<Stream> &stream) {
        return stream->destroyed && stream->queue.empty();
    };
    streams.erase(std::remove_if(streams.begin(), streams.end(), is_spent), streams.end());
}

void finish_all(const std::vector<Mark> &marks) {
    int64_t kernels_before = kernels_run;
    for (const Mark &mark : marks) {
        run_to(mark);
    }
    machine.counts.stalls += kernels_run > kernels_before;
}

} // namespace

void Precedence::include(const Precedence &other) {
    kernel = std::max(kernel, other.kernel);
    copy = std::max(copy, other.copy);
}

cudaError_t find_stream(cudaStream_t handle, Stream **stream) {
    static Stream *legacy[DEVICES];
    static thread_local Stream *per_thread[DEVICES];
    if (uintptr_t(handle) <= uintptr_t(cudaStreamPerThread)) { // NOLINT(performance-no-int-to-ptr)
        bool is_legacy = uintptr_t(handle) < 2;
        Stream *&built_in = (is_legacy ? legacy : per_thread)[current_device];
        *stream = built_in = built_in ? built_in : new_stream(is_legacy, true);
        return cudaSuccess;
    }
    auto found = handles.find(handle);
    if (found == handles.end()) {
        misuse(cudaErrorInvalidResourceHandle, "a stream that does not exist");
        return cudaErrorInvalidResourceHandle;
    }
    *stream = found->second;
    return cudaSuccess;
}

cudaError_t enqueue(Stream &stream, Operation operation) {
    if (stream.capture) {
        if (stream.capture->invalidated) {
            return cudaErrorStreamCaptureInvalidated;
        }
        stream.ancestors.resize(stream.capture->operations.size());
        stream.ancestors.push_back(true);
        stream.capture->operations.push_back(std::move(operation));
        return cudaSuccess;
    }
    STANDIN_TRY(add_implicit_waits(stream, operation));
    machine.counts.default_stream_work += stream.legacy && operation.run;
    machine.held.queued++;
    note_order(stream, stream.queue.emplace_back(std::move(operation)).kind);
    if (stream.queue.size() > LONGEST_QUEUE) {
        run_to({stream.shared_from_this(), stream.finished + 1});
    }
    return cudaSuccess;
}

cudaError_t enqueue_kernel(cudaStream_t handle, std::function<void()> run) {
    Stream *stream = nullptr;
    STANDIN_TRY(find_stream(handle, &stream));
    if (stream->device != current_device) {
        return misuse(cudaErrorInvalidResourceHandle, "a launch on another device's stream");
    }
    return enqueue(*stream, {Kind::kernel, std::move(run)});
}

void finish(const Mark &mark) { finish_all({mark}); }

void finish_device(int device) {
    std::vector<Mark> ends;
    for (const auto &stream : streams) {
        if (stream->device == device && !stream->queue.empty()) {
            ends.push_back(stream->end());
        }
    }
    shuffle_order(ends.data(), ends.size());
    finish_all(ends);
    forget_destroyed_streams();
}

} // namespace standin

using namespace standin;

cudaError_t cudaStreamCreateWithFlags(cudaStream_t *stream, unsigned flags) {
    return api_call([&] {
        *stream =
            reinterpret_cast<cudaStream_t>(next_handle++); // NOLINT(performance-no-int-to-ptr)
        handles[*stream] = new_stream(false, flags != cudaStreamNonBlocking);
        machine.counts.creations++;
        machine.held.objects++;
        return cudaSuccess;
    });
}

/* Its work still runs, but nothing waits for it. */
cudaError_t cudaStreamDestroy(cudaStream_t stream) {
    return releasing_call([&] {
        auto found = handles.find(stream);
        if (found == handles.end()) {
            return misuse(cudaErrorInvalidResourceHandle, "destroying what is no stream");
        }
        found->second->destroyed = true;
        handles.erase(found);
        forget_destroyed_streams();
        machine.held.objects--;
        return cudaSuccess;
    });
}

cudaError_t cudaStreamSynchronize(cudaStream_t handle) {
    return waiting_call([&] {
        Stream *stream = nullptr;
        STANDIN_TRY(find_stream(handle, &stream));
        if (stream->capture) {
            return spoil(*stream->capture, cudaErrorStreamCaptureUnsupported,
                         "waiting for a stream");
        }
        STANDIN_TRY(forbid_in_capture("waiting for another stream"));
        finish(stream->end());
        return cudaSuccess;
    });
}

cudaError_t cudaDeviceSynchronize(void) {
    return waiting_call([] {
        STANDIN_TRY(forbid_in_capture("waiting for the device"));
        machine.counts.device_waits++;
        finish_device(current_device);
        return cudaSuccess;
    });
}
