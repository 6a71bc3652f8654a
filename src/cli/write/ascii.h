#ifndef SCARP_CLI_WRITE_ASCII_H
#define SCARP_CLI_WRITE_ASCII_H

#include "write/common/raster.h"

extern const raster_format ascii_format;

#endif
