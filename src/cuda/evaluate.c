/* Evaluation, a batch of the targets at a time. */
#include "cuda/handles.h"

static const char evaluating[] = "evaluating a frame";

/* Some rows and channels of the output. */
typedef struct batch {
    gpu_queries queries;
    int first_channel;
    scarp_array out;
} batch;

static batch batch_at(const scarp_backend_targets *targets, const scarp_array *out, int64_t row,
                      int channel, int64_t most_rows, int64_t most_channels) {
    batch made = {gpu_batch_from(targets, row, most_rows), channel, *out};
    made.out.data = (char *)out->data + row * out->row_stride + channel * out->column_stride;
    made.out.rows = made.queries.count;
    made.out.columns = gpu_least(out->columns - channel, most_channels);
    return made;
}

/* Queues a batch whose answers go to `out`, on the device. */
static scarp_status queue_batch(const scarp_backend_field *field,
                                const scarp_backend_targets *targets, const batch *work,
                                const scarp_array *out, int turn, scarp_error *error) {
    const scarp_backend_nodes *nodes = field->nodes;
    gpu_staging *staging = &field->scratch->queries[turn];
    gpu_evaluation job = {.model = field->model,
                          .queries = work->queries,
                          .out = *out,
                          .first_channel = work->first_channel};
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
                                       const scarp_backend_targets *targets, const scarp_array *out,
                                       scarp_error *error) {
    int turn = 0;
    for (int64_t row = 0; row < targets->count; turn ^= 1) {
        batch work = batch_at(targets, out, row, 0, GPU_LAUNCH_ROWS, out->columns);
        SCARP_TRY(queue_batch(field, targets, &work, &work.out, turn, error));
        row += work.out.rows;
        SCARP_TRY(scarp_progress(field->nodes->setup, (double)row / (double)targets->count, error));
    }
    return SCARP_OK;
}

/* While the GPU works on one batch, the host downloads the last one. */
static scarp_status evaluate_to_host(const scarp_backend_field *field,
                                     const scarp_backend_targets *targets, const scarp_array *out,
                                     scarp_error *error) {
    const scarp_backend_nodes *nodes = field->nodes;
    gpu_staging *stagings = field->scratch->answers;

    /* A grid's batches shrink to keep the channels together; sorted batches cannot. */
    int64_t room = gpu_most(targets->staged_answers, out->columns);
    int64_t most_rows = targets->scattered ? targets->batch_rows
                                           : gpu_least(room / out->columns, targets->batch_rows);
    int64_t most_channels = room / most_rows;

    scarp_array finished = {0};
    double done = 0;
    int64_t row = 0;
    for (int channel = 0, turn = 0; row < targets->count || finished.rows > 0; turn ^= 1) {
        batch work = {0};
        if (row < targets->count) {
            work = batch_at(targets, out, row, channel, most_rows, most_channels);
            scarp_array staged;
            SCARP_TRY(gpu_staging_reserve(&stagings[turn], &work.out, most_rows,
                                          nodes->queue->stream, &staged, error));
            SCARP_TRY(queue_batch(field, targets, &work, &staged, turn, error));
            SCARP_TRY(gpu_staging_release(&stagings[turn], nodes->queue->stream, error));
            channel = (int)((channel + work.out.columns) % out->columns);
            row += channel == 0 ? work.out.rows : 0;
        }
        if (finished.rows > 0) {
            SCARP_TRY(gpu_staging_download(&stagings[turn ^ 1], &finished, error));
            done += (double)(finished.rows * finished.columns);
            SCARP_TRY(scarp_progress(nodes->setup,
                                     done / ((double)out->rows * (double)out->columns), error));
        }
        finished = work.out;
    }
    return SCARP_OK;
}

scarp_status gpu_field_evaluate(const scarp_backend_field *field,
                                const scarp_backend_targets *targets, const scarp_array *out,
                                scarp_error *error) {
    if (out->memory == SCARP_DEVICE) {
        return evaluate_to_device(field, targets, out, error);
    }
    SCARP_TRY(gpu_require_live(field->nodes->queue->stream, "a call with a host array", error));
    if (targets->count > 0) {
        SCARP_TRY(evaluate_to_host(field, targets, out, error));
    }
    return gpu_field_wait(field, error);
}
