/* Evaluation, a batch of the targets at a time. */
#include "cuda/handles.h"

static const char evaluating[] = "evaluating a frame";

/* Some rows and channels of the outputs. An array that is not wanted has no data. */
typedef struct batch {
    gpu_queries queries;
    int first_channel, channels;
    scarp_array out[GPU_OUTPUTS];
} batch;

static batch whole_of(const scarp_outputs *outputs, int dimensions) {
    const scarp_array *given[GPU_OUTPUTS] = {outputs->value, outputs->error, outputs->gradient};
    batch whole = {0};
    for (int i = 0; i < GPU_OUTPUTS; i++) {
        if (given[i]) {
            whole.out[i] = *given[i];
            whole.channels = (int)(given[i]->columns / (i == GPU_GRADIENT ? dimensions : 1));
        }
    }
    return whole;
}

static batch batch_at(const scarp_backend_targets *targets, const batch *whole, int64_t row,
                      int channel, int64_t most_rows, int64_t most_channels) {
    batch made = {gpu_batch_from(targets, row, most_rows), channel,
                  .channels = (int)gpu_least(whole->channels - channel, most_channels)};
    for (int i = 0; i < GPU_OUTPUTS; i++) {
        const scarp_array *out = &whole->out[i];
        const int64_t each = out->columns / whole->channels;
        if (out->data) {
            made.out[i] = *out;
            made.out[i].data =
                (char *)out->data + row * out->row_stride + channel * each * out->column_stride;
            made.out[i].rows = made.queries.count;
            made.out[i].columns = made.channels * each;
        }
    }
    return made;
}

/* Queues a batch whose arrays are on the device. */
static scarp_status queue_batch(const scarp_backend_field *field,
                                const scarp_backend_targets *targets, const batch *work, int turn,
                                scarp_error *error) {
    const scarp_backend_nodes *nodes = field->nodes;
    gpu_staging *staging = &field->scratch->queries[turn];
    gpu_evaluation job = {.model = field->model,
                          .queries = work->queries,
                          .out = work->out[GPU_VALUE],
                          .error = work->out[GPU_ERROR],
                          .gradient = work->out[GPU_GRADIENT],
                          .first_channel = work->first_channel};
    job.out.columns = work->channels;
    if (targets->listed_on_host) {
        scarp_array list = gpu_list_as_array(targets, &work->queries), staged;
        SCARP_TRY(gpu_staging_upload(staging, &list, targets->batch_rows, nodes->queue->stream,
                                     &staged, error));
        job.queries.listed = staged.data;
    }
    if (nodes->setup->support == SCARP_SUPPORT_GLOBAL) {
        SCARP_TRY(gpu_global_queue(field, &job, error));
    } else {
        GPU_TRY(nodes->kernels->evaluate(&job, nodes->queue->stream), evaluating, error);
    }
    return targets->listed_on_host ? gpu_staging_release(staging, nodes->queue->stream, error)
                                   : SCARP_OK;
}

static scarp_status evaluate_to_device(const scarp_backend_field *field,
                                       const scarp_backend_targets *targets, const batch *whole,
                                       scarp_error *error) {
    int turn = 0;
    for (int64_t row = 0; row < targets->count; turn ^= 1) {
        batch work = batch_at(targets, whole, row, 0, GPU_LAUNCH_ROWS, whole->channels);
        SCARP_TRY(queue_batch(field, targets, &work, turn, error));
        row += work.queries.count;
        SCARP_TRY(scarp_progress(field->nodes->setup, (double)row / (double)targets->count, error));
    }
    return SCARP_OK;
}

/* Queues a batch whose arrays are on the host. Its answers wait in the turn's stagings. */
static scarp_status queue_staged(const scarp_backend_field *field,
                                 const scarp_backend_targets *targets, const batch *work,
                                 int64_t most_rows, int turn, scarp_error *error) {
    gpu_staging *stagings = field->scratch->answers[turn];
    cudaStream_t stream = field->nodes->queue->stream;
    batch staged = *work;
    for (int i = 0; i < GPU_OUTPUTS; i++) {
        SCARP_TRY(work->out[i].data ? gpu_staging_reserve(&stagings[i], &work->out[i], most_rows,
                                                          stream, &staged.out[i], error)
                                    : SCARP_OK);
    }
    SCARP_TRY(queue_batch(field, targets, &staged, turn, error));
    for (int i = 0; i < GPU_OUTPUTS; i++) {
        SCARP_TRY(work->out[i].data ? gpu_staging_release(&stagings[i], stream, error) : SCARP_OK);
    }
    return SCARP_OK;
}

static scarp_status download(gpu_staging *stagings, const batch *work, scarp_error *error) {
    for (int i = 0; i < GPU_OUTPUTS; i++) {
        SCARP_TRY(work->out[i].data ? gpu_staging_download(&stagings[i], &work->out[i], error)
                                    : SCARP_OK);
    }
    return SCARP_OK;
}

/* While the GPU works on one batch, the host downloads the last one. */
static scarp_status evaluate_to_host(const scarp_backend_field *field,
                                     const scarp_backend_targets *targets, const batch *whole,
                                     scarp_error *error) {
    const int64_t columns = whole->out[GPU_VALUE].columns + whole->out[GPU_ERROR].columns +
                            whole->out[GPU_GRADIENT].columns;

    /* A grid's batches shrink to keep the channels together; sorted batches cannot. */
    int64_t room = gpu_most(targets->staged_answers, columns);
    int64_t most_rows =
        targets->scattered ? targets->batch_rows : gpu_least(room / columns, targets->batch_rows);
    int64_t most_channels = gpu_most(room / most_rows * whole->channels / columns, 1);

    batch finished = {0};
    double done = 0;
    int64_t row = 0;
    for (int channel = 0, turn = 0; row < targets->count || finished.channels > 0; turn ^= 1) {
        batch work = {0};
        if (row < targets->count) {
            work = batch_at(targets, whole, row, channel, most_rows, most_channels);
            SCARP_TRY(queue_staged(field, targets, &work, most_rows, turn, error));
            channel = (channel + work.channels) % whole->channels;
            row += channel == 0 ? work.queries.count : 0;
        }
        if (finished.channels > 0) {
            SCARP_TRY(download(field->scratch->answers[turn ^ 1], &finished, error));
            done += (double)finished.queries.count * finished.channels;
            SCARP_TRY(scarp_progress(field->nodes->setup,
                                     done / ((double)targets->count * whole->channels), error));
        }
        finished = work;
    }
    return SCARP_OK;
}

scarp_status gpu_field_evaluate(const scarp_backend_field *field,
                                const scarp_backend_targets *targets, const scarp_outputs *outputs,
                                scarp_error *error) {
    const batch whole = whole_of(outputs, field->nodes->setup->dimensions);
    const scarp_array *any = outputs->value   ? outputs->value
                             : outputs->error ? outputs->error
                                              : outputs->gradient;
    if (any->memory == SCARP_DEVICE) {
        return evaluate_to_device(field, targets, &whole, error);
    }
    SCARP_TRY(gpu_require_live(field->nodes->queue->stream, "a call with a host array", error));
    if (targets->count > 0) {
        SCARP_TRY(evaluate_to_host(field, targets, &whole, error));
    }
    return gpu_field_wait(field, error);
}
