#ifndef SCARP_CLI_READ_GDAL_RASTER_H
#define SCARP_CLI_READ_GDAL_RASTER_H

#include <stdbool.h>

#include "read/common/reader.h"
#include "system/gdal_api.h"

bool read_raster(point_reader *work, GDALDatasetH dataset);

#endif
