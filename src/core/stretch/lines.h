/* Finds the stretch that evens out nodes on parallel lines: see docs/method.md. */
#ifndef SCARP_CORE_STRETCH_LINES_H
#define SCARP_CORE_STRETCH_LINES_H

#include "core/stretch/source.h"

/* Writes SCARP_MAX_DIMENSIONS numbers: 1, 0, ... for none. */
scarp_status scarp_find_stretch(const scarp_source *source, double *stretch, scarp_error *error);

#endif
