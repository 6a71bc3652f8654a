/* Opens the file that the user named, and nothing that it points to. */
#ifndef SCARP_CLI_READ_GDAL_OPEN_H
#define SCARP_CLI_READ_GDAL_OPEN_H

#include <limits.h>
#include <stdbool.h>

#include "read/common/columns.h"
#include "read/common/report.h"
#include "system/gdal_api.h"

/* Loads GDAL's drivers, and cuts it off from the network. */
bool load_local_drivers(const reporter *report);
/* Whether a driver that is allowed takes the file for its own. Loads them. */
bool is_recognised(const char *path);

/* GDAL takes a name that starts otherwise for an address, a connection or the data itself. */
typedef struct local_name {
    char text[PATH_MAX + 2];
} local_name;

local_name local_name_of(const char *path);

/* `kinds` are GDAL_OF_RASTER, GDAL_OF_VECTOR or both. NULL on failure. */
GDALDatasetH open_local_file(const reporter *report, const char *path, unsigned kinds);
/* The same, for a name that we made. */
GDALDatasetH open_name(const reporter *report, const char *name, unsigned kinds);
/* Takes `dataset`, and returns it or, if it has several pages or tables, the one that is asked for.
 */
GDALDatasetH choose_variable(const reporter *report, GDALDatasetH dataset, const char *wanted);
/* A plain image is placed by column and row. Fails if a raster has a place, but not a transform. */
bool find_transform(const reporter *report, GDALDatasetH dataset, double transform[6]);
const char *driver_of(GDALDatasetH dataset);
/* Fails with GDAL's last message. */
bool fail_as_gdal_says(const reporter *report);

/* Finds `wanted` among `names` by name or number; without it there must be only one. */
bool choose_layer(const reporter *report, const column_list *names, const char *wanted, int *index);

#endif
