/* Text tables. */
#ifndef SCARP_CLI_READ_TABLE_TABLE_H
#define SCARP_CLI_READ_TABLE_TABLE_H

#include <stdbool.h>

#include "read/common/input.h"
#include "read/common/reader.h"

bool read_table(point_reader *work, input *in);

/* Reads comma-separated rows, with no header, whose columns the reader already lists. Messages
 * count them as `unit`s, such as features. */
bool read_listed_rows(point_reader *work, input *in, const char *unit);

/* Reads a spreadsheet's cells, separated by tabs. */
bool read_sheet_rows(point_reader *work, input *in);

#endif
