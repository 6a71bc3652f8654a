/* Everything that the command reads. docs/input.md describes the formats and the limits. */
#ifndef SCARP_CLI_READ_READ_H
#define SCARP_CLI_READ_READ_H

#include "read/common/point_set.h"
#include "read/common/request.h"

/* Succeeds only with at least one row. After a failure there is nothing to free. */
read_status read_points(const read_request *request, point_set *points, read_error *error);

#endif
