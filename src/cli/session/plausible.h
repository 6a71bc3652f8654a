/* Refuses jobs whose geometry is most likely a mistake, and would give a wrong map. */
#ifndef SCARP_CLI_SESSION_PLAUSIBLE_H
#define SCARP_CLI_SESSION_PLAUSIBLE_H

#include "geo/extent.h"
#include "session/session.h"
#include "system/message.h"

/* Refuses two axes that seem to be in different units, so that the shorter would hardly count. */
outcome check_axes_are_alike(const session *work);

/* Refuses a grid of --bounds or --like that no point is near, unless an option blanks it. */
outcome check_grid_is_near(const session *work, const extent *data);

#endif
