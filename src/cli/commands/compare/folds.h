/* The nodes of one channel, shuffled for cross-validation. */
#ifndef SCARP_CLI_COMMANDS_COMPARE_FOLDS_H
#define SCARP_CLI_COMMANDS_COMPARE_FOLDS_H

#include <stdint.h>

#include "read/common/point_set.h"
#include "system/message.h"

/* Rows at one position are merged first, or a withheld row would be predicted from its twin. The
 * order depends on the positions alone. */
typedef struct fold_nodes {
    int dimensions;
    int64_t count, merged, skipped;
    double *coords, *values;
} fold_nodes;

outcome folds_shuffle(const point_set *points, fold_nodes *nodes);

/* Exchanges nodes [0, count) with those from `first`, which is 0 or at least `count`. */
void folds_swap_to_front(fold_nodes *nodes, int64_t first, int64_t count);

void folds_free(fold_nodes *nodes);

#endif
