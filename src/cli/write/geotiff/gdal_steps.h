/* What GDAL does to the finished file at `path`. */
#ifndef SCARP_CLI_WRITE_GEOTIFF_GDAL_STEPS_H
#define SCARP_CLI_WRITE_GEOTIFF_GDAL_STEPS_H

#include "system/message.h"
#include "write/common/raster.h"

outcome geotiff_add_crs(const raster_writer *writer, const char *path);

/* Makes the output a cloud-optimised copy of it. */
outcome geotiff_copy_as_cog(const raster_writer *writer, const char *path);

#endif
