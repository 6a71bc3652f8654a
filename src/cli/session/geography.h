/* Reads the points, and settles where they are: their CRS, and plane or sphere. */
#ifndef SCARP_CLI_SESSION_GEOGRAPHY_H
#define SCARP_CLI_SESSION_GEOGRAPHY_H

#include <stdbool.h>

#include "read/common/point_set.h"
#include "read/common/request.h"
#include "session/session.h"
#include "system/message.h"

/* Takes the system of --to-crs, or that and the grid of --like, unless it has done so. */
outcome geography_find_target(session *work);

/* Reads the input as `request` says, and then calls geography_settle(). */
outcome geography_read_points(session *work, read_request request, bool result_has_crs);

/* Takes the grid from --like and reprojects the points to it, and completes the options. */
outcome geography_settle(session *work, bool result_has_crs);

/* Reprojects queries that are known to be in another system than the points. */
outcome geography_match_queries(session *work, point_set *queries);

#endif
