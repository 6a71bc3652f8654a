/* The module's table. Each entry makes the nodes' device current for the length of the call, checks
 * the caller's array, keeps the call's place in the nodes' queue, and lets one thread at a time
 * into a shared field. */
#include <string.h>

#include "cuda/handles.h"
#include "cuda/runtime/device.h"

static scarp_status begin_call(const scarp_backend_nodes *nodes, const char *name,
                               const scarp_array *array, scarp_error *error) {
    SCARP_TRY(gpu_check_array(nodes->setup->options.device, name, array, error));
    return gpu_queue_begin(nodes->queue, error);
}

/* Returns what `call` does. `array` may be NULL. */
#define RETURN_QUEUED(nodes, name, array, call, error)                                             \
    gpu_thread_state callers;                                                                      \
    scarp_status status = gpu_enter((nodes)->setup->options.device, &callers, (error));            \
    status = status ? status : begin_call((nodes), (name), (array), (error));                      \
    if (status == SCARP_OK) {                                                                      \
        status = (call);                                                                           \
        gpu_queue_end((nodes)->queue);                                                             \
    }                                                                                              \
    gpu_leave(callers);                                                                            \
    return status

static scarp_status unlock(const scarp_backend_field *field, scarp_status status) {
    pthread_mutex_unlock(&field->scratch->lock);
    return status;
}

#define LOCKED(field, call) (pthread_mutex_lock(&(field)->scratch->lock), unlock((field), (call)))

static scarp_status nodes_create(const scarp_setup *setup, int64_t capacity, bool moving,
                                 scarp_backend_nodes **nodes, scarp_error *error) {
    gpu_thread_state callers;
    scarp_status status = gpu_enter(setup->options.device, &callers, error);
    status = status ? status : gpu_nodes_create(setup, capacity, moving, nodes, error);
    gpu_leave(callers);
    return status;
}

static scarp_status sift(const scarp_setup *setup, const scarp_array *positions,
                         const scarp_sieve *sieve, double *passed, int64_t room, int64_t *count,
                         scarp_error *error) {
    gpu_thread_state callers;
    scarp_status status = gpu_enter(setup->options.device, &callers, error);
    status =
        status ? status : gpu_check_array(setup->options.device, "positions", positions, error);
    status = status ? status : gpu_sift(setup, positions, sieve, passed, room, count, error);
    gpu_leave(callers);
    return status;
}

static scarp_status use_stream(scarp_backend_nodes *nodes, void *stream, scarp_error *error) {
    gpu_thread_state callers;
    scarp_status status = gpu_enter(nodes->setup->options.device, &callers, error);
    status = status ? status : gpu_queue_use_stream(nodes->queue, stream, error);
    gpu_leave(callers);
    return status;
}

static scarp_status nodes_set(scarp_backend_nodes *nodes, const scarp_array *positions,
                              scarp_node_counts *counts, scarp_error *error) {
    RETURN_QUEUED(nodes, "positions", positions, gpu_nodes_set(nodes, positions, counts, error),
                  error);
}

static scarp_status nodes_queue_move(scarp_backend_nodes *nodes, const scarp_array *positions,
                                     scarp_error *error) {
    RETURN_QUEUED(nodes, "positions", positions, gpu_nodes_queue_move(nodes, positions, error),
                  error);
}

static scarp_status nodes_count(const scarp_backend_nodes *nodes, scarp_node_counts *counts,
                                scarp_error *error) {
    RETURN_QUEUED(nodes, "", NULL, gpu_nodes_count(nodes, counts, error), error);
}

static scarp_status targets_create(const scarp_backend_nodes *nodes, const scarp_array *positions,
                                   const scarp_grid *grid, scarp_backend_targets **targets,
                                   scarp_error *error) {
    RETURN_QUEUED(nodes, "queries", positions,
                  gpu_targets_create(nodes, positions, grid, targets, error), error);
}

static scarp_status targets_prepare(scarp_backend_targets *targets, scarp_error *error) {
    RETURN_QUEUED(targets->nodes, "", NULL, gpu_targets_prepare(targets, error), error);
}

static scarp_status field_create(const scarp_backend_nodes *nodes, int channels,
                                 scarp_backend_field **field, scarp_error *error) {
    RETURN_QUEUED(nodes, "", NULL, gpu_field_create(nodes, channels, field, error), error);
}

static scarp_status check_and_fit(scarp_backend_field *field, const scarp_array *values,
                                  const scarp_array *sigmas, const scarp_channel_options *options,
                                  scarp_error *error) {
    SCARP_TRY(gpu_check_array(field->nodes->setup->options.device, "sigmas", sigmas, error));
    return gpu_field_fit(field, values, sigmas, options, error);
}

