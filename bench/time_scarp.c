/* Times one whole job, from the caller's arrays to the caller's array, and prints JSON. With
 * check=N it first runs the job once more, and adds that run's error, working memory and time as
 * `first`, which includes starting the back end. */
#include <omp.h>
#include <stdio.h>
#include <stdlib.h>

#include "observer.h"
#include "workload.h"

enum { SORT, FIT, EVALUATE, TOTAL, STAGES };

static void run(const workload *job, const scarp_options *options, float *answers,
                double *seconds) {
    int n = job->dimensions;
    scarp_array positions = scarp_array_of(job->positions, SCARP_FLOAT64, job->nodes, n);
    scarp_array values = scarp_array_of(job->values, SCARP_FLOAT32, job->nodes, 1);
    scarp_array queries = scarp_array_of(job->scattered, SCARP_FLOAT64, job->queries, n);
    scarp_array out = scarp_array_of(answers, SCARP_FLOAT32, job->queries, 1);
    scarp_nodes *nodes = NULL;
    scarp_field *field = NULL;
    scarp_targets *targets = NULL;

    double start = omp_get_wtime();
    require(scarp_nodes_create(options, &positions, 0, &nodes, &last_error));
    double sorted = omp_get_wtime();
    require(scarp_field_create(nodes, 1, &field, &last_error));
    require(scarp_field_fit(field, &values, &last_error));
    double fitted = omp_get_wtime();
    require(job->scattered ? scarp_targets_from_points(nodes, &queries, &targets, &last_error)
                           : scarp_targets_from_grid(nodes, &job->grid, &targets, &last_error));
    require(scarp_field_evaluate(field, targets, &out, &last_error));
    double end = omp_get_wtime();

    scarp_targets_destroy(targets);
    scarp_field_destroy(field);
    scarp_nodes_destroy(nodes);
    seconds[SORT] = sorted - start;
    seconds[FIT] = fitted - sorted;
    seconds[EVALUATE] = end - fitted;
    seconds[TOTAL] = end - start;
}

int main(int argc, char **argv) {
    arguments_read(argc, argv, "");
    workload job = workload_make(1000000, 2048);
    float *out = touched_memory(job.queries, sizeof(float));
    double seconds[STAGES];

    printf("{");
    if (argument_number("check", 0) > 0) {
        observer seen = {.leave_untouched = true};
        scarp_options observed = job.options;
        observe(&observed, &seen);
        run(&job, &observed, out, seconds);
        scarp_array values = scarp_array_of(job.values, SCARP_FLOAT32, job.nodes, 1);
        double gap = workload_check(&job, &values, out);
        printf("\"first\": %.5g, \"bytes\": %zu, \"gap\": %.4g, ", seconds[TOTAL], seen.peak_bytes,
               gap);
        if (argument_number("margin", 0) == 0) { /* the function overflows far from the cube */
            printf("\"error\": %.4g, ", workload_error(&job, out));
        }
    }

    double *runs = touched_memory((int64_t)STAGES * job.repeats, sizeof(double));
    for (int repeat = 0; repeat < job.repeats; repeat++) {
        run(&job, &job.options, out, seconds);
        for (int stage = 0; stage < STAGES; stage++) {
            runs[stage * job.repeats + repeat] = seconds[stage];
        }
    }
    for (int64_t stage = 0; stage < STAGES; stage++) {
        seconds[stage] = median_of(runs + stage * job.repeats, job.repeats);
    }
    printf("\"sort\": %.5g, \"fit\": %.5g, \"evaluate\": %.5g, \"total\": %.5g}\n", seconds[SORT],
           seconds[FIT], seconds[EVALUATE], seconds[TOTAL]);
    free(runs);
    free(out);
    workload_free(&job);
    return 0;
}
