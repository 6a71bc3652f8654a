/* Finds the axes' scales from the values, for --scale auto and Python: see docs/method.md. */
#ifndef SCARP_RULES_AUTO_SCALE_H
#define SCARP_RULES_AUTO_SCALE_H

#include <stdbool.h>

#include "scarp.h"

/* Both arrays are on the host. `scale` comes in as the units to keep where the values give no
 * reason to change them, and its first entry always stays. Returns false if memory runs out. */
bool auto_scale_find(const scarp_array *positions, const scarp_array *values, double *scale);

#endif
