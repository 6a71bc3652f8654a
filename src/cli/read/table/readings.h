/* A stream's line of readings. */
#ifndef SCARP_CLI_READ_TABLE_READINGS_H
#define SCARP_CLI_READ_TABLE_READINGS_H

#include <stddef.h>
#include <stdint.h>

#include "read/common/request.h"

/* Parses a line of `count` readings, without allocating. Missing ones are NaN. A malformed line
 * gives all NaN and a message, to which the caller adds the line's number. Adds the undeclared
 * markers that it finds to `marker_count`. */
read_status read_readings(const char *line, size_t length, const char *missing, int64_t count,
                          double *readings, int64_t *marker_count, read_error *error);

#endif
