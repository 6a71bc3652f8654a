/* Smoothing, which comes between loading a frame's readings and fitting them. */
#ifndef SCARP_CPU_SMOOTH_H
#define SCARP_CPU_SMOOTH_H

#include "cpu/kernels.h"

/* Notes what the frame in hand asks of a channel. */
void cpu_plan_smoothing(scarp_backend_field *field, int channel, double noise, bool has_sigmas);

/* Whether any channel of the job's group is to be smoothed. */
bool cpu_group_smooths(const cpu_job *job);

/* Replaces those channels' values. The job's nodes then have their radii. */
scarp_status cpu_smooth_group(const cpu_job *job, scarp_span span, scarp_error *error);

void cpu_free_smoothing(scarp_backend_field *field);

#endif
