/* The paper's indicator, whatever the method: weno's fit, into buffers of this call's own. */
#include "cuda/handles.h"

static const char indicating[] = "working out the indicators";

static scarp_status queue_indicators(const scarp_backend_field *field, gpu_arrays *arrays,
                                     const scarp_array *out, scarp_error *error) {
    const scarp_backend_nodes *nodes = field->nodes;
    const gpu_kernels *kernels = nodes->kernels;
    gpu_rows rows = gpu_rows_of(field, out);
    gpu_model *model = &rows.model;
    model->setup.options.method = SCARP_METHOD_WENO;
    model->setup.support = SCARP_SUPPORT_FIXED;
    model->stencils = NULL;
    model->all = gpu_take_presence(arrays, kernels, model, 1);
    model->own = gpu_take_presence(arrays, kernels, model, model->channel_count);
    model->own.members = field->model.own.members;
    model->records = NULL;
    int64_t entries = (int64_t)model->channel_count * model->room;
    model->drafts = gpu_take(arrays, entries, kernels->real_bytes);
    GPU_TRY(arrays->failure, indicating, error);

    /* All bits set is a NaN, which absent nodes keep. */
    if (entries > 0) {
        GPU_TRY(cudaMemsetAsync(model->drafts, 0xff, entries * kernels->real_bytes,
                                nodes->queue->stream),
                indicating, error);
    }
    gpu_model without_dropouts = *model;
    without_dropouts.channels = NULL;
    GPU_TRY(kernels->find_radii(&without_dropouts, nodes->queue->stream), indicating, error);
    GPU_TRY(kernels->find_radii(model, nodes->queue->stream), indicating, error);
    GPU_TRY(kernels->fit(model, nodes->queue->stream), indicating, error);
    model->values = model->drafts;
    return gpu_check(gpu_write_rows(&rows, nodes->queue->stream), indicating, error);
}

static scarp_status write_indicators(const scarp_backend_field *field, gpu_arrays *arrays,
                                     gpu_staging *staging, const scarp_array *out,
                                     scarp_error *error) {
    if (out->memory == SCARP_DEVICE) {
        return queue_indicators(field, arrays, out, error);
    }
    scarp_array staged;
    SCARP_TRY(
        gpu_staging_reserve(staging, out, out->rows, field->nodes->queue->stream, &staged, error));
    SCARP_TRY(queue_indicators(field, arrays, &staged, error));
    SCARP_TRY(gpu_staging_release(staging, field->nodes->queue->stream, error));
    return gpu_staging_download(staging, out, error);
}

scarp_status gpu_field_indicators(const scarp_backend_field *field, const scarp_array *out,
                                  scarp_error *error) {
    const scarp_backend_nodes *nodes = field->nodes;
    SCARP_TRY(gpu_require_live(nodes->queue->stream, "writing the indicators", error));
    gpu_arrays arrays = {0};
    gpu_staging staging = {0};
    scarp_status status = write_indicators(field, &arrays, &staging, out, error);
    status = gpu_finish(nodes->queue->stream, status, error);
    gpu_staging_free(&staging);
    gpu_arrays_free(&arrays);
    SCARP_TRY(status);
    SCARP_TRY(gpu_field_wait(field, error));
    return scarp_progress(nodes->setup, 1, error);
}
