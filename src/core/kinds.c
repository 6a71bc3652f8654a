#include "core/kinds.h"

#include "core/coding.h"

/* NULL for a kind whose values are numbers on a line. */
static const char *special_name(scarp_kind kind) {
    return kind == SCARP_ANGLE ? "angle" : kind == SCARP_LABEL ? "labels" : NULL;
}

static scarp_status check_kind(scarp_method method, const scarp_channel_options *options,
                               scarp_error *error) {
    if ((unsigned)options->kind > SCARP_LABEL) {
        return scarp_refuse(error, "kind %d is unknown", (int)options->kind);
    }
    if (options->kind == SCARP_ANGLE && !(options->period > 0 && isfinite(options->period))) {
        return scarp_refuse(error, "angle needs a period that is positive and finite, not %g",
                            options->period);
    }
    if (options->kind == SCARP_LOG && options->high <= 0) {
        return scarp_refuse(error, "log gives positive answers, so the high limit cannot be %g",
                            options->high);
    }
    const char *name = special_name(options->kind);
    if (name && method != SCARP_METHOD_SHARP) {
        return scarp_refuse(error, "%s needs the method sharp, not %s", name,
                            method == SCARP_METHOD_WENO ? "weno" : "shepard");
    }
    if (name && (options->linked || isfinite(options->low) || isfinite(options->high))) {
        return scarp_refuse(error, "%s cannot go with %s", name,
                            options->linked ? "linked" : "limits");
    }
    return options->linked && method == SCARP_METHOD_WENO
               ? scarp_refuse(error, "linked needs the method sharp or shepard, not weno")
               : SCARP_OK;
}

/* A lone linked channel is an ordinary one. */
static void lay_out(scarp_field *field, int linked) {
    for (int c = 0, sine = field->channels, link = 0; c < field->channels; c++) {
        scarp_channel_options *inner = &field->inner[c];
        *inner = field->options[c];
        link = !link && inner->linked && linked > 1 ? c + 1 : link;
        inner->linked = inner->linked ? link : 0;
        if (inner->kind == SCARP_ANGLE) {
            inner->linked = c + 1;
            inner->low = -INFINITY;
            inner->high = INFINITY;
            field->inner[sine++] = *inner;
        }
    }
}

scarp_status scarp_set_channels(scarp_field *field, int first, int end,
                                const scarp_channel_options *options, scarp_error *error) {
    const scarp_nodes *nodes = field->nodes;
    SCARP_TRY(check_kind(nodes->setup.options.method, options, error));
    int angles = 0, linked = 0;
    for (int c = 0; c < field->channels; c++) {
        const scarp_channel_options *due = c >= first && c < end ? options : &field->options[c];
        angles += due->kind == SCARP_ANGLE;
        linked += due->linked != 0;
    }
    if (linked > SCARP_MAX_LINKED) {
        return scarp_refuse(error, "linked takes at most %d channels, not %d", SCARP_MAX_LINKED,
                            linked);
    }
    if (!field->state || angles != field->angles) {
        scarp_backend_field *state = NULL;
        SCARP_TRY(
            nodes->table->field_create(nodes->state, field->channels + angles, &state, error));
        if (field->state) {
            nodes->table->field_destroy(field->state);
        }
        field->state = state;
        field->angles = angles;
    }
    for (int c = first; c < end; c++) {
        field->options[c] = *options;
    }
    lay_out(field, linked);
    return SCARP_OK;
}

scarp_status scarp_check_readings(const scarp_field *field, const scarp_array *values,
                                  scarp_error *error) {
    for (int c = 0; c < field->channels && values->memory == SCARP_HOST; c++) {
        const scarp_kind kind = field->options[c].kind;
        for (int64_t row = 0; scarp_can_have_bad_readings(kind) && row < values->rows; row++) {
            if (scarp_is_bad_reading(kind, scarp_array_get(values, row, c))) {
                return scarp_fail_reading(kind, row, c, error);
            }
        }
    }
    return SCARP_OK;
}

scarp_status scarp_require_numbers(const scarp_field *field, const char *what, scarp_error *error) {
    for (int c = 0; c < field->channels; c++) {
        const char *name = special_name(field->options[c].kind);
        if (name) {
            return scarp_refuse(error, "%s cannot go with %s", name, what);
        }
    }
    return SCARP_OK;
}
