#ifndef SCARP_CLI_WRITE_CSV_H
#define SCARP_CLI_WRITE_CSV_H

#include "write/common/raster.h"

extern const raster_format csv_format;

#endif
