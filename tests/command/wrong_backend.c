/* Preloaded into the command, this spoils what the library computes, to show that `scarp check`
 * notices. FAULT is a list of words: what goes wrong, and in which back end. The back end "cuda"
 * is the CPU path under that name. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <math.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#include "scarp.h"

#define REAL(function) ((__typeof__(function) *)dlsym(RTLD_NEXT, #function))

/* The command makes the field that is to be spoilt last, right after its nodes. */
static const void *spoilt_nodes, *spoilt_field;

static bool has(const char *word) {
    const char *fault = getenv("FAULT");
    return fault && strstr(fault, word);
}

static scarp_backend stand_in(scarp_backend backend) {
    return backend == SCARP_BACKEND_CUDA ? SCARP_BACKEND_CPU : backend;
}

scarp_status scarp_backend_describe(scarp_backend backend, int device, char *description,
                                    size_t size, scarp_error *error) {
    return REAL(scarp_backend_describe)(stand_in(backend), device, description, size, error);
}

scarp_status scarp_nodes_create(const scarp_options *options, const scarp_array *positions,
                                int64_t capacity, scarp_nodes **nodes, scarp_error *error) {
    scarp_options changed = *options;
    changed.backend = stand_in(options->backend);
    const scarp_status status =
        REAL(scarp_nodes_create)(&changed, positions, capacity, nodes, error);
    const bool spoilt = options->backend == (has("cuda") ? SCARP_BACKEND_CUDA : SCARP_BACKEND_CPU);
    spoilt_nodes = spoilt ? *nodes : NULL;
    return status;
}

scarp_status scarp_field_create(const scarp_nodes *nodes, int channels, scarp_field **field,
                                scarp_error *error) {
    const scarp_status status = REAL(scarp_field_create)(nodes, channels, field, error);
    spoilt_field = nodes == spoilt_nodes ? *field : NULL;
    return status;
}

static void spoil(const scarp_field *field, const scarp_array *out, const char *quantity) {
    if (out && field == spoilt_field && has(quantity)) {
        double *numbers = out->data;
        numbers[out->rows - 1] += has("nan") ? NAN : has("one") ? 1e-5 : 0;
        for (int64_t row = 0; has("all") && row < out->rows; row++) {
            numbers[row] += 1e-4;
        }
    }
}

scarp_status scarp_field_evaluate_outputs(const scarp_field *field, const scarp_targets *targets,
                                          const scarp_outputs *outputs, scarp_error *error) {
    const scarp_status status = REAL(scarp_field_evaluate_outputs)(field, targets, outputs, error);
    spoil(field, outputs->value, "values");
    spoil(field, outputs->error, "errors");
    spoil(field, outputs->gradient, "gradients");
    return status;
}

scarp_status scarp_field_indicators(const scarp_field *field, const scarp_array *out,
                                    scarp_error *error) {
    const scarp_status status = REAL(scarp_field_indicators)(field, out, error);
    spoil(field, out, "indicators");
    return status;
}
