/* What the steps of scarp grid share. */
#ifndef SCARP_CLI_COMMANDS_GRID_JOB_H
#define SCARP_CLI_COMMANDS_GRID_JOB_H

#include "commands/grid/clip.h"
#include "commands/grid/frames.h"
#include "commands/grid/ground.h"
#include "commands/grid/hull.h"
#include "commands/grid/per_cell.h"
#include "commands/grid/tiles.h"
#include "session/session.h"
#include "write/common/raster.h"

typedef struct grid_job {
    session *work;
    const raster_format *format;
    tiles files;
    ground *surface; /* or NULL */
    time_series series;
    per_cell cells;
    bool binned; /* while they were read, so that the run's points are only a sample */
    hull outline;
    clip area;
} grid_job;

/* For --per-cell: where it can, reads the points straight into the cells, and sets `binned`. */
outcome read_into_cells(grid_job *job);

#endif
