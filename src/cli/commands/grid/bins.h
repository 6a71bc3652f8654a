/* A statistic of the points in each cell, channel by channel. */
#ifndef SCARP_CLI_COMMANDS_GRID_BINS_H
#define SCARP_CLI_COMMANDS_GRID_BINS_H

#include <stdint.h>

#include "commands/grid/lattice.h"
#include "options/settings.h"
#include "read/common/point_set.h"
#include "system/message.h"

typedef struct bins {
    lattice cells;
    statistic kind;
    int channels;
    int64_t inside, outside; /* points so far */
    uint32_t *counts;
    double *results, *squares; /* of the deviations from the mean */
} bins;

/* Start with `cells` and `kind` set, and the rest zero. A median takes all its points at once. */
outcome bins_add(bins *sums, const point_set *points);

/* Makes a node at the centre of each cell that holds points, in the order of the cells. */
outcome bins_make_nodes(const bins *sums, point_set *nodes);

void bins_free(bins *sums);

#endif
