/* How a place lies among the nodes, and weights that make withheld nodes stand for the map's cells.
 * Matching the distances follows Linnenbrink, Milà, Ludwig and Meyer's kNNDM (2024). */
#ifndef SCARP_CLI_COMMANDS_COMPARE_GAPS_H
#define SCARP_CLI_COMMANDS_COMPARE_GAPS_H

#include <stdint.h>

#include "geo/nearest.h"

typedef enum gap_measure {
    GAP_DISTANCE, /* to the nearest node */
    /* How much farther the 12th nearest node is, over its distance from the nearest node. It is
     * small beside a track, where the slope towards the place is unknown, and large past its end.
     */
    GAP_DEPTH,
    GAP_MEASURES
} gap_measure;

typedef struct gap {
    double of[GAP_MEASURES];
} gap;

/* `coords` are those that the tree was made of. */
gap gap_at(const nearest_tree *tree, const double *coords, int dimensions, const double *place);

/* Weighs each withheld node so that `measure` has the distribution among them that it has among
 * the cells. The weights add up to 1. Sorts `cells`. */
void gaps_weigh(gap_measure measure, gap *cells, int cell_count, const gap *withheld,
                int64_t withheld_count, double *weights);

#endif
