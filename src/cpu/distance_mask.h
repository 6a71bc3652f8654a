/* `max_distance` under a stretch. The nearest node before the stretch may be outside a query's
 * support, so a pass of its own follows the blend. */
#ifndef SCARP_CPU_DISTANCE_MASK_H
#define SCARP_CPU_DISTANCE_MASK_H

#include "cpu/kernels.h"

/* Takes a cpu_job, and blanks the queries of a block of its targets that are too far away. */
scarp_task cpu_mask_block;

#endif
