#ifndef SCARP_CLI_WRITE_NETCDF_NETCDF_H
#define SCARP_CLI_WRITE_NETCDF_NETCDF_H

#include "system/message.h"
#include "write/common/raster.h"

extern const raster_format netcdf_format;

/* For a raster of endless frames: makes those written so far visible to readers. */
outcome netcdf_flush(raster_writer *writer);

#endif
