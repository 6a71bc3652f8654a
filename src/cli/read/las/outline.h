/* What the header of a LAS or LAZ file says of it, without its points being read. */
#ifndef SCARP_CLI_READ_LAS_OUTLINE_H
#define SCARP_CLI_READ_LAS_OUTLINE_H

#include "read/common/request.h"

typedef struct las_outline {
    double bounds[4]; /* xmin, ymin, xmax, ymax */
    double points;
} las_outline;

/* Has no points unless `path` is such a file on disk, and its bounds have an area. */
las_outline las_read_outline(const char *path);

/* The CRS of a file that has an outline, to free(); or NULL. */
char *las_read_crs(const char *path, const gdal_readers *gdal);

#endif
