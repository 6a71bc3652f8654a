#include "cuda/global_gemm.h"

static scarp_status check_blas(const gpu_blas *blas, cublasStatus_t code, scarp_error *error) {
    if (code == CUBLAS_STATUS_SUCCESS) {
        return SCARP_OK;
    }
    if (code == CUBLAS_STATUS_ALLOC_FAILED) {
        return scarp_fail_memory(error, "cuBLAS");
    }
    return scarp_fail(error, SCARP_BACKEND_FAILED, "cuBLAS failed: %s",
                      blas->cublasGetStatusString(code));
}

/* Making a handle allocates, and destroying one waits for the whole device. */
static void destroy_handle(void *handle) { gpu_load_blas()->cublasDestroy_v2(handle); }

static const gpu_spare_kind HANDLES = {destroy_handle, 0};

scarp_status gpu_gemm_create(gpu_gemm *gemm, const gpu_kernels *kernels, const gpu_model *model,
                             scarp_error *error) {
    const int64_t channels = model->channel_count;
    if (channels < GPU_GEMM_CHANNELS || model->room == 0) {
        return SCARP_OK;
    }
    const gpu_blas *blas = gemm->blas = gpu_load_blas();
    if (!blas) {
        return SCARP_OK;
    }
    gpu_product *product = &gemm->product;
    gpu_arrays *arrays = &gemm->arrays;
    int64_t height = gpu_least(GPU_GEMM_SUMS / channels / GPU_BLOCK * GPU_BLOCK, GPU_GEMM_QUERIES);
    product->height = (uint32_t)height;
    product->nearest = gpu_take(arrays, height, sizeof *product->nearest);
    product->weights =
        gpu_take(arrays, height * gpu_least(model->room, GPU_GEMM_NODES), kernels->real_bytes);
    product->terms = gpu_take(arrays, 2 * channels * model->room, kernels->real_bytes);
    product->sums = gpu_take(arrays, 2 * channels * height, kernels->real_bytes);
    gemm->workspace = gpu_take(arrays, 1, GPU_GEMM_WORKSPACE);
    GPU_TRY(arrays->failure, "reserving the matrices of a global weight", error);

    cublasHandle_t handle = gpu_take_spare(HANDLES);
    SCARP_TRY(handle ? SCARP_OK : check_blas(blas, blas->cublasCreate_v2(&handle), error));
    gemm->handle = handle;
    /* No TF32 and no emulation, whatever the environment asks for. */
    return check_blas(blas, blas->cublasSetMathMode(handle, CUBLAS_PEDANTIC_MATH), error);
}

void gpu_gemm_free(gpu_gemm *gemm) {
    if (gemm->handle) {
        gpu_keep_spare(HANDLES, gemm->handle);
    }
    gpu_arrays_free(&gemm->arrays);
}

/* sums += weights x terms, for the job's tile of nodes. */
static cublasStatus_t add_tile(const gpu_gemm *gemm, const gpu_evaluation *job) {
    const gpu_product *p = &gemm->product;
    int m = (int)job->query_count, n = 2 * (int)job->out.columns, k = (int)job->node_count;
    int height = (int)p->height, room = (int)job->model.room;
    size_t first_term = 2 * (size_t)job->first_channel * room + job->first_node;
    if (gpu_in_double(&job->model.setup)) {
        const double one = 1, kept = job->first_node > 0;
        return gemm->blas->cublasDgemm_v2(gemm->handle, CUBLAS_OP_N, CUBLAS_OP_N, m, n, k, &one,
                                          p->weights, height, (const double *)p->terms + first_term,
                                          room, &kept, p->sums, height);
    }
    const float one = 1, kept = job->first_node > 0 ? 1 : 0;
    return gemm->blas->cublasSgemm_v2(gemm->handle, CUBLAS_OP_N, CUBLAS_OP_N, m, n, k, &one,
                                      p->weights, height, (const float *)p->terms + first_term,
                                      room, &kept, p->sums, height);
}

scarp_status gpu_gemm_queue(const gpu_gemm *gemm, const gpu_kernels *kernels, gpu_evaluation *job,
                            cudaStream_t stream, scarp_error *error) {
    const gpu_blas *blas = gemm->blas;
    const char *doing = "weighing the nodes";
    const uint32_t nodes = job->model.most_nodes;

    /* Setting the stream resets the workspace. With ours, cuBLAS allocates nothing in a capture. */
    SCARP_TRY(check_blas(blas, blas->cublasSetStream_v2(gemm->handle, stream), error));
    SCARP_TRY(check_blas(
        blas, blas->cublasSetWorkspace_v2(gemm->handle, gemm->workspace, GPU_GEMM_WORKSPACE),
        error));
    job->product = gemm->product;
    GPU_TRY(kernels->write_nearest(job, stream), doing, error);
    for (job->first_node = 0; job->first_node < nodes; job->first_node += GPU_GEMM_NODES) {
        job->node_count = (uint32_t)gpu_least(nodes - job->first_node, GPU_GEMM_NODES);
        GPU_TRY(kernels->write_weights(job, stream), doing, error);
        SCARP_TRY(check_blas(blas, add_tile(gemm, job), error));
    }
    return SCARP_OK;
}
