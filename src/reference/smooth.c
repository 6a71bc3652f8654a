/* Replaces a channel's values by smoothed ones, and reports on its readings. */
#include "reference/smooth_steps.h"

#include <float.h>
#include <math.h>

scarp_status scarp_ref_reserve_smoothing(scarp_backend_field *field, scarp_error *error) {
    const scarp_backend_nodes *nodes = field->nodes;
    if (!field->smoothed) {
        field->smoothed = scarp_allocate(nodes->setup, field->channels * nodes->capacity,
                                         sizeof *field->smoothed);
    }
    return field->smoothed ? SCARP_OK : scarp_fail_memory(error, "smoothing");
}

static double scaled_sigma(const scarp_ref_samples *samples, double sigma) {
    return sigma > 0 ? fmin(fmax(sigma * samples->scale, SCARP_REF_TINY), 0x1p440) : 0;
}

/* A node's sigma is that of the mean of its readings. */
static void gather_sigmas(const scarp_backend_field *field, const scarp_array *values,
                          const scarp_array *sigmas, int channel) {
    const scarp_backend_nodes *nodes = field->nodes;
    const scarp_ref_samples *samples = &field->samples[channel];
    for (int64_t start = 0, end = 0; start < nodes->placed; start = end) {
        end = scarp_ref_end_of_node(nodes, start);
        double sum = 0, readings = 0;
        for (int64_t at = start; at < end; at++) {
            int64_t row = nodes->order[at];
            if (isfinite(scarp_array_get(values, row, channel))) {
                readings++;
                sum = hypot(
                    sum, sigmas ? scaled_sigma(samples, scarp_array_get(sigmas, row, channel)) : 1);
            }
        }
        int64_t i = field->sample_of_row[channel * nodes->capacity + nodes->order[start]];
        if (i >= 0) {
            samples->smoothed[i].sigma = sum / readings;
            samples->smoothed[i].first_row = nodes->order[start];
        }
    }
}

/* No value passes a limit that its reading did not. */
static void keep_limits(scarp_ref_samples *samples) {
    const bool is_log = samples->coding.kind == SCARP_LOG;
    const double low = is_log ? log(fmax(samples->limits.low, DBL_MIN)) : samples->limits.low;
    const double high = is_log ? log(samples->limits.high) : samples->limits.high;
    for (int64_t i = 0; i < samples->count; i++) {
        double reading = samples->smoothed[i].reading;
        samples->values[i] =
            fmin(fmax(samples->values[i], fmin(low, reading)), fmax(high, reading));
    }
}

scarp_status scarp_ref_smooth(scarp_backend_field *field, const scarp_array *values,
                              const scarp_array *sigmas, double noise, int channel,
                              scarp_error *error) {
    scarp_ref_samples *samples = &field->samples[channel];
    samples->smoothed = NULL;
    if (!sigmas && noise == 0) {
        return SCARP_OK;
    }
    samples->smoothed = field->smoothed + channel * field->nodes->capacity;
    gather_sigmas(field, values, sigmas, channel);
    scarp_ref_smoothing job = {.samples = samples};
    SCARP_TRY(scarp_ref_for_each(samples->setup, samples->count, samples->count, scarp_ref_fit_side,
                                 &job, error));
    job.noise = sigmas         ? 1
                : isnan(noise) ? scarp_ref_find_noise(samples)
                               : scaled_sigma(samples, noise);
    SCARP_TRY(scarp_ref_for_each_smoothed(&job, scarp_ref_judge, error));
    samples->noise = job.noise / samples->scale;
    samples->discounted = 0;
    for (int64_t i = 0; i < samples->count; i++) {
        samples->smoothed[i].reading = samples->values[i];
        samples->values[i] = samples->smoothed[i].mended;
        samples->discounted += samples->smoothed[i].score > SCARP_WILD_SCORE;
    }
    if (job.noise > 0) {
        SCARP_TRY(scarp_ref_filter(&job, error));
    }
    keep_limits(samples);
    return SCARP_OK;
}

static double figure_of(const scarp_ref_samples *samples, scarp_node_figure figure, int64_t i,
                        int64_t row) {
    if (figure == SCARP_FIGURE_SCORE) {
        return samples->smoothed ? samples->smoothed[i].score : 0;
    }
    if (!samples->smoothed || samples->smoothed[i].first_row != row) {
        return NAN;
    }
    const scarp_ref_smoothed *node = &samples->smoothed[i];
    return (figure == SCARP_FIGURE_NARROW ? node->narrow : node->wide) / samples->scale;
}

scarp_status scarp_ref_figures(const scarp_backend_field *field, scarp_node_figure figure,
                               const scarp_array *out, scarp_error *error) {
    (void)error;
    for (int channel = 0; channel < field->channels; channel++) {
        const scarp_ref_samples *samples = &field->samples[channel];
        for (int64_t row = 0; row < out->rows; row++) {
            int64_t i = field->sample_of_row[channel * field->nodes->capacity + row];
            if (i < 0 || figure != SCARP_FIGURE_VALUE) {
                scarp_array_set(out, row, channel,
                                i < 0 ? NAN : figure_of(samples, figure, i, row));
                continue;
            }
            double value = samples->values[i];
            value = samples->coding.kind == SCARP_LOG ? exp(value) : value;
            scarp_array_set(out, row, channel,
                            fmin(fmax(value, samples->limits.low), samples->limits.high));
        }
    }
    return SCARP_OK;
}
