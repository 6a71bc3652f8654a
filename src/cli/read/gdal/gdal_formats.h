/* What the rest of the command sees of the readers that need GDAL. They load it on demand. */
#ifndef SCARP_CLI_READ_GDAL_GDAL_FORMATS_H
#define SCARP_CLI_READ_GDAL_GDAL_FORMATS_H

#include "read/common/request.h"

const gdal_readers *scarp_gdal_readers(void);

/* Opens a raster as the readers do: a local file that refers to no other. Returns a GDALDatasetH
 * to close, or NULL. */
void *read_open_local_raster(const char *path, read_error *error);

#endif
