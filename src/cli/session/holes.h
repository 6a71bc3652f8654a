/* Fills the holes of a large raster that is its own --like, in a fraction of the memory that its
 * cells would take as nodes. Holes are filled a batch at a time, from the cells round them. */
#ifndef SCARP_CLI_SESSION_HOLES_H
#define SCARP_CLI_SESSION_HOLES_H

#include <stdbool.h>

#include "session/gridding.h"
#include "session/session.h"

/* Whether the job is such, with no option under which far cells would count. */
bool is_filling_holes(const settings *asked);

/* If `points.kept` has values. */
grid_source holes_source(session *work);

#endif
