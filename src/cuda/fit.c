/* The launches of a frame's fit. */
#include "cuda/handles.h"

static void note_kinds(gpu_model *model, const scarp_channel_options *options) {
    model->has_ordinary = model->has_linked = model->has_labels = false;
    for (int c = 0; c < model->channel_count; c++) {
        const bool is_linked =
            options[c].linked && model->setup.options.method == SCARP_METHOD_SHARP;
        *(is_linked                        ? &model->has_linked
          : options[c].kind == SCARP_LABEL ? &model->has_labels
                                           : &model->has_ordinary) = true;
    }
}

scarp_status gpu_field_fit(scarp_backend_field *field, const scarp_array *values,
                           const scarp_array *sigmas, const scarp_channel_options *options,
                           scarp_error *error) {
    const scarp_backend_nodes *nodes = field->nodes;
    cudaStream_t stream = nodes->queue->stream;
    const char *doing = "fitting a frame";
    field->model.bvh = nodes->model.bvh;
    field->model.most_nodes = nodes->model.most_nodes;
    note_kinds(&field->model, options);

    /* The readings are done with early, so the next frame's can cross while this one is fitted. */
    scarp_array readings;
    SCARP_TRY(gpu_staging_upload(&field->readings, values, nodes->sorter.capacity, stream,
                                 &readings, error));
    gpu_rows rows = gpu_rows_of(field, &readings);
    GPU_TRY(gpu_load_values(&rows, options, stream), doing, error);
    const bool smooths = field->smoothing.kept != NULL;
    if (smooths) {
        GPU_TRY(nodes->kernels->find_radii(&field->model, stream), doing, error);
        SCARP_TRY(gpu_smooth(field, &rows, sigmas, options, error));
    }
    if (values->memory == SCARP_HOST) {
        SCARP_TRY(gpu_staging_release(&field->readings, stream, error));
    }

    GPU_TRY(smooths ? cudaSuccess : nodes->kernels->find_radii(&field->model, stream), doing,
            error);
    GPU_TRY(nodes->kernels->fit(&field->model, stream), doing, error);
    if (field->gemm.handle) {
        gpu_evaluation job = {.model = field->model, .product = field->gemm.product};
        GPU_TRY(nodes->kernels->write_terms(&job, stream), doing, error);
    }
    return scarp_progress(nodes->setup, 1, error);
}
