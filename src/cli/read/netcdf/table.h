/* A NetCDF file as a table: its variables are the columns, and a row is a combination of the
 * indices of the chosen ones. */
#ifndef SCARP_CLI_READ_NETCDF_TABLE_H
#define SCARP_CLI_READ_NETCDF_TABLE_H

#include <stdbool.h>

#include "read/common/reader.h"
#include "read/netcdf/dataset.h"
#include "read/netcdf/position.h"
#include "read/netcdf/unpack.h"
#include "text/buffer.h"

typedef struct netcdf_table {
    point_reader *work;
    dataset file;
    const variable *data; /* whose position the table has; or NULL */
    bool placed, gridded; /* the first two columns are that position; and a grid's axes */
    netcdf_position position;
    slab *columns;
    buffer storage;
} netcdf_table;

/* Lists the reader's columns, and the slab behind each. */
bool list_netcdf_columns(netcdf_table *table);

#endif
