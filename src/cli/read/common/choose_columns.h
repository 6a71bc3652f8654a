/* Chooses the coordinate, value and time columns. */
#ifndef SCARP_CLI_READ_COMMON_CHOOSE_COLUMNS_H
#define SCARP_CLI_READ_COMMON_CHOOSE_COLUMNS_H

#include <stdbool.h>

#include "read/common/angle_columns.h"
#include "read/common/columns.h"
#include "read/common/point_set.h"
#include "read/common/report.h"
#include "scarp.h"

/* Indices of columns. */
typedef struct selection {
    int dimensions, channels;
    int numbers[SCARP_MAX_DIMENSIONS + SCARP_MAX_CHANNELS]; /* the coordinates, then the values */
    int time;                                               /* or -1 */
    bool lonlat;
    angle_columns angles[2]; /* if so */
    bool in_order;           /* nothing but their order makes these columns the coordinates */
    unsigned time_axes;      /* a bit for each coordinate that is a date or a time of day */
    unsigned date_axes;      /* and for each that is a date */
    int other_axis_count, other_axes[4]; /* see merged_rows.h */
} selection;

/* Applies the request's options and the defaults, and names the columns of a file that has no
 * header. `earlier` describes the files before this one, or is NULL. */
bool choose_columns(const reporter *report, column_list *columns, const point_set *earlier,
                    selection *chosen);

#endif
