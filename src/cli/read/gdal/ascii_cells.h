/* The cells of an ASCII grid. GDAL reads its header and its .prj, but takes any word for 0. */
#ifndef SCARP_CLI_READ_GDAL_ASCII_CELLS_H
#define SCARP_CLI_READ_GDAL_ASCII_CELLS_H

#include <stdbool.h>

#include "read/common/input.h"
#include "read/common/markers.h"

typedef struct ascii_cells {
    input *in;
    const markers *missing;
    double nodata;
    long long taken;
} ascii_cells;

/* Passes the header. */
bool ascii_cells_start(ascii_cells *cells);
/* The next `count` cells; NaN where they are missing. */
bool ascii_cells_read(ascii_cells *cells, double *values, int count);

#endif
