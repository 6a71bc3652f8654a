/* NetCDF by the CF conventions: grids, swaths, stations, trajectories and profiles. */
#ifndef SCARP_CLI_READ_NETCDF_NETCDF_FORMATS_H
#define SCARP_CLI_READ_NETCDF_NETCDF_FORMATS_H

#include <stdbool.h>

#include "read/common/input.h"
#include "read/common/layout.h"
#include "read/common/reader.h"

bool read_netcdf(point_reader *work, input *in);
bool read_netcdf_layout(const input *in, raster_layout *layout);

#endif
