/* A frame: each channel's present nodes, their spread and their median spacing. */
#include <float.h>
#include <math.h>
#include <string.h>

#include "reference/handles.h"
#include "reference/kinds.h"
#include "reference/order.h"
#include "reference/pyramid.h"

static bool measures_shape(const scarp_setup *setup) {
    return setup->support == SCARP_SUPPORT_GLOBAL && setup->options.shape == 0;
}

void scarp_ref_field_destroy(scarp_backend_field *field) {
    const scarp_setup *setup = field->nodes->setup;
    for (int channel = 0; channel < field->channels; channel++) {
        scarp_ref_samples *samples = &field->samples[channel];
        scarp_release(setup, samples->places);
        scarp_release(setup, samples->values);
        scarp_ref_memo_destroy(setup, &samples->node_radii);
        scarp_ref_memo_destroy(setup, &samples->indicators);
        scarp_ref_pyramid_destroy(setup, &samples->pyramid);
        if (samples->sharp) {
            scarp_ref_sharp_destroy(samples);
        }
    }
    scarp_release(setup, field->samples);
    scarp_release(setup, field->smoothed);
    scarp_release(setup, field->sample_of_row);
    scarp_release(setup, field->spacings);
    scarp_release(setup, field->order);
    scarp_release(setup, field->scratch);
    scarp_release(setup, field);
}

static scarp_status reserve_samples(const scarp_setup *setup, int64_t capacity,
                                    scarp_ref_samples *samples, scarp_error *error) {
    *samples = (scarp_ref_samples){.setup = setup};
    samples->places = scarp_allocate(setup, capacity, setup->space * sizeof(double));
    samples->values = scarp_allocate(setup, capacity, sizeof(double));
    if (!samples->places || !samples->values ||
        !scarp_ref_memo_create(setup, capacity, sizeof(double), &samples->node_radii) ||
        !scarp_ref_memo_create(setup, capacity, sizeof(scarp_ref_plane_fit),
                               &samples->indicators) ||
        (scarp_bridges_gaps(setup) &&
         !scarp_ref_pyramid_create(setup, capacity, &samples->pyramid))) {
        return scarp_fail_memory(error, "the field");
    }
    if (setup->options.method == SCARP_METHOD_SHARP) {
        return scarp_ref_sharp_create(samples, capacity, error);
    }
    return SCARP_OK;
}

static scarp_status reserve_field(scarp_backend_field *field, int channels, scarp_error *error) {
    const scarp_setup *setup = field->nodes->setup;
    int64_t capacity = field->nodes->capacity, spacings = measures_shape(setup) ? capacity : 0;
    field->samples = scarp_allocate(setup, channels, sizeof *field->samples);
    field->sample_of_row = scarp_allocate(setup, channels * capacity, sizeof(int64_t));
    field->spacings = scarp_allocate(setup, spacings, sizeof(double));
    field->order = scarp_allocate(setup, spacings, sizeof(int64_t));
    field->scratch = scarp_allocate(setup, spacings, sizeof(int64_t));
    if (!field->samples || !field->sample_of_row || !field->spacings || !field->order ||
        !field->scratch) {
        return scarp_fail_memory(error, "the field");
    }
    while (field->channels < channels) {
        SCARP_TRY(reserve_samples(setup, capacity, &field->samples[field->channels++], error));
    }
    return SCARP_OK;
}

scarp_status scarp_ref_field_create(const scarp_backend_nodes *nodes, int channels,
                                    scarp_backend_field **field, scarp_error *error) {
    scarp_backend_field *made = scarp_allocate(nodes->setup, 1, sizeof *made);
    if (!made) {
        return scarp_fail_memory(error, "the field");
    }
    *made = (scarp_backend_field){.nodes = nodes};
    scarp_status status = reserve_field(made, channels, error);
    if (status != SCARP_OK) {
        scarp_ref_field_destroy(made);
        return status;
    }
    *field = made;
    return SCARP_OK;
}

/* Each position with a finite reading becomes a sample: the mean of those readings. */
static void gather_samples(scarp_backend_field *field, const scarp_array *values, int channel) {
    const scarp_backend_nodes *nodes = field->nodes;
    scarp_ref_samples *samples = &field->samples[channel];
    int64_t *sample_of_row = field->sample_of_row + channel * nodes->capacity;
    for (int64_t row = 0; row < nodes->rows; row++) {
        sample_of_row[row] = -1;
    }
    int space = nodes->setup->space;
    int64_t infinite = 0;
    samples->count = 0;
    for (int64_t start = 0, end = 0; start < nodes->placed; start = end) {
        end = scarp_ref_end_of_node(nodes, start);
        double mean = 0, readings = 0;
        for (int64_t at = start; at < end; at++) {
            double reading = scarp_ref_reading(&samples->coding, values, nodes->order[at], channel);
            infinite += isinf(reading) != 0;
            if (isfinite(reading)) {
                readings++;
                mean += reading / readings - mean / readings;
            }
        }
        if (samples->coding.kind == SCARP_LABEL) {
            mean = scarp_ref_majority(values, channel, nodes->order + start, end - start);
        }
        if (readings > 0 && !isnan(mean)) {
            for (int64_t at = start; at < end; at++) {
                sample_of_row[nodes->order[at]] = samples->count;
            }
            memcpy(samples->places + samples->count * space,
                   nodes->places + nodes->order[start] * space, space * sizeof(double));
            samples->values[samples->count++] = mean;
        }
    }
    if (samples->column == channel) {
        scarp_warn_channel(nodes->setup, channel, samples->count, infinite);
    }
}

