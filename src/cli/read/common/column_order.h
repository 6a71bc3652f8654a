/* Columns without names are taken in order, unless their numbers speak against it. */
#ifndef SCARP_CLI_READ_COMMON_COLUMN_ORDER_H
#define SCARP_CLI_READ_COMMON_COLUMN_ORDER_H

#include "read/common/columns.h"

void trend_add(column_trend *trend, double number);

/* Why the columns `axes` are most likely not the position, which then lies among the `spare`
 * ones; or NULL. */
const char *doubt_column_order(const column_list *columns, const int axes[2], const bool *spare,
                               bool has_values);

#endif
