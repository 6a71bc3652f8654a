/* What a difference between answers is measured against: the range of the values nearby, so that a
 * huge reading elsewhere cannot hide it. */
#ifndef SCARP_CLI_COMMANDS_CHECK_LOCAL_RANGE_H
#define SCARP_CLI_COMMANDS_CHECK_LOCAL_RANGE_H

#include <stdbool.h>
#include <stdint.h>

#include "geo/nearest.h"
#include "read/common/point_set.h"
#include "scarp.h"
#include "system/message.h"

typedef struct local_ranges {
    int dimensions, channels;
    bool global; /* the weight is, so every node is nearby */
    nearest_tree *tree;
    double *values;        /* of the tree's rows */
    double *whole, *usual; /* of each channel: its range, and that without a tenth at each end */
} local_ranges;

/* Free them, even after a failure. */
outcome local_ranges_make(local_ranges *ranges, const scarp_options *options,
                          const point_set *points);

/* Writes a row for each place: the range of each channel, which is above 0, and then the spacing.
 */
void local_ranges_at(const local_ranges *ranges, const double *places, int64_t count, double *out);

void local_ranges_free(local_ranges *ranges);

#endif
