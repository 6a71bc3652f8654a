/* The nodes of one channel, shuffled for cross-validation. */
#ifndef SCARP_CLI_COMMANDS_COMPARE_MERGED_NODES_H
#define SCARP_CLI_COMMANDS_COMPARE_MERGED_NODES_H

#include <stdint.h>

#include "read/common/point_set.h"
#include "system/message.h"

/* Rows at one position are merged first, or a withheld row would be predicted from its twin. The
 * order depends on the positions alone. */
typedef struct merged_nodes {
    int dimensions;
    int64_t count, merged, skipped;
    double *coords, *values, *sigmas; /* the last may be NULL */
} merged_nodes;

outcome merged_nodes_make(const point_set *points, const scarp_channel_options *channel,
                          merged_nodes *nodes);

void merged_nodes_free(merged_nodes *nodes);

#endif
