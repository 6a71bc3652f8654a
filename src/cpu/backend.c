#include <stdio.h>

#include "cpu/handles.h"

static scarp_status describe(int device, char *description, size_t size, scarp_error *error) {
    (void)device;
    cpu_isa isa = cpu_best_isa();
    if (isa == CPU_ISAS) {
        return scarp_fail(error, SCARP_BACKEND_UNAVAILABLE,
                          "this build has no code for this processor: add baseline to "
                          "SCARP_CPU_ISAS");
    }
    int threads = scarp_thread_count(&(scarp_setup){0});
    snprintf(description, size, "%d thread%s, %s", threads, threads == 1 ? "" : "s",
             cpu_isa_name(isa));
    return SCARP_OK;
}

const scarp_backend_table scarp_cpu_backend = {
    .describe = describe,
    .nodes_create = cpu_nodes_create,
    .nodes_set = cpu_nodes_set,
    .nodes_destroy = cpu_nodes_destroy,
    .targets_create = cpu_targets_create,
    .targets_prepare = cpu_targets_prepare,
    .targets_destroy = cpu_targets_destroy,
    .field_create = cpu_field_create,
    .fit = cpu_field_fit,
    .evaluate = cpu_field_evaluate,
    .indicators = cpu_field_indicators,
    .summarise = cpu_field_summarise,
    .reserve_smoothing = cpu_reserve_smoothing,
    .figures = cpu_field_figures,
    .field_destroy = cpu_field_destroy,
};