/* What the lowest values imply for the lowest answer. */
static double implied_limit(const scarp_ref_samples *samples, const scarp_ref_smallest *low,
                            double highest) {
    double lowest = low->kept[0];
    if (samples->count == 0) {
        return -INFINITY;
    }
    bool is_shared = samples->count > SCARP_SPREAD_TRIM && low->kept[SCARP_SPREAD_TRIM] == lowest;
    if (is_shared || samples->setup->options.method != SCARP_METHOD_SHARP) {
        return lowest;
    }
    double limit = lowest - (SCARP_OVERSHOOT * highest - SCARP_OVERSHOOT * lowest);
    return lowest < 0 ? fmax(limit, lowest < -FLT_MAX ? -DBL_MAX : -(double)FLT_MAX)
                      : fmax(limit, fmax(SCARP_POSITIVE_FLOOR * lowest, fmin(lowest, DBL_MIN)));
}

static void measure_values(scarp_ref_samples *samples, const scarp_channel_options *options) {
    int trim =
        samples->count / 4 < SCARP_SPREAD_TRIM ? (int)(samples->count / 4) : SCARP_SPREAD_TRIM;
    scarp_ref_smallest low = {.k = SCARP_SPREAD_TRIM + 1},
                       negated_high = {.k = SCARP_SPREAD_TRIM + 1};
    for (int64_t i = 0; i < samples->count; i++) {
        scarp_ref_offer(&low, samples->values[i]);
        scarp_ref_offer(&negated_high, -samples->values[i]);
    }
    double lowest = low.kept[trim], highest = -negated_high.kept[trim];
    double given = samples->setup->options.spread, trimmed = highest - lowest;
    double whole = -negated_high.kept[0] - low.kept[0];
    samples->spread = given > 0 ? given : trimmed > 0 ? trimmed : whole > 0 ? whole : 1;
    samples->spread = fmin(samples->spread, DBL_MAX);
    double largest = fmax(fabs(low.kept[0]), fabs(negated_high.kept[0]));
    samples->scale = exp2(fmin(400 - logb(fmin(largest, DBL_MAX)), 1000));
    for (int i = 0; i <= SCARP_SPREAD_TRIM && samples->coding.kind == SCARP_LOG; i++) {
        low.kept[i] = fmin(exp(low.kept[i]), DBL_MAX);
        negated_high.kept[i] = -fmin(exp(-negated_high.kept[i]), DBL_MAX);
    }
    samples->limits.low =
        isnan(options->low)
            ? fmin(implied_limit(samples, &low, -negated_high.kept[0]), options->high)
            : options->low;
    samples->limits.high =
        isnan(options->high)
            ? fmax(-implied_limit(samples, &negated_high, -low.kept[0]), options->low)
            : options->high;
}

typedef struct spacing_job {
    const scarp_backend_field *field;
    const scarp_ref_samples *samples;
} spacing_job;

static void measure_spacing(const void *context, int64_t i) {
    const spacing_job *job = context;
    job->field->spacings[i] = scarp_ref_radius_of_rank(job->samples, i, 2);
    job->field->order[i] = i;
}

static scarp_status measure_shape(scarp_backend_field *field, scarp_ref_samples *samples,
                                  scarp_error *error) {
    const scarp_setup *setup = samples->setup;
    int64_t count = samples->count;
    if (!measures_shape(setup)) {
        samples->shape = setup->support == SCARP_SUPPORT_GLOBAL ? setup->options.shape : 0;
        return SCARP_OK;
    }
    spacing_job job = {field, samples};
    SCARP_TRY(scarp_ref_for_each(setup, count, count, measure_spacing, &job, error));
    scarp_ref_sort(field->spacings, 1, count, field->order, field->scratch);
    samples->shape = count > 1 ? field->spacings[field->order[(count - 1) / 2]] : 1;
    return SCARP_OK;
}

static void link_parts(scarp_backend_field *field, const scarp_channel_options *options,
                       int channel) {
    scarp_ref_samples *samples = &field->samples[channel];
    const int link = samples->sharp ? options[channel].linked : 0;
    samples->part_count = 0;
    for (int c = 0; c < field->channels; c++) {
        if (c == channel || (link && options[c].linked == link)) {
            samples->part = c == channel ? samples->part_count : samples->part;
            samples->parts[samples->part_count++] = &field->samples[c];
            samples->scale = fmin(samples->scale, field->samples[c].scale);
        }
    }
}

scarp_status scarp_ref_field_fit(scarp_backend_field *field, const scarp_array *values,
                                 const scarp_array *sigmas, const scarp_channel_options *options,
                                 scarp_error *error) {
    for (int channel = 0; channel < field->channels; channel++) {
        scarp_ref_samples *samples = &field->samples[channel];
        samples->coding = scarp_coding_of(options, field->channels, channel);
        samples->column = scarp_column_of(&samples->coding, channel);
        gather_samples(field, values, channel);
        scarp_ref_memo_forget(&samples->node_radii, samples->count);
        scarp_ref_memo_forget(&samples->indicators, samples->count);
        if (samples->sharp) {
            scarp_ref_sharp_forget(samples);
        }
        if (scarp_bridges_gaps(samples->setup)) {
            scarp_ref_pyramid_sort(samples);
        }
        measure_values(samples, &options[channel]);
        SCARP_TRY(measure_shape(field, samples, error));
    }
    for (int channel = 0; channel < field->channels; channel++) {
        link_parts(field, options, channel);
        SCARP_TRY(scarp_ref_smooth(field, values, sigmas, options[channel].noise, channel, error));
    }
    return scarp_progress(field->nodes->setup, 1, error);
}
