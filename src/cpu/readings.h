#ifndef SCARP_CPU_READINGS_H
#define SCARP_CPU_READINGS_H

#include "cpu/state.h"

/* Stores a channel's column of `values` at the head of each node's record, merged and scaled.
 * Sets the channel's frame and the members of its own BVH, and counts the readings that were
 * infinite. */
scarp_status cpu_load_readings(cpu_channel *channel, const cpu_points *points,
                               const scarp_array *values, const scarp_channel_options *options,
                               const scarp_coding *coding, int64_t *infinite, scarp_error *error);

#endif
