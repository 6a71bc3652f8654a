/* The one place that writes a query's answers. */
#ifndef SCARP_KERNELS_BLEND_OUTPUT_CUH
#define SCARP_KERNELS_BLEND_OUTPUT_CUH

#include "common/arrays.cuh"
#include "common/point.cuh"

namespace {

/* In the channel's frame. */
struct answer {
    real value;    /* NaN for none */
    real base = 0; /* that it is relative to */
};

SCARP_DEVICE_CODE void write_answer(const gpu_evaluation &job, uint32_t row, int channel,
                                    answer made) {
    const scarp_value_frame &frame = job.model.channels[channel].frame;
    const double stored = frame.needs_double ? NAN : (double)made.value + made.base;
    array_set(job.out, row, channel - job.first_channel,
              scarp_value_restored(&frame, stored, scarp_least_answer(frame.low, job.out.type),
                                   -scarp_least_answer(-frame.high, job.out.type)));
}

/* Writes NaN to every output. */
SCARP_DEVICE_CODE void leave_unanswered(const gpu_evaluation &job, uint32_t row, int channel) {
    const int column = channel - job.first_channel, n = job.model.setup.dimensions;
    if (job.out.data) {
        array_set(job.out, row, column, NAN);
    }
    if (job.error.data) {
        array_set(job.error, row, column, NAN);
    }
    for (int axis = 0; job.gradient.data && axis < n; axis++) {
        array_set(job.gradient, row, column * n + axis, NAN);
    }
}

} // namespace

#endif