static scarp_status fit(scarp_backend_field *field, const scarp_array *values,
                        const scarp_array *sigmas, const scarp_channel_options *options,
                        scarp_error *error) {
    RETURN_QUEUED(field->nodes, "values", values,
                  check_and_fit(field, values, sigmas, options, error), error);
}

static scarp_status reserve_smoothing(scarp_backend_field *field, scarp_error *error) {
    RETURN_QUEUED(field->nodes, "", NULL, gpu_reserve_smoothing(field, error), error);
}

static scarp_status figures(const scarp_backend_field *field, scarp_node_figure figure,
                            const scarp_array *out, scarp_error *error) {
    RETURN_QUEUED(field->nodes, "out", out,
                  LOCKED(field, gpu_field_figures(field, figure, out, error)), error);
}

static scarp_status check_and_evaluate(const scarp_backend_field *field,
                                       const scarp_backend_targets *targets,
                                       const scarp_outputs *outputs, scarp_error *error) {
    const int device = field->nodes->setup->options.device;
    SCARP_TRY(gpu_check_array(device, "error", outputs->error, error));
    SCARP_TRY(gpu_check_array(device, "gradient", outputs->gradient, error));
    return LOCKED(field, gpu_field_evaluate(field, targets, outputs, error));
}

static scarp_status evaluate(const scarp_backend_field *field, const scarp_backend_targets *targets,
                             const scarp_outputs *outputs, scarp_error *error) {
    RETURN_QUEUED(field->nodes, "out", outputs->value,
                  check_and_evaluate(field, targets, outputs, error), error);
}

static scarp_status indicators(const scarp_backend_field *field, const scarp_array *out,
                               scarp_error *error) {
    RETURN_QUEUED(field->nodes, "out", out, LOCKED(field, gpu_field_indicators(field, out, error)),
                  error);
}

static scarp_status summarise(const scarp_backend_field *field, int channel,
                              scarp_channel_summary *summary, scarp_error *error) {
    RETURN_QUEUED(field->nodes, "", NULL,
                  LOCKED(field, gpu_field_summarise(field, channel, summary, error)), error);
}

/* A handle is destroyed whatever fails. */
static gpu_thread_state begin_destroying(const scarp_backend_nodes *nodes) {
    gpu_thread_state callers;
    gpu_enter(nodes->setup->options.device, &callers, NULL);
    gpu_queue_wait(nodes->queue);
    return callers;
}

/* The runtime keeps the error of any wait or release, which this call has no way to return. */
static void end_destroying(const scarp_setup *setup, gpu_thread_state callers) {
    scarp_error error;
    if (gpu_check(cudaGetLastError(), "destroying a handle", &error) != SCARP_OK) {
        scarp_warn(setup, "%s", error.message);
    }
    gpu_leave(callers);
}

static void nodes_destroy(scarp_backend_nodes *nodes) {
    const scarp_setup *setup = nodes->setup;
    gpu_thread_state callers = begin_destroying(nodes);
    gpu_nodes_destroy(nodes);
    end_destroying(setup, callers);
}

static void targets_destroy(scarp_backend_targets *targets) {
    const scarp_setup *setup = targets->nodes->setup;
    gpu_thread_state callers = begin_destroying(targets->nodes);
    gpu_targets_destroy(targets);
    end_destroying(setup, callers);
}

static void field_destroy(scarp_backend_field *field) {
    const scarp_setup *setup = field->nodes->setup;
    gpu_thread_state callers = begin_destroying(field->nodes);
    gpu_field_destroy(field);
    end_destroying(setup, callers);
}

SCARP_API scarp_cuda_entry scarp_cuda_backend;

const scarp_backend_table *scarp_cuda_backend(const char *version) {
    static const scarp_backend_table table = {.takes_device_arrays = true,
                                              .describe = gpu_describe,
                                              .release_cache = gpu_release_caches,
                                              .sift = sift,
                                              .nodes_create = nodes_create,
                                              .nodes_set = nodes_set,
                                              .nodes_queue_move = nodes_queue_move,
                                              .nodes_count = nodes_count,
                                              .use_stream = use_stream,
                                              .nodes_destroy = nodes_destroy,
                                              .targets_create = targets_create,
                                              .targets_prepare = targets_prepare,
                                              .targets_destroy = targets_destroy,
                                              .field_create = field_create,
                                              .fit = fit,
                                              .evaluate = evaluate,
                                              .indicators = indicators,
                                              .summarise = summarise,
                                              .reserve_smoothing = reserve_smoothing,
                                              .figures = figures,
                                              .field_destroy = field_destroy};
    return strcmp(version, SCARP_VERSION) == 0 ? &table : NULL;
}
