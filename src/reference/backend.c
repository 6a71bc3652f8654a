/* Targets, the calls that write results, and the back-end table. */
#include <math.h>
#include <stdio.h>

#include "reference/handles.h"
#include "reference/kinds.h"

struct scarp_backend_targets {
    const scarp_setup *setup;
    int64_t count;
    double *positions; /* as given; NULL for a grid */
    scarp_grid grid;
};

static scarp_status describe(int device, char *description, size_t size, scarp_error *error) {
    (void)device, (void)error;
    snprintf(description, size, "all pairs in double precision, for checking");
    return SCARP_OK;
}

static void targets_destroy(scarp_backend_targets *targets) {
    scarp_release(targets->setup, targets->positions);
    scarp_release(targets->setup, targets);
}

static scarp_status targets_create(const scarp_backend_nodes *nodes, const scarp_array *positions,
                                   const scarp_grid *grid, scarp_backend_targets **targets,
                                   scarp_error *error) {
    const scarp_setup *setup = nodes->setup;
    scarp_backend_targets *made = scarp_allocate(setup, 1, sizeof *made);
    if (!made) {
        return scarp_fail_memory(error, "the targets");
    }
    if (grid) {
        *made = (scarp_backend_targets){setup, scarp_grid_count(grid), NULL, *grid};
        *targets = made;
        return SCARP_OK;
    }
    int n = setup->dimensions;
    *made = (scarp_backend_targets){.setup = setup, .count = positions->rows};
    made->positions = scarp_allocate(setup, made->count, n * sizeof(double));
    if (!made->positions) {
        targets_destroy(made);
        return scarp_fail_memory(error, "the targets");
    }
    for (int64_t i = 0; i < made->count * n; i++) {
        made->positions[i] = scarp_array_get(positions, i / n, i % n);
    }
    *targets = made;
    return SCARP_OK;
}

static void target_position(const scarp_backend_targets *targets, int64_t row, double *position) {
    const scarp_grid *grid = &targets->grid;
    int n = targets->setup->dimensions;
    for (int axis = 0; axis < n; axis++) {
        if (targets->positions) {
            position[axis] = targets->positions[row * n + axis];
        } else {
            position[axis] =
                grid->origin[axis] + (double)(row % grid->size[axis]) * grid->step[axis];
            row /= grid->size[axis];
        }
    }
}

typedef struct output_job {
    const scarp_backend_field *field;
    const scarp_backend_targets *targets;
    const scarp_outputs *outputs;
    const scarp_array *out; /* of the indicators */
} output_job;

static void answer_row(const void *context, int64_t row) {
    const output_job *job = context;
    double position[SCARP_MAX_DIMENSIONS], x[SCARP_MAX_DIMENSIONS];
    target_position(job->targets, row, position);
    bool placed = scarp_ref_locate(job->targets->setup, position, x) == SCARP_REF_PLACED;
    for (int channel = 0; channel < job->field->channels; channel++) {
        const scarp_ref_samples *samples = &job->field->samples[channel];
        if (samples->part_count == 1) {
            scarp_ref_answers answers =
                placed ? scarp_ref_answer(samples, x, job->outputs) : scarp_ref_no_answers();
            answers.value = samples->coding.kind == SCARP_LOG ? exp(answers.value) : answers.value;
            scarp_ref_write(job->outputs, samples->setup->dimensions, row, channel, samples->limits,
                            answers);
        } else if (samples->part == 0) {
            scarp_ref_write_linked(samples, placed ? x : NULL, job->outputs, row);
        }
    }
}

static scarp_status evaluate(const scarp_backend_field *field, const scarp_backend_targets *targets,
                             const scarp_outputs *outputs, scarp_error *error) {
    output_job job = {field, targets, .outputs = outputs};
    int64_t cost = field->nodes->placed * field->channels;
    return scarp_ref_for_each(targets->setup, targets->count, cost, answer_row, &job, error);
}

static void indicate_row(const void *context, int64_t row) {
    const output_job *job = context;
    const scarp_backend_field *field = job->field;
    for (int channel = 0; channel < field->channels; channel++) {
        int64_t i = field->sample_of_row[channel * field->nodes->capacity + row];
        double indicator = i < 0 ? NAN : scarp_ref_indicator(&field->samples[channel], i);
        scarp_array_set(job->out, row, channel, indicator);
    }
}

static scarp_status indicators(const scarp_backend_field *field, const scarp_array *out,
                               scarp_error *error) {
    const scarp_backend_nodes *nodes = field->nodes;
    output_job job = {.field = field, .out = out};
    int64_t cost = nodes->placed * field->channels;
    return scarp_ref_for_each(nodes->setup, nodes->rows, cost, indicate_row, &job, error);
}

static scarp_status summarise(const scarp_backend_field *field, int channel,
                              scarp_channel_summary *summary, scarp_error *error) {
    (void)error;
    const scarp_ref_samples *samples = &field->samples[channel];
    *summary = (scarp_channel_summary){samples->count,      samples->spread,      samples->shape,
                                       samples->limits.low, samples->limits.high, samples->noise,
                                       samples->discounted};
    return SCARP_OK;
}

const scarp_backend_table scarp_reference_backend = {
    .describe = describe,
    .nodes_create = scarp_ref_nodes_create,
    .nodes_set = scarp_ref_nodes_set,
    .nodes_destroy = scarp_ref_nodes_destroy,
    .targets_create = targets_create,
    .targets_destroy = targets_destroy,
    .field_create = scarp_ref_field_create,
    .fit = scarp_ref_field_fit,
    .evaluate = evaluate,
    .indicators = indicators,
    .summarise = summarise,
    .reserve_smoothing = scarp_ref_reserve_smoothing,
    .figures = scarp_ref_figures,
    .field_destroy = scarp_ref_field_destroy,
};
