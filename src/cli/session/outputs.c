#include "session/outputs.h"

#include <stdlib.h>

#include "session/floats.h"
#include "write/common/values.h"

static int errors_of(const session *work) { return (work->asked->with & WITH_ERROR) != 0; }

int outputs_per_channel(const session *work) {
    return 1 + errors_of(work) + (work->asked->with & WITH_GRADIENT ? work->points.dimensions : 0);
}

outcome outputs_name(session *work, char *const **names) {
    static char *const unnamed[] = {"value"};
    static const char *const suffixes[] = {"",    "_error", "_dx", "_dy", "_dz",
                                           "_d4", "_d5",    "_d6", "_d7", "_d8"};
    *names = work->points.values ? work->points.value_names : unnamed;
    const int each = outputs_per_channel(work), count = outputs_count(work);
    if (each == 1) {
        return DONE;
    }
    if (count > SCARP_MAX_CHANNELS) {
        return MISUSE("--with makes %d columns, and the limit is %d", count, SCARP_MAX_CHANNELS);
    }
    name_list_free(work->output_names);
    *names = work->output_names = calloc((size_t)count + 1, sizeof(char *));
    for (int i = 0; i < count; i++) {
        const char *name = work->points.values ? work->points.value_names[i / each] : *unnamed;
        const int part = i % each ? i % each + !errors_of(work) : 0;
        if (!*names || !(work->output_names[i] = joined_text(name, suffixes[part]))) {
            return OUT_OF_MEMORY();
        }
    }
    return DONE;
}

static outcome evaluate(const session *work, const scarp_targets *targets, scarp_outputs parts) {
    TRY_LIBRARY(scarp_field_evaluate_outputs, work->field, targets, &parts);
    if (parts.value->type == SCARP_FLOAT32) { /* the nearest float may be past a limit */
        floats_clamp(parts.value, work->float_limits);
    }
    return DONE;
}

outcome outputs_evaluate(const session *work, const scarp_targets *targets,
                         const scarp_array *columns) {
    const int each = outputs_per_channel(work), errors = errors_of(work), axes = each - 1 - errors;
    if (each == 1) {
        return evaluate(work, targets, (scarp_outputs){sizeof(scarp_outputs), columns, NULL, NULL});
    }
    const scarp_type type = columns->type;
    const int64_t rows = columns->rows, channels = work->points.channels, count = rows * channels;
    const size_t bytes = (size_t)count * value_size(type);
    char *room = calloc(bytes + 1, (size_t)each);
    if (!room) {
        return OUT_OF_MEMORY();
    }
    const scarp_array value = scarp_array_of(room, type, rows, channels),
                      error = scarp_array_of(room + bytes, type, rows, channels),
                      gradient = scarp_array_of(room + bytes * (size_t)(1 + errors), type, rows,
                                                channels * axes);
    const outcome result =
        evaluate(work, targets,
                 (scarp_outputs){sizeof(scarp_outputs), &value, errors ? &error : NULL,
                                 axes ? &gradient : NULL});
    for (int64_t i = 0; result == DONE && i < count; i++) {
        for (int part = 0; part <= errors; part++) {
            set_value(columns->data, type, i * each + part, value_at(room, type, part * count + i));
        }
        for (int axis = 0; axis < axes; axis++) {
            set_value(columns->data, type, i * each + 1 + errors + axis,
                      value_at(gradient.data, type, i * axes + axis) * work->length_factor);
        }
    }
    free(room);
    return result;
}
