#ifndef SCARP_CLI_WRITE_GEOTIFF_GEOTIFF_H
#define SCARP_CLI_WRITE_GEOTIFF_GEOTIFF_H

#include "write/common/raster.h"

extern const raster_format geotiff_format;

#endif
