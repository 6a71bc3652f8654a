/* The tags that make a TIFF a GeoTIFF. */
#ifndef SCARP_CLI_WRITE_GEOTIFF_TAGS_H
#define SCARP_CLI_WRITE_GEOTIFF_TAGS_H

#include <tiffio.h>

#include "system/message.h"
#include "write/common/raster.h"

/* Sets the placement, the bands' names, nodata, and the CRS if it fits a key: a plain EPSG code. */
outcome geotiff_set_tags(TIFF *file, const raster_writer *writer);

bool geotiff_fits_a_key(const crs *system);

#endif
