/* A raster whose holes are to be filled is not turned into points. */
#ifndef SCARP_CLI_READ_COMMON_KEEP_RASTER_H
#define SCARP_CLI_READ_COMMON_KEEP_RASTER_H

#include <stdbool.h>

#include "read/common/point_set.h"
#include "read/common/reader.h"

/* Once the file is started, whose first two columns are the position. Ignores `values`. */
bool reader_may_keep(const point_reader *work, const kept_raster *cells);

/* Takes over the values, even if it fails. */
bool reader_keep(point_reader *work, const kept_raster *cells);

#endif
