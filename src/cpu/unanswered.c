/* Writes NaN to every output of a query. Out of line, so that no variant repeats it. */
#include <math.h>

#include "cpu/kernels.h"

void cpu_leave_unanswered(const cpu_job *job, int64_t row) {
    const int n = job->setup->dimensions;
    for (const cpu_channel *channel = job->leader; channel; channel = channel->next) {
        if (job->out) {
            scarp_array_set(job->out, row, channel->column, NAN);
        }
        if (job->error) {
            scarp_array_set(job->error, row, channel->column, NAN);
        }
        for (int axis = 0; job->gradient && axis < n; axis++) {
            scarp_array_set(job->gradient, row, (int64_t)channel->column * n + axis, NAN);
        }
    }
}
