/* Longitudes and latitudes that are not plain degrees east and north. */
#ifndef SCARP_CLI_READ_COMMON_ANGLE_COLUMNS_H
#define SCARP_CLI_READ_COMMON_ANGLE_COLUMNS_H

#include <stdbool.h>

#include "read/common/columns.h"
#include "read/common/markers.h"
#include "read/common/report.h"
#include "rules/default_columns.h"

/* The other columns that make up an angle, or -1 for each. */
typedef struct angle_columns {
    int minutes, seconds, hemisphere;
    double degrees; /* east or north in one of its units, by its name: -1 if it grows to the west */
} angle_columns;

/* Finds the only two columns whose cells have hemispheres: east, then north. */
bool find_lettered_position(const column_list *columns, int pair[2]);

/* By what the format, the names or the cells say. */
lonlat_order order_of_angles(const column_list *columns, const int pair[2]);

/* `pair` is the longitude and the latitude. */
angle_columns find_angle_columns(const column_list *columns, const int pair[2], int axis);

/* Multiplies a column by the `degrees` of its angle_columns. */
bool convert_angles(const reporter *report, const char *name, double degrees, number_column column);

#endif
