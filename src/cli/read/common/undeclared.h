/* Missing numbers that neither the file nor the user has declared. */
#ifndef SCARP_CLI_READ_COMMON_UNDECLARED_H
#define SCARP_CLI_READ_COMMON_UNDECLARED_H

#include <stdbool.h>

#include "read/common/markers.h"
#include "read/common/point_set.h"
#include "read/common/report.h"

/* Makes customary markers missing, and drops the rows that are then of no use. Fails for a number
 * or a position that may or may not be a marker. */
bool clear_undeclared_markers(const reporter *report, const markers *declared, point_set *points);

/* The same for one column, whose rows stay. Sets `ends_at_zero` if 0 is its least or its most. */
bool clear_marked_column(const reporter *report, point_set *points, number_column column,
                         const char *name, bool *ends_at_zero);

#endif
