#include <string.h>

#include "core/arrays.h"
#include "core/services.h"

const char *scarp_version(void) { return SCARP_VERSION; }

static scarp_status check_shapes(const scarp_array *positions, const scarp_array *values,
                                 const scarp_array *queries, const scarp_array *out,
                                 scarp_error *error) {
    SCARP_TRY(scarp_check_array("positions", positions, SCARP_ANY_COUNT, SCARP_ANY_COUNT, error));
    SCARP_TRY(scarp_check_array("values", values, positions->rows, SCARP_ANY_COUNT, error));
    SCARP_TRY(scarp_check_array("queries", queries, SCARP_ANY_COUNT, positions->columns, error));
    SCARP_TRY(scarp_check_array("out", out, queries->rows, values->columns, error));
    if (values->columns < 1 || values->columns > SCARP_MAX_CHANNELS) {
        return scarp_refuse(error, "values must have 1 to %d channels (columns)",
                            SCARP_MAX_CHANNELS);
    }
    return SCARP_OK;
}

static scarp_status run_job(const scarp_options *options, const scarp_array *positions,
                            const scarp_array *values, const scarp_array *queries,
                            const scarp_array *out, scarp_error *error) {
    scarp_nodes *nodes = NULL;
    scarp_targets *targets = NULL;
    scarp_field *field = NULL;
    scarp_field_info waited = {.size = sizeof waited};
    scarp_status status = scarp_nodes_create(options, positions, 0, &nodes, error);
    status = status ? status : scarp_targets_from_points(nodes, queries, &targets, error);
    status = status ? status : scarp_field_create(nodes, (int)values->columns, &field, error);
    status = status ? status : scarp_field_fit(field, values, error);
    status = status ? status : scarp_field_evaluate(field, targets, out, error);
    status = status ? status : scarp_field_describe(field, 0, &waited, error);
    scarp_field_destroy(field);
    scarp_targets_destroy(targets);
    scarp_nodes_destroy(nodes);
    return status;
}

scarp_status scarp_interpolate(const scarp_options *options, const scarp_array *positions,
                               const scarp_array *values, const scarp_array *queries,
                               const scarp_array *out, scarp_error *error) {
    SCARP_TRY(check_shapes(positions, values, queries, out, error));
    scarp_options chosen;
    scarp_options_init(&chosen, sizeof chosen);
    if (options) {
        memcpy(&chosen, options, options->size < sizeof chosen ? options->size : sizeof chosen);
        chosen.size = options->size;
    }
    if (chosen.expected_queries == 0) {
        chosen.expected_queries = queries->rows;
    }
    bool on_device = values->memory == SCARP_DEVICE || queries->memory == SCARP_DEVICE ||
                     out->memory == SCARP_DEVICE;
    if (chosen.backend == SCARP_BACKEND_AUTO && on_device) {
        chosen.backend = SCARP_BACKEND_CUDA;
    }

    scarp_status status = run_job(&chosen, positions, values, queries, out, error);
    if (status == SCARP_NEEDS_DOUBLE) {
        chosen.precision = SCARP_PRECISION_DOUBLE;
        status = run_job(&chosen, positions, values, queries, out, error);
    }
    return status;
}
