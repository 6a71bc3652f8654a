/* --per-cell: a cell that holds points gets their statistic, and the rest are interpolated. */
#ifndef SCARP_CLI_COMMANDS_GRID_PER_CELL_H
#define SCARP_CLI_COMMANDS_GRID_PER_CELL_H

#include <stdbool.h>

#include "commands/grid/bins.h"
#include "geo/grid_spec.h"
#include "read/common/point_set.h"
#include "session/session.h"

typedef struct per_cell {
    bins sums;
    point_set nodes; /* of the frame at hand */
    bool fitted;     /* that waits for the first empty cell */
} per_cell;

/* Empties the sums, and lays them round the run's grid. */
outcome per_cell_start(per_cell *cells, const session *work, const extent *data);

/* Makes a frame of the points that have been added to the sums. */
outcome per_cell_start_frame(per_cell *cells, session *work);

outcome per_cell_fill(per_cell *cells, session *work, const block *part);

void per_cell_free(per_cell *cells);

#endif
