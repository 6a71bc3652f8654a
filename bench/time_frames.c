/* Times frames of changing readings, and prints the median and the 99th percentile as JSON. The
 * first frame is not timed. With check=N, it and the last are held to the reference. */
#include <math.h>
#include <omp.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

#include "layouts.h"
#include "random.h"
#include "workload.h"

static const char USAGE[] = " channels=N\n"
                            " dropouts=SHARE a new choice of sensors every frame\n"
                            " moving=1       new positions every frame\n";

/* Franke's function swells and its jump moves, out of step in each channel. The first channel of
 * the first frame is the workload's own function. */
static void take_readings(const workload *job, int frame, const scarp_array *values) {
    uint64_t seed = 1000 + frame;
    double dropouts = argument_number("dropouts", 0);
    float *reading = values->data;
    for (int64_t row = 0; row < job->nodes; row++) {
        const double *x = job->positions + row * job->dimensions;
        double ground = random_unit(&seed) < dropouts ? NAN : franke(x, job->dimensions);
        for (int channel = 0; channel < values->columns; channel++) {
            double wave = 0.3 * sin(0.1 * frame + channel);
            double across = x[0] + (job->dimensions > 1 ? x[1] : 0.5);
            *reading++ = (float)(ground * (1 + wave) + (across <= 1 + wave));
        }
    }
}

int main(int argc, char **argv) {
    arguments_read(argc, argv, USAGE);
    workload job = workload_make(10000, 1024);
    int channels = (int)argument_number("channels", 1);
    bool moving = argument_number("moving", 0) != 0;
    scarp_array positions = scarp_array_of(job.positions, SCARP_FLOAT64, job.nodes, job.dimensions);
    scarp_array queries = scarp_array_of(job.scattered, SCARP_FLOAT64, job.queries, job.dimensions);
    scarp_array values = scarp_array_of(touched_memory(job.nodes * channels, sizeof(float)),
                                        SCARP_FLOAT32, job.nodes, channels);
    scarp_array out = scarp_array_of(touched_memory(job.queries * channels, sizeof(float)),
                                     SCARP_FLOAT32, job.queries, channels);
    double *seconds = touched_memory(job.repeats + 1, sizeof(double));

    scarp_nodes *nodes = NULL;
    scarp_field *field = NULL;
    scarp_targets *targets = NULL;
    double start = omp_get_wtime();
    require(
        scarp_nodes_create(&job.options, &positions, moving ? job.nodes : 0, &nodes, &last_error));
    require(scarp_field_create(nodes, channels, &field, &last_error));
    require(job.scattered ? scarp_targets_from_points(nodes, &queries, &targets, &last_error)
                          : scarp_targets_from_grid(nodes, &job.grid, &targets, &last_error));
    require(moving ? SCARP_OK : scarp_targets_prepare(targets, &last_error));
    double setup = omp_get_wtime() - start;

    printf("{");
    for (int frame = 0; frame <= job.repeats; frame++) {
        if (moving) {
            layout_fill(LAYOUT_UNIFORM, job.nodes, job.dimensions, 1 + frame, job.positions);
        }
        take_readings(&job, frame, &values);
        start = omp_get_wtime();
        require(moving ? scarp_nodes_move(nodes, &positions, &last_error) : SCARP_OK);
        require(scarp_field_fit(field, &values, &last_error));
        require(scarp_field_evaluate(field, targets, &out, &last_error));
        seconds[frame] = omp_get_wtime() - start;
        if (frame == 0 || frame == job.repeats) {
            workload_check(&job, &values, out.data);
        }
        if (frame == 0 && channels == 1 && argument_number("check", 0) > 0) {
            printf("\"error\": %.4g, ", workload_error(&job, out.data));
        }
    }
    const double median = median_of(seconds + 1, job.repeats); /* which sorts them */
    printf("\"setup\": %.5g, \"total\": %.5g, \"slow\": %.5g}\n", setup, median,
           seconds[(99 * job.repeats + 99) / 100]);

    scarp_targets_destroy(targets);
    scarp_field_destroy(field);
    scarp_nodes_destroy(nodes);
    free(seconds);
    free(values.data);
    free(out.data);
    workload_free(&job);
    return 0;
}
