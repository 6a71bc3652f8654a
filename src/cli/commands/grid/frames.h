/* --time: the rows of each distinct time. Each frame has its own nodes, so sensors may move, come
 * and go. */
#ifndef SCARP_CLI_COMMANDS_GRID_FRAMES_H
#define SCARP_CLI_COMMANDS_GRID_FRAMES_H

#include <stdint.h>

#include "read/common/point_set.h"
#include "session/session.h"
#include "session/sort_rows.h"

typedef struct time_series {
    keyed_row *rows;
    int64_t *starts; /* of each frame in `rows`, and their end */
    double *times;
    int64_t longest; /* rows in a frame */
    double *coords, *values;
} time_series;

/* Gives the run's raster its frames. Free the series, even after a failure. */
outcome frames_split(time_series *series, session *work);

/* A frame's points, which last until the next call. Messages are about that frame from now on. */
point_set frames_take(const time_series *series, session *work, int64_t frame);

void frames_free(time_series *series);

#endif
