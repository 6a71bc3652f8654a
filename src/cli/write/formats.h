/* The formats of rasters and volumes. To add one, define a raster_format and list it in
 * formats.c. */
#ifndef SCARP_CLI_WRITE_FORMATS_H
#define SCARP_CLI_WRITE_FORMATS_H

#include "system/message.h"
#include "write/common/raster.h"

/* By the extension of `path`. Standard output and /dev/null take CSV. */
outcome raster_format_for(const char *path, const raster_format **format);

#endif
