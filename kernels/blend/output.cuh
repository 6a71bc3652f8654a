/* The one place that writes a query's answers. */
#ifndef SCARP_KERNELS_BLEND_OUTPUT_CUH
#define SCARP_KERNELS_BLEND_OUTPUT_CUH

#include "common/arrays.cuh"
#include "common/point.cuh"

namespace {

/* `stored` is in the channel's frame, or NaN for no answer. */
SCARP_DEVICE_CODE void write_answer(const gpu_evaluation &job, uint32_t row, int channel,
                                    real stored) {
    array_set(job.out, row, channel - job.first_channel,
              scarp_value_restored(&job.model.channels[channel].frame, stored));
}

} // namespace

#endif
