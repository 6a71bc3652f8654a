/* What --scale auto and --stretch make of distances. */
#ifndef SCARP_CLI_SESSION_METRIC_H
#define SCARP_CLI_SESSION_METRIC_H

#include <stdbool.h>

#include "session/session.h"

/* Once the points have their units, or are on the sphere: sets the scales and the stretch. */
outcome metric_settle(session *work);

/* Whether each sort looks for a stretch of its own. */
bool metric_finds_stretch(const session *work);

/* Finds the stretch of all the points, and keeps it for later sorts of some of them. */
outcome metric_fix_stretch(session *work);

/* Adds "; " and what was chosen, if anything was, in the words that would ask for it. */
void metric_describe(const session *work, phrase *line);

#endif
