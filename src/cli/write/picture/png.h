#ifndef SCARP_CLI_WRITE_PICTURE_PNG_H
#define SCARP_CLI_WRITE_PICTURE_PNG_H

#include "write/common/raster.h"

extern const raster_format png_format;

#endif
