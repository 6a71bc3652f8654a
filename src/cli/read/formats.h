/* Tells a file's format from its contents. */
#ifndef SCARP_CLI_READ_FORMATS_H
#define SCARP_CLI_READ_FORMATS_H

#include <stdbool.h>

#include "common/span.h"
#include "read/common/reader.h"

/* Opens the file, and hands it to its format's reader. */
bool read_by_format(point_reader *work, const char *path);

bool is_netcdf(span head);

#endif
