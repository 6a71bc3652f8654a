/* The numbers of a position, in the unit of its CRS. */
#ifndef SCARP_CLI_READ_NETCDF_POSITION_H
#define SCARP_CLI_READ_NETCDF_POSITION_H

#include <stdbool.h>

#include "read/netcdf/dataset.h"
#include "read/netcdf/unpack.h"

typedef struct netcdf_position {
    slab axes[2];
    const variable *mapping; /* the grid mapping, or NULL */
    char *crs;               /* WKT, or NULL */
    bool lonlat;
    bool crs_unread; /* there is a grid mapping that GDAL does not understand */
} netcdf_position;

/* `data` may be NULL. Free it even after a failure. */
bool position_read(dataset *file, const variable *data, const variable *const pair[2],
                   netcdf_position *found);
void position_free(netcdf_position *position);

#endif
