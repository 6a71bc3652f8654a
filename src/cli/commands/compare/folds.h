/* Which nodes each fold withholds. Where the map's cells are no farther from the nodes than these
 * are from each other, a random tenth. Elsewhere, as between tracks or clusters, a tenth of the
 * area, in blocks that are wider than the cells' gaps. */
#ifndef SCARP_CLI_COMMANDS_COMPARE_FOLDS_H
#define SCARP_CLI_COMMANDS_COMPARE_FOLDS_H

#include <stdint.h>

#include "commands/compare/gaps.h"
#include "commands/compare/merged_nodes.h"
#include "geo/extent.h"
#include "scarp.h"
#include "system/message.h"

enum { FOLDS = 10, MAP_CELLS = 4000 };

typedef struct fold_plan {
    const merged_nodes *nodes;
    const scarp_options *options;
    extent data;
    int count;            /* of folds to run; past FOLDS, the blocks are drawn anew */
    int64_t blocks;       /* 0: the folds are random */
    double wide_gap;      /* with blocks: few cells are farther than this from a node */
    gap cells[MAP_CELLS]; /* of a sample of the cells that get an answer */
    int cell_count;
    unsigned char *fold_of;           /* each node */
    double *coords, *values, *sigmas; /* the nodes, with those that are withheld first */
} fold_plan;

/* `map` is the box of the cells. Free the plan, even after a failure. */
outcome folds_plan(fold_plan *plan, const merged_nodes *nodes, const scarp_options *options,
                   extent data, extent map);

/* Turns blocks into strips about one line wide, so that whole lines are withheld. `across` measures
 * distance only across the lines, and must outlast the plan. */
outcome folds_follow_lines(fold_plan *plan, const scarp_options *across);

/* Puts the nodes in the order for a fold. They are to be asked for in turn, from 0. */
outcome folds_arrange(fold_plan *plan, int fold, int64_t *withheld);

void folds_free(fold_plan *plan);

#endif
