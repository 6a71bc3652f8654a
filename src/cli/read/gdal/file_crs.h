#ifndef SCARP_CLI_READ_GDAL_FILE_CRS_H
#define SCARP_CLI_READ_GDAL_FILE_CRS_H

#include <stdbool.h>

#include "read/common/gdal_readers.h"
#include "read/common/reader.h"
#include "system/gdal_api.h"

bool wkt_is_crs(const char *wkt);
crs_outline wkt_outline(const char *wkt);
const char *wkt_differing_part(const char *one, const char *other);
char *wkt_of_geokeys(const geokeys *keys, bool *corrupt);
/* Returns WKT to free(), or NULL for a system that is not tied to the Earth. */
char *wkt_of(OGRSpatialReferenceH crs);
/* `crs` may be NULL, which a .prj beside the file makes an error. */
bool set_crs(point_reader *work, OGRSpatialReferenceH crs);

#endif
