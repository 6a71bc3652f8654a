/* Tables with a column of geometries as well-known text. GDAL parses those. */
#ifndef SCARP_CLI_READ_TABLE_WKT_H
#define SCARP_CLI_READ_TABLE_WKT_H

#include <stdbool.h>

#include "common/span.h"
#include "read/common/input.h"
#include "read/common/reader.h"
#include "read/table/cells.h"

typedef struct wkt_table {
    scanner rows; /* at the header, or at the first row if there is none */
    bool has_header;
    int width, geometry;
} wkt_table;

/* False if there is no such column, or if others hold the position. `cells` is scratch. */
bool find_wkt_table(const point_reader *work, span head, cell *cells, wkt_table *found);

bool read_wkt_table(point_reader *work, input *in, wkt_table table, cell *cells);

#endif
