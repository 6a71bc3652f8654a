#ifndef SCARP_CLI_READ_GDAL_LAYERS_H
#define SCARP_CLI_READ_GDAL_LAYERS_H

#include <stdbool.h>

#include "read/common/reader.h"
#include "system/gdal_api.h"

bool read_layer(point_reader *work, GDALDatasetH dataset);
bool read_wkt_layer(point_reader *work, span text);

#endif
