#include "core/smoothing.h"

#include <math.h>

#include "core/arrays.h"
#include "core/kinds.h"

static scarp_status check_method(const scarp_setup *setup, scarp_error *error) {
    const scarp_method method = setup->options.method;
    if (method != SCARP_METHOD_SHARP) {
        return scarp_refuse(error, "smooth needs the method sharp, not %s",
                            method == SCARP_METHOD_WENO ? "weno" : "shepard");
    }
    if (!scarp_bridges_gaps(setup)) {
        return scarp_refuse(error, "smooth cannot go with a %s: it follows the nodes' spacing",
                            setup->support == SCARP_SUPPORT_LOCAL ? "stencil radius" : "radius");
    }
    return SCARP_OK;
}

/* Each channel is smoothed on sides of its own choice, which would undo a link. */
static scarp_status check_link(const scarp_channel_options *options, scarp_error *error) {
    return options->linked ? scarp_refuse(error, "smooth cannot go with linked") : SCARP_OK;
}

scarp_status scarp_check_noise(const scarp_setup *setup, const scarp_channel_options *options,
                               scarp_error *error) {
    if (options->noise == 0) {
        return SCARP_OK;
    }
    if (!isnan(options->noise) && !scarp_is_sigma(options->noise)) {
        return scarp_refuse(error,
                            "smooth needs a standard deviation that is finite and not negative, "
                            "not %g",
                            options->noise);
    }
    if (options->kind == SCARP_ANGLE || options->kind == SCARP_LABEL) {
        return scarp_refuse(error, "smooth cannot go with %s",
                            options->kind == SCARP_ANGLE ? "angle" : "labels");
    }
    SCARP_TRY(check_link(options, error));
    return check_method(setup, error);
}

static scarp_status check_contents(const scarp_array *values, const scarp_array *sigmas,
                                   scarp_error *error) {
    for (int64_t row = 0; row < values->rows; row++) {
        for (int c = 0; c < values->columns; c++) {
            if (!scarp_is_sigma(scarp_array_get(sigmas, row, c)) &&
                isfinite(scarp_array_get(values, row, c))) {
                return scarp_fail_sigma(row, c, error);
            }
        }
    }
    return SCARP_OK;
}

scarp_status scarp_check_sigmas(const scarp_field *field, const scarp_array *values,
                                const scarp_array *sigmas, scarp_array *per_channel,
                                scarp_error *error) {
    const scarp_nodes *nodes = field->nodes;
    SCARP_TRY(check_method(&nodes->setup, error));
    SCARP_TRY(scarp_require_numbers(field, "smooth", error));
    for (int c = 0; c < field->channels; c++) {
        SCARP_TRY(check_link(&field->options[c], error));
    }
    SCARP_TRY(
        scarp_check_input(nodes->table, "sigmas", sigmas, nodes->rows, SCARP_ANY_COUNT, error));
    if (sigmas->columns != 1 && sigmas->columns != field->channels) {
        return scarp_refuse(error, "sigmas must have 1 column or one for each of the %d channels",
                            field->channels);
    }
    *per_channel = *sigmas;
    per_channel->columns = field->channels;
    per_channel->column_stride = sigmas->columns == 1 ? 0 : sigmas->column_stride;
    return values->memory == SCARP_HOST && sigmas->memory == SCARP_HOST
               ? check_contents(values, per_channel, error)
               : SCARP_OK;
}

scarp_status scarp_reserve_smoothing(scarp_field *field, scarp_error *error) {
    bool smooths = field->has_sigmas;
    for (int c = 0; c < field->channels; c++) {
        smooths |= field->options[c].noise != 0;
    }
    return smooths ? field->nodes->table->reserve_smoothing(field->state, error) : SCARP_OK;
}
