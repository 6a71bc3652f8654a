/* A field's buffers, and what the host learns of its frames. */
#define _XOPEN_SOURCE 700 /* recursive mutexes */
#include "cuda/handles.h"

static const char reserving[] = "reserving the field";

/* The channels, and after them `sibling_ends`, so that one step clears both. */
static size_t zeroed_bytes(const gpu_model *model) {
    const size_t ends = scarp_bridges_gaps(&model->setup) ? model->room : 0;
    return model->channel_count * (sizeof *model->channels + ends * sizeof *model->sibling_ends);
}

static scarp_status reserve_model(scarp_backend_field *field, int channels, scarp_error *error) {
    const scarp_backend_nodes *nodes = field->nodes;
    const gpu_kernels *kernels = nodes->kernels;
    gpu_model *model = &field->model;
    gpu_arrays *arrays = &field->arrays;
    int64_t entries = (int64_t)channels * model->room;
    model->channel_count = channels;
    model->channels = gpu_take(arrays, 1, zeroed_bytes(model));
    model->sibling_ends = model->channels ? (uint32_t *)(model->channels + channels) : NULL;
    model->own = gpu_take_presence(arrays, kernels, model, channels);
    model->own.members = gpu_take(arrays, (int64_t)channels * model->slots, sizeof(uint32_t));
    model->values = gpu_take(arrays, entries, kernels->real_bytes);
    model->bases = gpu_take(arrays, scarp_can_split(&model->setup) ? entries : 0, sizeof(float));
    if (model->setup.options.method != SCARP_METHOD_SHEPARD) {
        bool sharp = model->setup.options.method == SCARP_METHOD_SHARP;
        model->drafts =
            gpu_take(arrays, entries, sharp ? kernels->draft_bytes : kernels->real_bytes);
        model->records =
            gpu_take(arrays, entries, sharp ? kernels->record_bytes : kernels->real_bytes);
    }
    field->runs =
        gpu_take(arrays, channels * (nodes->sorter.capacity / GPU_MERGE_RUN), sizeof *field->runs);
    field->tallies = gpu_take(arrays, (int64_t)channels * gpu_reduce_blocks(model->room),
                              sizeof *field->tallies);
    return gpu_check(arrays->failure, reserving, error);
}

/* The lock is recursive, since a callback may ask about the field that called it. */
static scarp_status reserve_scratch(scarp_backend_field *field, int channels, scarp_error *error) {
    const scarp_setup *setup = field->nodes->setup;
    gpu_field_scratch *scratch = scarp_allocate(setup, 1, sizeof *scratch);
    if (!scratch) {
        return scarp_fail_memory(error, "the field");
    }
    *scratch =
        (gpu_field_scratch){.channels = scarp_allocate(setup, channels, sizeof *scratch->channels)};
    pthread_mutexattr_t recursive;
    pthread_mutexattr_init(&recursive);
    pthread_mutexattr_settype(&recursive, PTHREAD_MUTEX_RECURSIVE);
    pthread_mutex_init(&scratch->lock, &recursive);
    pthread_mutexattr_destroy(&recursive);
    field->scratch = scratch;
    return scratch->channels ? SCARP_OK : scarp_fail_memory(error, "the field");
}

/* The one queued step comes last, so that a failure leaves no work queued on the buffers. */
static scarp_status reserve_field(scarp_backend_field *field, int channels, scarp_error *error) {
    const scarp_backend_nodes *nodes = field->nodes;
    SCARP_TRY(reserve_scratch(field, channels, error));
    SCARP_TRY(reserve_model(field, channels, error));
    SCARP_TRY(nodes->setup->support == SCARP_SUPPORT_GLOBAL ? gpu_global_reserve(field, error)
                                                            : SCARP_OK);
    return gpu_check(cudaMemsetAsync(field->model.channels, 0, zeroed_bytes(&field->model),
                                     nodes->queue->stream),
                     reserving, error);
}

scarp_status gpu_field_create(const scarp_backend_nodes *nodes, int channels,
                              scarp_backend_field **field, scarp_error *error) {
    SCARP_TRY(gpu_require_live(nodes->queue->stream, "creating a field", error));
    scarp_backend_field *made = scarp_allocate(nodes->setup, 1, sizeof *made);
    if (!made) {
        return scarp_fail_memory(error, "the field");
    }
    *made = (scarp_backend_field){.nodes = nodes, .model = nodes->model};
    scarp_status status = reserve_field(made, channels, error);
    if (status != SCARP_OK) {
        gpu_field_destroy(made);
        return status;
    }
    *field = made;
    return SCARP_OK;
}

