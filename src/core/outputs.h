#ifndef SCARP_CORE_OUTPUTS_H
#define SCARP_CORE_OUTPUTS_H

#include "core/handles.h"

/* Checks that the field has what is asked for, and that the arrays suit so many targets. */
scarp_status scarp_check_outputs(const scarp_field *field, int64_t rows,
                                 const scarp_outputs *outputs, scarp_error *error);

#endif
