#include "core/outputs.h"

#include "core/arrays.h"
#include "core/kinds.h"

static scarp_status require_offered(const scarp_field *field, const char *name,
                                    scarp_error *error) {
    const scarp_method method = field->nodes->setup.options.method;
    if (method != SCARP_METHOD_SHARP) {
        return scarp_refuse(error, "%s is an output of the method sharp, and not of %s", name,
                            method == SCARP_METHOD_WENO ? "weno" : "shepard");
    }
    return scarp_require_numbers(field, name, error);
}

scarp_status scarp_check_outputs(const scarp_field *field, int64_t rows,
                                 const scarp_outputs *outputs, scarp_error *error) {
    SCARP_REQUIRE(outputs, error);
    if (outputs->size != sizeof *outputs) {
        return scarp_refuse(error,
                            "outputs.size is %zu, where this version of the library knows %zu",
                            outputs->size, sizeof *outputs);
    }
    const struct {
        const char *name;
        const scarp_array *array;
        int per_channel;
    } each[] = {{"value", outputs->value, 1},
                {"error", outputs->error, 1},
                {"gradient", outputs->gradient, field->nodes->setup.dimensions}};
    const scarp_array *first = NULL;
    for (size_t i = 0; i < sizeof each / sizeof *each; i++) {
        if (!each[i].array) {
            continue;
        }
        SCARP_TRY(i > 0 ? require_offered(field, each[i].name, error) : SCARP_OK);
        SCARP_TRY(scarp_check_output(field->nodes->table, each[i].name, each[i].array, rows,
                                     (int64_t)field->channels * each[i].per_channel, error));
        first = first ? first : each[i].array;
        if (each[i].array->memory != first->memory) {
            return scarp_refuse(error, "outputs must be all in host memory or all on the device");
        }
    }
    return first ? SCARP_OK : scarp_refuse(error, "outputs asks for no array");
}