void gpu_field_destroy(scarp_backend_field *field) {
    const scarp_setup *setup = field->nodes->setup;
    gpu_field_scratch *scratch = field->scratch;
    if (scratch) {
        for (int turn = 0; turn < 2; turn++) {
            gpu_staging_free(&scratch->queries[turn]);
            for (int output = 0; output < GPU_OUTPUTS; output++) {
                gpu_staging_free(&scratch->answers[turn][output]);
            }
        }
        pthread_mutex_destroy(&scratch->lock);
        scarp_release(setup, scratch->channels);
        scarp_release(setup, scratch);
    }
    gpu_gemm_free(&field->gemm);
    gpu_staging_free(&field->readings);
    gpu_staging_free(&field->sigmas);
    gpu_arrays_free(&field->arrays);
    gpu_arrays_free(&field->smoothing_arrays);
    scarp_release(setup, field);
}

gpu_rows gpu_rows_of(const scarp_backend_field *field, const scarp_array *array) {
    const gpu_sort *sort = &field->nodes->sorter.sort;
    /* Of nodes that stay put, the host knows how many rows were merged or skipped. */
    int64_t most_merged = sort->rows - (field->nodes->moving ? 0 : field->model.most_nodes);
    return (gpu_rows){.model = field->model,
                      .array = *array,
                      .order = sort->order,
                      .first = sort->first,
                      .runs = most_merged >= GPU_MERGE_RUN ? field->runs : NULL,
                      .tallies = field->tallies};
}

scarp_status gpu_field_wait(const scarp_backend_field *field, scarp_error *error) {
    gpu_field_scratch *scratch = field->scratch;
    const int channels = field->model.channel_count;
    scarp_node_counts counts;
    SCARP_TRY(field->nodes->has_queued_moves ? gpu_nodes_count(field->nodes, &counts, error)
                                             : SCARP_OK);
    SCARP_TRY(gpu_fetch(scratch->channels, field->model.channels, channels * sizeof(gpu_channel),
                        field->nodes->queue->stream, error));
    const uint32_t unreported = scratch->channels->serial - scratch->warned_serial; /* frames */
    if (unreported > 0) {
        scratch->warned_serial = scratch->channels->serial;
        for (int c = 0; c < channels; c++) {
            const gpu_channel *channel = &scratch->channels[c];
            if (!scarp_is_sine(channel->frame.kind, channel->frame.linked, c)) {
                scarp_warn_channel(field->nodes->setup, c, channel->present, channel->infinite);
            }
        }
    }
    for (int c = 0; c < channels; c++) {
        const gpu_channel *channel = &scratch->channels[c];
        if (channel->frame.needs_double ||
            (channel->failed && channel->serial - channel->failed < unreported)) {
            const uint32_t row =
                channel->frame.needs_double ? channel->bad_row : channel->failed_row;
            return row == UINT32_MAX     ? scarp_fail_span(c, error)
                   : row & GPU_BAD_SIGMA ? scarp_fail_sigma(row & ~GPU_BAD_SIGMA, c, error)
                                         : scarp_fail_reading(channel->frame.kind, row, c, error);
        }
    }
    return SCARP_OK;
}

scarp_status gpu_field_summarise(const scarp_backend_field *field, int channel,
                                 scarp_channel_summary *summary, scarp_error *error) {
    const gpu_model *model = &field->model;
    cudaStream_t stream = field->nodes->queue->stream;
    SCARP_TRY(gpu_require_live(stream, "describing a field", error));
    SCARP_TRY(gpu_field_wait(field, error));
    const gpu_channel *fetched = &field->scratch->channels[channel];
    *summary = (scarp_channel_summary){
        fetched->present,   fetched->frame.spread, model->setup.options.shape,
        fetched->frame.low, fetched->frame.high,   fetched->noise * fetched->frame.unscale,
        fetched->discounted};
    if (!model->all.shape) {
        return SCARP_OK;
    }
    const double *shape =
        fetched->has_dropouts ? model->own.shape + fetched->leader : model->all.shape;
    return gpu_fetch(&summary->shape, shape, sizeof *shape, stream, error);
}
