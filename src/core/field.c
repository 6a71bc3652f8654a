#include <math.h>
#include <string.h>

#include "core/arrays.h"
#include "core/kinds.h"
#include "core/outputs.h"
#include "core/smoothing.h"

/* The struct as first released. Later members are left out for a caller that lacks them. */
#define SMALLEST_INFO offsetof(scarp_field_info, low)

void scarp_channel_options_init(scarp_channel_options *options, size_t size) {
    const scarp_channel_options defaults = {.size = size, .low = NAN, .high = NAN};
    if (options) {
        memset(options, 0, size);
        memcpy(options, &defaults, size < sizeof defaults ? size : sizeof defaults);
    }
}

scarp_status scarp_field_create(const scarp_nodes *nodes, int channels, scarp_field **field,
                                scarp_error *error) {
    SCARP_REQUIRE(field, error);
    *field = NULL;
    SCARP_REQUIRE(nodes, error);
    if (channels < 1 || channels > SCARP_MAX_CHANNELS) {
        return scarp_refuse(error, "channels must be from 1 to %d, not %d", SCARP_MAX_CHANNELS,
                            channels);
    }
    /* After the caller's options come the inner ones, of which an angle has two. */
    scarp_field *made =
        scarp_allocate(&nodes->setup, 1, sizeof *made + channels * (3 * sizeof *made->options));
    if (!made) {
        return scarp_fail_memory(error, "the field");
    }
    *made = (scarp_field){.nodes = nodes, .channels = channels, .inner = made->options + channels};
    scarp_channel_options defaults;
    scarp_channel_options_init(&defaults, sizeof defaults);
    scarp_status status = scarp_set_channels(made, 0, channels, &defaults, error);
    if (status != SCARP_OK) {
        scarp_release(&nodes->setup, made);
        return status;
    }
    *field = made;
    return SCARP_OK;
}

static scarp_status check_channel(const scarp_field *field, int channel, scarp_error *error) {
    return channel >= 0 && channel < field->channels
               ? SCARP_OK
               : scarp_refuse(error, "channel must be from 0 to %d, not %d", field->channels - 1,
                              channel);
}

scarp_status scarp_field_configure(scarp_field *field, int channel,
                                   const scarp_channel_options *options, scarp_error *error) {
    SCARP_REQUIRE(field, error);
    SCARP_REQUIRE(options, error);
    const bool all = channel == SCARP_ALL_CHANNELS;
    SCARP_TRY(all ? SCARP_OK : check_channel(field, channel, error));
    if (options->size != sizeof *options) {
        return scarp_refuse(error,
                            "options.size is %zu, where this version of the library knows %zu: "
                            "call scarp_channel_options_init first",
                            options->size, sizeof *options);
    }
    if (options->low > options->high || options->low == INFINITY || options->high == -INFINITY) {
        return scarp_refuse(error, "limits must be a low one and then a high one, not %g and %g",
                            options->low, options->high);
    }
    SCARP_TRY(scarp_check_noise(&field->nodes->setup, options, error));
    SCARP_TRY(scarp_set_channels(field, all ? 0 : channel, all ? field->channels : channel + 1,
                                 options, error));
    field->fitted_placement = 0;
    field->has_sigmas = false;
    return scarp_reserve_smoothing(field, error);
}

static scarp_status fit(scarp_field *field, const scarp_array *values, const scarp_array *sigmas,
                        scarp_error *error) {
    SCARP_REQUIRE(field, error);
    const scarp_nodes *nodes = field->nodes;
    SCARP_TRY(scarp_require_placed(nodes, error));
    SCARP_TRY(
        scarp_check_input(nodes->table, "values", values, nodes->rows, field->channels, error));
    field->fitted_placement = 0;
    SCARP_TRY(scarp_check_readings(field, values, error));
    scarp_array per_channel;
    SCARP_TRY(sigmas ? scarp_check_sigmas(field, values, sigmas, &per_channel, error) : SCARP_OK);
    field->has_sigmas = sigmas != NULL;
    SCARP_TRY(scarp_reserve_smoothing(field, error));
    SCARP_TRY(
        nodes->table->fit(field->state, values, sigmas ? &per_channel : NULL, field->inner, error));
    field->fitted_placement = nodes->placement;
    return SCARP_OK;
}

scarp_status scarp_field_fit(scarp_field *field, const scarp_array *values, scarp_error *error) {
    return fit(field, values, NULL, error);
}

scarp_status scarp_field_fit_noisy(scarp_field *field, const scarp_array *values,
                                   const scarp_array *sigmas, scarp_error *error) {
    SCARP_REQUIRE(sigmas, error);
    return fit(field, values, sigmas, error);
}

