/* The readers that need GDAL or netCDF are reached through this table, so that the parsers can be
 * built and fuzzed without them. */
#ifndef SCARP_CLI_READ_COMMON_GDAL_READERS_H
#define SCARP_CLI_READ_COMMON_GDAL_READERS_H

#include <stdbool.h>

#include "common/span.h"
#include "read/common/input.h"
#include "read/common/reader.h"
#include "read/common/report.h"
#include "read/common/request.h"

#define GEOKEY_SIZE 8

/* A CRS as GeoTIFF spells it: the little-endian contents of its three tags. */
typedef struct geokeys {
    span directory, doubles, text;
} geokeys;

struct gdal_readers {
    bool (*read_netcdf)(point_reader *work, input *in);
    /* Whether a driver that we allow takes the file for its own. */
    bool (*recognises)(const char *path);
    bool (*load)(const reporter *report); /* before any of those below */
    bool (*read)(point_reader *work, input *in);
    /* Takes a UTF-8 table with semicolons and a header, whose first column is called WKT. */
    bool (*read_wkt_table)(point_reader *work, span text);
    bool (*is_crs)(const char *wkt);
    crs_outline (*outline_crs)(const char *wkt);
    /* Such as "unit of height"; NULL if they agree in all that both state. */
    const char *(*differing_part)(const char *one, const char *other);
    /* WKT to free(), or NULL. Sets `corrupt` then, unless the keys were not meant as a CRS. */
    char *(*crs_of_geokeys)(const geokeys *keys, bool *corrupt);
};

#endif
