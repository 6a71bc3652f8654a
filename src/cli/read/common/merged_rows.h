/* Rows at one position are merged into their mean, which is wrong for profiles and time series.
 * So without --coords, each row keeps a key made of its "other axes": the unused columns that look
 * like a depth or a time. */
#ifndef SCARP_CLI_READ_COMMON_MERGED_ROWS_H
#define SCARP_CLI_READ_COMMON_MERGED_ROWS_H

#include <stdbool.h>

#include "read/common/reader.h"

/* Fails if many rows share a position, and differ in their key and their value. */
bool check_merged_rows(point_reader *work);

#endif
