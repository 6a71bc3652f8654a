/* The columns of a result: for each channel its value, and then the outputs of --with. */
#ifndef SCARP_CLI_SESSION_OUTPUTS_H
#define SCARP_CLI_SESSION_OUTPUTS_H

#include "scarp.h"
#include "session/session.h"
#include "system/message.h"

int outputs_per_channel(const session *work);

static inline int outputs_count(const session *work) {
    return work->points.channels * outputs_per_channel(work);
}

/* The names last until the next call, or as long as the points. */
outcome outputs_name(session *work, char *const **names);

/* Into packed `columns`. */
outcome outputs_evaluate(const session *work, const scarp_targets *targets,
                         const scarp_array *columns);

#endif
