/* What one layer of a launch smooths. */
#ifndef SCARP_KERNELS_SMOOTH_JOB_CUH
#define SCARP_KERNELS_SMOOTH_JOB_CUH

#include "common/launch.cuh"
#include "kernel_args.h"

static SCARP_DEVICE_CODE int smoothed_channel(const gpu_smoothing &run) {
    return run.rows.first_channel + (int)blockIdx.y;
}

/* Each channel has its kept columns, and each layer the other arrays. */
static SCARP_DEVICE_CODE scarp_smooth_job job_of(const gpu_smoothing &run, int channel) {
    const gpu_model &model = run.rows.model;
    const scarp_setup &setup = model.setup;
    const size_t layer = (size_t)(channel - run.rows.first_channel);
    const size_t real_bytes = gpu_in_double(&setup) ? sizeof(double) : sizeof(float);
    const size_t column = run.job.room * real_bytes;
    const size_t slots = layer * run.job.room * SCARP_SMOOTH_SLOTS(setup.dimensions);
    scarp_smooth_job job = run.job;
    job.kept = static_cast<char *>(job.kept) + column * channel * SCARP_SMOOTH_KEPT_COLUMNS;
    job.scratch = static_cast<char *>(job.scratch) +
                  column * layer * scarp_smooth_scratch_columns(setup.space);
    job.neighbours += slots;
    job.weights = static_cast<char *>(job.weights) + slots * real_bytes;
    job.tally += layer * SCARP_NOISE_BINS(gpu_in_double(&setup));
    return job;
}

#endif
