/* --above: the surface through a LAS class, and heights above it. */
#ifndef SCARP_CLI_COMMANDS_GRID_GROUND_H
#define SCARP_CLI_COMMANDS_GRID_GROUND_H

#include "options/settings.h"
#include "read/common/point_set.h"
#include "session/session.h"

typedef struct ground {
    settings asked;
    session run;
} ground;

/* Reads the class from the files of `request`, and fits it. Free `surface`, even after a failure.
 */
outcome ground_fit(session *work, read_request request, ground **surface);

/* For points in the grid's CRS. */
outcome ground_subtract(ground *surface, const point_set *points);

void ground_free(ground *surface);

#endif
