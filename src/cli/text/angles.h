/* Longitudes and latitudes as people write them. */
#ifndef SCARP_CLI_TEXT_ANGLES_H
#define SCARP_CLI_TEXT_ANGLES_H

#include <stdbool.h>

#include "common/span.h"

typedef struct angle {
    double degrees; /* east or north */
    int axis;       /* as its letter shows: 0 for E or W, 1 for N or S; else -1 */
    bool evident;   /* it could not be a label, such as W12, or several numbers */
} angle;

/* Takes 70.5W, W 70.5, -70:30:00, 70°30'00"W, 70d30m and 70 30 W. */
bool parse_angle(span text, angle *found);

/* Takes a hemisphere's letter or word alone, as 1 or -1 degrees. */
bool parse_hemisphere(span text, angle *found);

/* `parts` are degrees with the sign, minutes and seconds. NaN if they are out of range, or if a
 * fraction comes before the last of them. */
double join_sexagesimal(const double *parts, int count);

#endif
