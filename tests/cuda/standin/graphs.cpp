/* Stream capture. A graph replays its operations in the order in which they were captured. */
#include <algorithm>

#include "streams.h"

using namespace standin;

struct CUgraph_st {
    std::vector<Operation> operations;
};

struct CUgraphExec_st : CUgraph_st {};

namespace standin {

static thread_local cudaStreamCaptureMode thread_mode = cudaStreamCaptureModeGlobal;

cudaError_t spoil(Capture &capture, cudaError_t error, const char *what) {
    capture.invalidated = true;
    return misuse(error, "%s, in a graph capture", what);
}

/* Takes every capture to be this thread's or global, which is the strictest case. */
cudaError_t forbid_in_capture(const char *what) {
    for (const auto &stream : streams) {
        if (stream->capture && stream->capture->mode != cudaStreamCaptureModeRelaxed &&
            thread_mode != cudaStreamCaptureModeRelaxed) {
            return spoil(*stream->capture, cudaErrorStreamCaptureUnsupported, what);
        }
    }
    return cudaSuccess;
}

} // namespace standin

namespace {

template <class Graph> cudaError_t destroy(Graph *graph) {
    return releasing_call([&] {
        if (!graph) {
            return misuse(cudaErrorInvalidValue, "destroying what is no graph");
        }
        delete graph;
        machine.held.objects--;
        return cudaSuccess;
    });
}

} // namespace

cudaError_t cudaStreamBeginCapture(cudaStream_t handle, cudaStreamCaptureMode mode) {
    return api_call([&] {
        Stream *stream = nullptr;
        STANDIN_TRY(find_stream(handle, &stream));
        if (stream->legacy) {
            return misuse(cudaErrorStreamCaptureUnsupported, "capturing the legacy stream");
        }
        if (stream->capture) {
            return misuse(cudaErrorIllegalState, "capturing a stream twice");
        }
        static unsigned long long next_id = 0;
        stream->capture = std::make_shared<Capture>(Capture{stream, mode, next_id++});
        return cudaSuccess;
    });
}

cudaError_t cudaStreamEndCapture(cudaStream_t handle, cudaGraph_t *graph) {
    return releasing_call([&] {
        Stream *stream = nullptr;
        *graph = nullptr;
        STANDIN_TRY(find_stream(handle, &stream));
        std::shared_ptr<Capture> capture = stream->capture;
        if (!capture || capture->origin != stream) {
            return misuse(cudaErrorStreamCaptureUnmatched, "ending a capture that began elsewhere");
        }
        size_t joined = std::count(stream->ancestors.begin(), stream->ancestors.end(), true);
        capture->ended = true;
        for (const auto &member : streams) {
            if (member->capture == capture) {
                member->capture = nullptr;
                member->ancestors.clear();
            }
        }
        if (capture->invalidated) {
            return cudaErrorStreamCaptureInvalidated;
        }
        if (joined != capture->operations.size()) {
            return spoil(*capture, cudaErrorStreamCaptureUnjoined, "work that was never joined");
        }
        *graph = new CUgraph_st{std::move(capture->operations)};
        machine.held.objects++;
        return cudaSuccess;
    });
}

cudaError_t cudaThreadExchangeStreamCaptureMode(cudaStreamCaptureMode *mode) {
    std::swap(*mode, thread_mode);
    return cudaSuccess;
}

cudaError_t cudaStreamIsCapturing(cudaStream_t handle, cudaStreamCaptureStatus *status) {
    unsigned long long id = 0;
    return cudaStreamGetCaptureInfo(handle, status, &id, nullptr, nullptr, nullptr, nullptr);
}

cudaError_t cudaStreamGetCaptureInfo(cudaStream_t handle, cudaStreamCaptureStatus *status,
                                     unsigned long long *id, void *, void *, void *, void *) {
    return api_call([&] {
        Stream *stream = nullptr;
        STANDIN_TRY(find_stream(handle, &stream));
        *id = stream->capture ? stream->capture->id : 0;
        *status = !stream->capture               ? cudaStreamCaptureStatusNone
                  : stream->capture->invalidated ? cudaStreamCaptureStatusInvalidated
                                                 : cudaStreamCaptureStatusActive;
        return cudaSuccess;
    });
}

cudaError_t cudaGraphInstantiate(cudaGraphExec_t *executable, cudaGraph_t graph,
                                 unsigned long long) {
    return api_call([&] {
        if (!graph) {
            return misuse(cudaErrorInvalidValue, "instantiating what is no graph");
        }
        *executable = new CUgraphExec_st{*graph};
        machine.held.objects++;
        return cudaSuccess;
    });
}

cudaError_t cudaGraphLaunch(cudaGraphExec_t executable, cudaStream_t handle) {
    return api_call([&] {
        Stream *stream = nullptr;
        STANDIN_TRY(find_stream(handle, &stream));
        for (const Operation &operation : executable->operations) {
            STANDIN_TRY(operation.recorded ? cudaEventRecord(operation.recorded, handle)
                                           : enqueue(*stream, operation));
        }
        return cudaSuccess;
    });
}

cudaError_t cudaGraphExecDestroy(cudaGraphExec_t executable) { return destroy(executable); }

cudaError_t cudaGraphDestroy(cudaGraph_t graph) { return destroy(graph); }
