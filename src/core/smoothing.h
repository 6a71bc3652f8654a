/* What smoothing asks of the core. */
#ifndef SCARP_CORE_SMOOTHING_H
#define SCARP_CORE_SMOOTHING_H

#include "core/handles.h"

/* Judges a channel's noise, and whether its kind and the method can be smoothed. */
scarp_status scarp_check_noise(const scarp_setup *setup, const scarp_channel_options *options,
                               scarp_error *error);

/* Judges the sigmas of a frame, and describes them with a column for each channel. The contents of
 * a device array are left to the GPU. */
scarp_status scarp_check_sigmas(const scarp_field *field, const scarp_array *values,
                                const scarp_array *sigmas, scarp_array *per_channel,
                                scarp_error *error);

/* Has the back end reserve what smoothing needs, if the field's next frame will be smoothed. */
scarp_status scarp_reserve_smoothing(scarp_field *field, scarp_error *error);

#endif
