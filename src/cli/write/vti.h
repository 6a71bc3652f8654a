#ifndef SCARP_CLI_WRITE_VTI_H
#define SCARP_CLI_WRITE_VTI_H

#include "write/common/raster.h"

extern const raster_format vti_format;

#endif
