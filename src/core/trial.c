#include "core/trial.h"

#include <math.h>

#include "core/options.h"
#include "core/services.h"

enum { NODES = 200, SIDE = 12, QUERIES = SIDE * SIDE };
#define TOLERANCE 2e-3 /* single precision's, of a range of about 2 */

static scarp_status run_job(const scarp_backend_table *table, const scarp_setup *setup,
                            double answers[QUERIES], scarp_error *error) {
    double samples[NODES][3];
    for (int i = 0; i < NODES; i++) {
        /* Evenly scattered, over a curved slope with a jump. */
        double x = fmod(i * 0.7548776662, 1);
        double y = fmod(i * 0.5698402910, 1);
        samples[i][0] = x;
        samples[i][1] = y;
        samples[i][2] = x * y + (x + 0.3 * y > 0.6);
    }
    scarp_array positions = scarp_array_of(samples, SCARP_FLOAT64, NODES, 3);
    scarp_array values = scarp_array_of(&samples[0][2], SCARP_FLOAT64, NODES, 3);
    positions.columns = 2;
    values.columns = 1;
    scarp_array out = scarp_array_of(answers, SCARP_FLOAT64, QUERIES, 1);
    const scarp_outputs outputs = {sizeof outputs, .value = &out};
    scarp_grid grid = {2, {SIDE, SIDE}, {0.04, 0.04}, {1.0 / SIDE, 1.0 / SIDE}};

    scarp_backend_nodes *nodes = NULL;
    scarp_backend_targets *targets = NULL;
    scarp_backend_field *field = NULL;
    scarp_node_counts counts;
    scarp_channel_options channel;
    scarp_channel_options_init(&channel, sizeof channel);
    SCARP_TRY(table->nodes_create(setup, NODES, false, &nodes, error));
    scarp_status status = table->nodes_set(nodes, &positions, &counts, error);
    status = status ? status : table->targets_create(nodes, NULL, &grid, &targets, error);
    if (status == SCARP_OK) {
        status = table->field_create(nodes, 1, &field, error);
        if (status == SCARP_OK) {
            status = table->fit(field, &values, NULL, &channel, error);
            status = status ? status : table->evaluate(field, targets, &outputs, error);
            table->field_destroy(field);
        }
        table->targets_destroy(targets);
    }
    table->nodes_destroy(nodes);
    return status;
}

scarp_status scarp_run_trial(const scarp_backend_table *table, const scarp_options *options,
                             scarp_error *error) {
    scarp_options plain;
    scarp_options_init(&plain, sizeof plain);
    plain.method = options->method;
    plain.precision = options->precision;
    plain.threads = 1;
    plain.device = options->device;
    plain.stream = options->stream;
    plain.context = options->context;
    plain.allocate = options->allocate;
    plain.release = options->release;
    scarp_setup setup;
    SCARP_TRY(scarp_resolve_options(&plain, 2, &setup, error));

    double expected[QUERIES];
    double found[QUERIES];
    SCARP_TRY(run_job(&scarp_cpu_backend, &setup, expected, error));
    SCARP_TRY(run_job(table, &setup, found, error));
    for (int i = 0; i < QUERIES; i++) {
        if (!(fabs(found[i] - expected[i]) <= TOLERANCE)) {
            return scarp_fail(error, SCARP_BACKEND_FAILED,
                              "in a trial run it gave %g where the CPU gave %g", found[i],
                              expected[i]);
        }
    }
    return SCARP_OK;
}
