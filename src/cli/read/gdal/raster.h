#ifndef SCARP_CLI_READ_GDAL_RASTER_H
#define SCARP_CLI_READ_GDAL_RASTER_H

#include <stdbool.h>

#include "read/common/input.h"
#include "read/common/layout.h"
#include "read/common/reader.h"
#include "system/gdal_api.h"

bool read_raster(point_reader *work, GDALDatasetH dataset, input *in);
bool read_raster_layout(const reporter *report, GDALDatasetH dataset, raster_layout *layout);

#endif
