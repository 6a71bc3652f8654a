/* Smoothing's buffers and launches. It comes between loading a frame's values and fitting them. */
#include "cuda/handles.h"

static const char smoothing[] = "smoothing the readings";

static int most_layers(const scarp_backend_field *field) {
    return (int)gpu_least(field->model.channel_count, GPU_SMOOTHED_TOGETHER);
}

static size_t kept_bytes(const scarp_backend_field *field) {
    return field->smoothing.room * SCARP_SMOOTH_KEPT_COLUMNS * field->nodes->kernels->real_bytes;
}

scarp_status gpu_reserve_smoothing(scarp_backend_field *field, scarp_error *error) {
    const scarp_setup *setup = field->nodes->setup;
    scarp_smooth_job *job = &field->smoothing;
    gpu_arrays *arrays = &field->smoothing_arrays;
    if (job->kept) {
        return SCARP_OK;
    }
    SCARP_TRY(gpu_require_live(field->nodes->queue->stream, "reserving memory to smooth", error));
    job->room = scarp_smooth_room(field->model.room);
    const int64_t nodes = job->room * most_layers(field);
    const int64_t slots = nodes * SCARP_SMOOTH_SLOTS(setup->dimensions);
    const size_t real = field->nodes->kernels->real_bytes;
    job->kept = gpu_take(arrays, field->model.channel_count, kept_bytes(field));
    job->scratch = gpu_take(arrays, nodes * scarp_smooth_scratch_columns(setup->space), real);
    job->neighbours = gpu_take(arrays, slots, sizeof *job->neighbours);
    job->weights = gpu_take(arrays, slots, real);
    job->tally = gpu_take(arrays, most_layers(field),
                          SCARP_NOISE_BINS(gpu_in_double(setup)) * sizeof *job->tally);
    scarp_set_noise_gains(job, setup->dimensions);
    const cudaError_t failure = arrays->failure;
    if (failure != cudaSuccess) {
        gpu_arrays_free(arrays);
        *arrays = (gpu_arrays){0};
        *job = (scarp_smooth_job){0};
    }
    field->model.smoothed = job->kept;
    return gpu_check(failure, "reserving memory to smooth", error);
}

/* The host cannot know whether a noise that is found is 0, so it queues every step. */
static scarp_status queue_steps(const gpu_kernels *kernels, gpu_smoothing *run, cudaStream_t stream,
                                scarp_error *error) {
    run->job.finds_noise = !run->has_sigmas && isnan(run->rows.options.noise);
    GPU_TRY(gpu_load_for_smoothing(run, stream), smoothing, error);
    GPU_TRY(kernels->list_for_smoothing(run, stream), smoothing, error);
    for (run->step = 0; run->step < SCARP_SMOOTH_STEPS; run->step++) {
        if (run->step == SCARP_SMOOTH_COMPARE && !run->job.finds_noise) {
            continue;
        }
        GPU_TRY(kernels->take_smoothing_step(run, stream), smoothing, error);
        if (run->step == SCARP_SMOOTH_COMPARE) {
            GPU_TRY(gpu_find_noise(run, stream), smoothing, error);
        }
    }
    return gpu_check(gpu_store_smoothed(run, stream), smoothing, error);
}

static bool is_same_noise(double one, double other) {
    return one == other || (isnan(one) && isnan(other));
}

/* Adjacent channels with the same noise share their launches. */
static scarp_status queue_channels(const scarp_backend_field *field, gpu_smoothing *run,
                                   const scarp_channel_options *options, scarp_error *error) {
    cudaStream_t stream = field->nodes->queue->stream;
    for (int first = 0; first < field->model.channel_count; first += run->layers) {
        run->rows.first_channel = first;
        run->rows.options = options[first];
        run->layers = 1;
        while (run->layers < most_layers(field) &&
               first + run->layers < field->model.channel_count &&
               is_same_noise(options[first + run->layers].noise, options[first].noise)) {
            run->layers++;
        }
        if (run->has_sigmas || options[first].noise != 0) {
            SCARP_TRY(queue_steps(field->nodes->kernels, run, stream, error));
        } else {
            GPU_TRY(cudaMemsetAsync((char *)run->job.kept + first * kept_bytes(field), 0,
                                    run->layers * kept_bytes(field), stream),
                    smoothing, error);
        }
    }
    return SCARP_OK;
}

scarp_status gpu_smooth(scarp_backend_field *field, const gpu_rows *readings,
                        const scarp_array *sigmas, const scarp_channel_options *options,
                        scarp_error *error) {
    cudaStream_t stream = field->nodes->queue->stream;
    gpu_smoothing run = {.rows = *readings, .job = field->smoothing, .has_sigmas = sigmas != NULL};
    if (sigmas) {
        /* A column that serves every channel crosses the bus once. */
        scarp_array distinct = *sigmas;
        distinct.columns = sigmas->column_stride ? sigmas->columns : 1;
        SCARP_TRY(gpu_staging_upload(&field->sigmas, &distinct, field->nodes->sorter.capacity,
                                     stream, &run.sigmas, error));
        run.sigmas.column_stride *= distinct.columns > 1;
    }
    SCARP_TRY(queue_channels(field, &run, options, error));
    return sigmas && sigmas->memory == SCARP_HOST
               ? gpu_staging_release(&field->sigmas, stream, error)
               : SCARP_OK;
}

static scarp_status queue_figures(const scarp_backend_field *field, scarp_node_figure figure,
                                  const scarp_array *out, scarp_error *error) {
    const gpu_smoothing run = {
        .rows = gpu_rows_of(field, out), .job = field->smoothing, .figure = figure};
    return gpu_check(gpu_write_figures(&run, field->nodes->queue->stream), "writing the readings",
                     error);
}

static scarp_status fetch_figures(const scarp_backend_field *field, scarp_node_figure figure,
                                  gpu_staging *staging, const scarp_array *out,
                                  scarp_error *error) {
    cudaStream_t stream = field->nodes->queue->stream;
    scarp_array staged;
    SCARP_TRY(gpu_staging_reserve(staging, out, out->rows, stream, &staged, error));
    SCARP_TRY(queue_figures(field, figure, &staged, error));
    SCARP_TRY(gpu_staging_release(staging, stream, error));
    return gpu_staging_download(staging, out, error);
}

scarp_status gpu_field_figures(const scarp_backend_field *field, scarp_node_figure figure,
                               const scarp_array *out, scarp_error *error) {
    cudaStream_t stream = field->nodes->queue->stream;
    if (out->memory == SCARP_DEVICE) {
        return queue_figures(field, figure, out, error);
    }
    SCARP_TRY(gpu_require_live(stream, "writing the readings to a host array", error));
    gpu_staging staging = {0};
    const scarp_status status =
        gpu_finish(stream, fetch_figures(field, figure, &staging, out, error), error);
    gpu_staging_free(&staging);
    SCARP_TRY(status);
    return gpu_field_wait(field, error);
}
