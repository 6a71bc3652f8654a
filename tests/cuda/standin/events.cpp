#include <map>

#include "streams.h"

using namespace standin;

namespace {

struct Event {
    int device;
    bool timed;
    Mark mark = {};
    Precedence after = {};
    std::shared_ptr<Capture> capture = {}; /* if it was last recorded in one */
    Ancestors ancestors = {};
};

auto &events = *new std::map<cudaEvent_t, Event>;
uintptr_t next_handle = 0x100;

cudaError_t find_event(cudaEvent_t handle, Event **event) {
    auto found = events.find(handle);
    if (found == events.end()) {
        misuse(cudaErrorInvalidResourceHandle, "an event that does not exist");
        return cudaErrorInvalidResourceHandle;
    }
    *event = &found->second;
    return cudaSuccess;
}

/* The host may not ask after an event that stands for part of a graph. */
cudaError_t find_event_for_host(cudaEvent_t handle, Event **event) {
    STANDIN_TRY(find_event(handle, event));
    if ((*event)->capture) {
        return spoil(*(*event)->capture, cudaErrorCapturedEvent, "asking after a captured event");
    }
    return forbid_in_capture("asking after an event");
}

bool is_reached(const Event &event) {
    return !event.mark.stream || event.mark.stream->finished >= event.mark.position;
}

cudaError_t join_capture(Stream &stream, const Event &event) {
    if (event.capture->ended) {
        return stream.capture ? spoil(*stream.capture, cudaErrorInvalidValue,
                                      "waiting for an event of an earlier capture")
                              : cudaErrorInvalidValue;
    }
    if (stream.legacy) {
        return spoil(*event.capture, cudaErrorStreamCaptureImplicit, "joining the legacy stream");
    }
    if (stream.capture && stream.capture != event.capture) {
        return spoil(*stream.capture, cudaErrorStreamCaptureMerge, "waiting for another capture");
    }
    stream.capture = event.capture;
    stream.ancestors.resize(event.capture->operations.size());
    for (size_t i = 0; i < event.ancestors.size(); i++) {
        stream.ancestors[i] = stream.ancestors[i] || event.ancestors[i];
    }
    return cudaSuccess;
}

} // namespace

cudaError_t cudaEventCreateWithFlags(cudaEvent_t *event, unsigned flags) {
    return api_call([&] {
        *event = reinterpret_cast<cudaEvent_t>(next_handle++); // NOLINT(performance-no-int-to-ptr)
        events[*event] = {current_device, !(flags & cudaEventDisableTiming)};
        machine.counts.creations++;
        machine.held.objects++;
        return cudaSuccess;
    });
}

cudaError_t cudaEventCreate(cudaEvent_t *event) {
    return cudaEventCreateWithFlags(event, cudaEventDefault);
}

cudaError_t cudaEventDestroy(cudaEvent_t handle) {
    return releasing_call([&] {
        Event *event = nullptr;
        STANDIN_TRY(find_event(handle, &event));
        events.erase(handle);
        machine.held.objects--;
        return cudaSuccess;
    });
}

cudaError_t cudaEventRecord(cudaEvent_t handle, cudaStream_t stream_handle) {
    return api_call([&] {
        Event *event = nullptr;
        Stream *stream = nullptr;
        STANDIN_TRY(find_event(handle, &event));
        STANDIN_TRY(find_stream(stream_handle, &stream));
        if (event->device != stream->device) {
            return misuse(cudaErrorInvalidResourceHandle, "recording another device's event");
        }
        if (!stream->capture) {
            STANDIN_TRY(enqueue(*stream, {}));
        }
        *event = {event->device, event->timed,    stream->end(),
                  stream->after, stream->capture, stream->ancestors};
        return cudaSuccess;
    });
}

cudaError_t cudaEventRecordWithFlags(cudaEvent_t handle, cudaStream_t stream_handle,
                                     unsigned flags) {
    return api_call([&] {
        Stream *stream = nullptr;
        STANDIN_TRY(find_stream(stream_handle, &stream));
        if (flags != cudaEventRecordExternal || !stream->capture) {
            return misuse(cudaErrorIllegalState, "only an external event in a capture is modelled");
        }
        return enqueue(*stream, {Kind::other, nullptr, {}, handle});
    });
}

cudaError_t cudaStreamWaitEvent(cudaStream_t stream_handle, cudaEvent_t handle, unsigned) {
    return api_call([&] {
        Event *event = nullptr;
        Stream *stream = nullptr;
        STANDIN_TRY(find_event(handle, &event));
        STANDIN_TRY(find_stream(stream_handle, &stream));
        if (event->capture) {
            return join_capture(*stream, *event);
        }
        if (!event->mark.stream) {
            return cudaSuccess;
        }
        if (stream->capture) {
            return spoil(*stream->capture, cudaErrorStreamCaptureIsolation,
                         "waiting for an event from outside");
        }
        stream->after.include(event->after);
        return enqueue(*stream, {Kind::other, nullptr, {event->mark}});
    });
}

cudaError_t cudaEventSynchronize(cudaEvent_t handle) {
    return waiting_call([&] {
        Event *event = nullptr;
        STANDIN_TRY(find_event_for_host(handle, &event));
        finish(event->mark);
        return cudaSuccess;
    });
}

cudaError_t cudaEventElapsedTime(float *milliseconds, cudaEvent_t start, cudaEvent_t end) {
    return api_call([&] {
        for (cudaEvent_t handle : {start, end}) {
            Event *event = nullptr;
            STANDIN_TRY(find_event_for_host(handle, &event));
            if (!event->timed || !event->mark.stream) {
                return misuse(cudaErrorInvalidResourceHandle, "timing an event that has no time");
            }
            STANDIN_TRY(is_reached(*event) ? cudaSuccess : cudaErrorNotReady);
        }
        *milliseconds = NAN;
        return cudaSuccess;
    });
}
