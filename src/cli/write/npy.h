#ifndef SCARP_CLI_WRITE_NPY_H
#define SCARP_CLI_WRITE_NPY_H

#include "write/common/raster.h"

extern const raster_format npy_format;

#endif
