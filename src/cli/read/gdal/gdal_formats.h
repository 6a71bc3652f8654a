/* What the rest of the command sees of the readers that need GDAL or netCDF. They load them on
 * demand. */
#ifndef SCARP_CLI_READ_GDAL_GDAL_FORMATS_H
#define SCARP_CLI_READ_GDAL_GDAL_FORMATS_H

#include <stdbool.h>

#include "read/common/layout.h"
#include "read/common/request.h"

const gdal_readers *scarp_gdal_readers(void);

/* Opens a raster as the readers do: a local file that refers to no other. */
bool read_layout(const char *path, raster_layout *layout, read_error *error);

#endif
