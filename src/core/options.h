#ifndef SCARP_CORE_OPTIONS_H
#define SCARP_CORE_OPTIONS_H

#include "core/backend.h"

/* Validates the caller's options (NULL for the defaults) and settles every "auto" but the back
 * end's and the stretch's. A stretch that is still to be found starts with NaN in `options`, and
 * does not apply. */
scarp_status scarp_resolve_options(const scarp_options *given, int dimensions, scarp_setup *setup,
                                   scarp_error *error);

/* NULL for none. */
void scarp_set_stretch(scarp_setup *setup, const double *vector);

#endif