static scarp_status require_fitted(const scarp_field *field, scarp_error *error) {
    SCARP_REQUIRE(field, error);
    if (field->fitted_placement == 0) {
        return scarp_refuse(error, "the field has not been fitted");
    }
    if (field->fitted_placement != field->nodes->placement) {
        return scarp_refuse(error, "the nodes have moved since the field was fitted");
    }
    return SCARP_OK;
}

static scarp_status require_pair(const scarp_field *field, const scarp_targets *targets,
                                 scarp_error *error) {
    SCARP_TRY(require_fitted(field, error));
    SCARP_REQUIRE(targets, error);
    return targets->nodes == field->nodes
               ? SCARP_OK
               : scarp_refuse(error, "the field and the targets were made from different nodes");
}

scarp_status scarp_field_evaluate(const scarp_field *field, const scarp_targets *targets,
                                  const scarp_array *out, scarp_error *error) {
    SCARP_TRY(require_pair(field, targets, error));
    const scarp_backend_table *table = field->nodes->table;
    SCARP_TRY(scarp_check_output(table, "out", out, targets->count, field->channels, error));
    const scarp_outputs outputs = {sizeof outputs, .value = out};
    return table->evaluate(field->state, targets->state, &outputs, error);
}

scarp_status scarp_field_evaluate_outputs(const scarp_field *field, const scarp_targets *targets,
                                          const scarp_outputs *outputs, scarp_error *error) {
    SCARP_TRY(require_pair(field, targets, error));
    SCARP_TRY(scarp_check_outputs(field, targets->count, outputs, error));
    return field->nodes->table->evaluate(field->state, targets->state, outputs, error);
}

scarp_status scarp_field_indicators(const scarp_field *field, const scarp_array *out,
                                    scarp_error *error) {
    SCARP_TRY(require_fitted(field, error));
    SCARP_TRY(scarp_require_numbers(field, "indicators", error));
    const scarp_backend_table *table = field->nodes->table;
    SCARP_TRY(scarp_check_output(table, "out", out, field->nodes->rows, field->channels, error));
    return table->indicators(field->state, out, error);
}

scarp_status scarp_field_readings(const scarp_field *field, const scarp_array *smoothed,
                                  const scarp_array *outlier, scarp_error *error) {
    SCARP_TRY(require_fitted(field, error));
    SCARP_TRY(scarp_require_numbers(field, "smooth", error));
    const scarp_backend_table *table = field->nodes->table;
    const scarp_array *outs[] = {[SCARP_FIGURE_VALUE] = smoothed, [SCARP_FIGURE_SCORE] = outlier};
    for (int i = 0; i < 2; i++) {
        SCARP_TRY(outs[i] ? scarp_check_output(table, i ? "outlier" : "smoothed", outs[i],
                                               field->nodes->rows, field->channels, error)
                          : SCARP_OK);
    }
    for (int i = 0; i < 2; i++) {
        SCARP_TRY(outs[i] ? table->figures(field->state, (scarp_node_figure)i, outs[i], error)
                          : SCARP_OK);
    }
    return SCARP_OK;
}

scarp_status scarp_field_describe(const scarp_field *field, int channel, scarp_field_info *info,
                                  scarp_error *error) {
    SCARP_TRY(require_fitted(field, error));
    SCARP_REQUIRE(info, error);
    SCARP_TRY(scarp_require_size(info->size, SMALLEST_INFO, error));
    SCARP_TRY(check_channel(field, channel, error));
    scarp_channel_summary summary;
    SCARP_TRY(field->nodes->table->summarise(field->state, channel, &summary, error));
    if (field->options[channel].kind == SCARP_ANGLE) {
        summary.spread = summary.high = field->options[channel].period;
        summary.low = 0;
    }
    const double given = field->options[channel].noise;
    summary.noise = field->has_sigmas ? NAN : isnan(given) ? summary.noise : given;
    summary.discounted = field->has_sigmas || given != 0 ? summary.discounted : 0;
    const scarp_field_info whole = {info->size,    summary.present,   summary.spread,
                                    summary.shape, summary.low,       summary.high,
                                    summary.noise, summary.discounted};
    memcpy(info, &whole, info->size < sizeof whole ? info->size : sizeof whole);
    return SCARP_OK;
}

void scarp_field_destroy(scarp_field *field) {
    if (field) {
        field->nodes->table->field_destroy(field->state);
        scarp_release(&field->nodes->setup, field);
    }
}
