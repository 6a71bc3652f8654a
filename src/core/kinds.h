/* What a channel's kind and its link ask of the core. */
#ifndef SCARP_CORE_KINDS_H
#define SCARP_CORE_KINDS_H

#include "core/handles.h"

/* Gives the channels from `first` to `end` these options, and the back end the channels that they
 * need. A failure changes nothing. */
scarp_status scarp_set_channels(scarp_field *field, int first, int end,
                                const scarp_channel_options *options, scarp_error *error);

/* Fails at the first reading that its channel's kind forbids. A device array is left to the GPU. */
scarp_status scarp_check_readings(const scarp_field *field, const scarp_array *values,
                                  scarp_error *error);

/* Refuses `what` if the field has an angle or labels. */
scarp_status scarp_require_numbers(const scarp_field *field, const char *what, scarp_error *error);

#endif
