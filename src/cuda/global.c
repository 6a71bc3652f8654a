/* Global weights. Every query visits every node, so both are cut into launches that stay short of a
 * display's watchdog. */
#include "cuda/handles.h"

static uint32_t queries_per_launch(const scarp_backend_field *field) {
    int64_t blocks = GPU_GLOBAL_SUMS / GPU_BLOCK / field->model.channel_count;
    return field->gemm.handle ? field->gemm.product.height : gpu_most(blocks, 1) * GPU_BLOCK;
}

static int64_t sums_per_launch(const scarp_backend_field *field) {
    return (int64_t)queries_per_launch(field) * field->model.channel_count;
}

static uint32_t nodes_per_launch(const scarp_backend_field *field) {
    int64_t nodes = GPU_GLOBAL_NODES / gpu_pieces(sums_per_launch(field), GPU_GLOBAL_SUMS);
    nodes /= gpu_in_double(&field->model.setup) ? GPU_GLOBAL_DOUBLE_SLOWDOWN : 1;
    return (uint32_t)gpu_most(nodes, GPU_BLOCK);
}

scarp_status gpu_global_reserve(scarp_backend_field *field, scarp_error *error) {
    const gpu_kernels *kernels = field->nodes->kernels;
    SCARP_TRY(gpu_gemm_create(&field->gemm, kernels, &field->model, error));
    if (field->model.room > nodes_per_launch(field)) {
        field->partial_means =
            gpu_take(&field->arrays, sums_per_launch(field), kernels->partial_mean_bytes);
    }
    return gpu_check(field->arrays.failure, "reserving the sums of a global weight", error);
}

scarp_status gpu_global_queue(const scarp_backend_field *field, gpu_evaluation *job,
                              scarp_error *error) {
    const gpu_kernels *kernels = field->nodes->kernels;
    cudaStream_t stream = field->nodes->queue->stream;
    const uint32_t step = queries_per_launch(field);
    job->partial_means = field->partial_means;
    for (; job->first_query < job->queries.count; job->first_query += step) {
        job->query_count = (uint32_t)gpu_least(job->queries.count - job->first_query, step);
        if (field->gemm.handle && job->model.most_nodes > 0) {
            SCARP_TRY(gpu_gemm_queue(&field->gemm, kernels, job, stream, error));
        }
        job->first_node = 0;
        job->node_count = nodes_per_launch(field);
        do {
            GPU_TRY(kernels->sum_global(job, stream), "evaluating a frame", error);
            job->first_node += job->node_count;
        } while (job->first_node < job->model.most_nodes);
    }
    return SCARP_OK;
}
