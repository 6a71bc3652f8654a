#include "system/threads.h"

#include <math.h>
#include <omp.h>
#include <stdlib.h>

#include "scarp.h"
#include "system/message.h"

enum { QUERIES_PER_TASK = 32 }; /* of the library's, under a global weight */

int threads_of_command(int asked) {
    const int wanted = asked ? asked : omp_get_max_threads();
    return wanted < omp_get_num_procs() ? wanted : omp_get_num_procs();
}

/* It starts a worker when it has a task for one, so it gets a trivial job with a task for each. If
 * that fails, they only start later. */
static void start_library_workers(int threads) {
    const int64_t count = (int64_t)threads * QUERIES_PER_TASK;
    double *zeros = calloc(2 * (size_t)count, sizeof *zeros);
    if (zeros) {
        scarp_options options;
        scarp_options_init(&options, sizeof options);
        options.backend = SCARP_BACKEND_CPU;
        options.method = SCARP_METHOD_SHEPARD;
        options.radius = INFINITY;
        options.threads = threads;
        const scarp_array node = scarp_array_of(zeros, SCARP_FLOAT64, 1, 1),
                          queries = scarp_array_of(zeros, SCARP_FLOAT64, count, 1),
                          out = scarp_array_of(zeros + count, SCARP_FLOAT64, count, 1);
        (void)scarp_interpolate(&options, &node, &node, &queries, &out, NULL);
    }
    free(zeros);
}

void threads_start(int asked) {
    const int threads = threads_of_command(asked);
    if (threads > 1) {
#pragma omp parallel num_threads(threads)
        { (void)clock_seconds(); }
        start_library_workers(threads);
    }
}
