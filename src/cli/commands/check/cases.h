/* What the fast back ends are held to the reference on. The reference looks at every node for
 * each one that it needs, so on a large input it gets few queries, and a window of the nodes
 * serves for many more and for the indicators. */
#ifndef SCARP_CLI_COMMANDS_CHECK_CASES_H
#define SCARP_CLI_COMMANDS_CHECK_CASES_H

#include <stdbool.h>
#include <stdint.h>

#include "read/common/point_set.h"
#include "session/session.h"
#include "system/message.h"

typedef struct check_case {
    int64_t rows, query_count;
    const double *coords, *values, *sigmas;
    double *queries;
    bool has_indicators;
    double *expected, *found; /* a row for each query, and then for each indicator */
    double *ranges;           /* likewise */
    double *window;           /* owns the coordinates, values and sigmas of a window */
} check_case;

enum { MAX_CASES = 2 };

/* Seeded, so that a run can be repeated. Free them, even after a failure. */
outcome cases_draw(const session *work, check_case cases[MAX_CASES], int *count);
void cases_free(check_case cases[MAX_CASES]);

/* A surface with jumps, on nodes that include a cluster and repeats. Its values suit `channel`. */
outcome cases_generate_points(const scarp_channel_options *channel, point_set *points);

/* Angles and labels have none. */
bool cases_have_indicators(const session *work);

#endif
