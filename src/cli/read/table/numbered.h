/* Lines of numbers that are not data: pandas' 0,1,2 for a header, and the counts of PTS. */
#ifndef SCARP_CLI_READ_TABLE_NUMBERED_H
#define SCARP_CLI_READ_TABLE_NUMBERED_H

#include <stdbool.h>
#include <stdint.h>

#include "read/common/reader.h"
#include "read/table/cells.h"
#include "read/table/dialect.h"

/* Moves `data` past a first row that numbers the columns, and is unlike the rest. */
void skip_numbered_header(const point_reader *work, table_dialect *table, int width);

/* The whole number that is all of the line, or -1. */
int64_t count_on_line(span line);

/* The count that is alone above `data`, from `top` on; or -1. */
int64_t find_announced_count(const table_dialect *table, scanner top);

/* Whether a table without a header is Leica's PTS. */
bool is_pts(const point_reader *work, const table_dialect *table, int width);

/* The columns of PTS and PTX. */
bool name_scan_columns(const reporter *report, column_list *columns, int width);

#endif
