/* Times one whole job, from the caller's arrays to the caller's array, and prints JSON. With
 * check=N it first runs the job once more, and adds that run's error, working memory and time as
 * `first`, which includes starting the back end. */
#include <stdio.h>
#include <stdlib.h>

#include "observer.h"
#include "workload.h"

int main(int argc, char **argv) {
    arguments_read(argc, argv, "");
    workload job = workload_make(1000000, 2048);
    float *out = touched_memory(job.queries, sizeof(float));
    double seconds[JOB_STAGES];

    printf("{");
    if (argument_number("check", 0) > 0) {
        observer seen = {.leave_untouched = true};
        scarp_options observed = job.options;
        observe(&observed, &seen);
        workload_run(&job, &observed, out, seconds);
        scarp_array values = scarp_array_of(job.values, SCARP_FLOAT32, job.nodes, 1);
        double gap = workload_check(&job, &values, out);
        printf("\"first\": %.5g, \"bytes\": %zu, \"gap\": %.4g, ", seconds[JOB_TOTAL],
               seen.peak_bytes, gap);
        if (argument_number("margin", 0) == 0) { /* the function overflows far from the cube */
            printf("\"error\": %.4g, ", workload_error(&job, out));
        }
    }

    double *runs = touched_memory((int64_t)JOB_STAGES * job.repeats, sizeof(double));
    for (int repeat = 0; repeat < job.repeats; repeat++) {
        workload_run(&job, &job.options, out, seconds);
        for (int stage = 0; stage < JOB_STAGES; stage++) {
            runs[stage * job.repeats + repeat] = seconds[stage];
        }
    }
    for (int64_t stage = 0; stage < JOB_STAGES; stage++) {
        seconds[stage] = median_of(runs + stage * job.repeats, job.repeats);
    }
    printf("\"sort\": %.5g, \"fit\": %.5g, \"evaluate\": %.5g, \"total\": %.5g}\n",
           seconds[JOB_SORT], seconds[JOB_FIT], seconds[JOB_EVALUATE], seconds[JOB_TOTAL]);
    free(runs);
    free(out);
    workload_free(&job);
    return 0;
}
