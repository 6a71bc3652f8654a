/* With a global weight, the numerators and denominators of all channels are one matrix product.
 * cuBLAS forms it a tile of weights at a time. */
#ifndef SCARP_CUDA_GLOBAL_GEMM_H
#define SCARP_CUDA_GLOBAL_GEMM_H

#include "cuda/blas.h"
#include "cuda/runtime/memory.h"
#include "kernel_args.h"

/* Starts zeroed. */
typedef struct gpu_gemm {
    const gpu_blas *blas;
    cublasHandle_t handle; /* NULL where the direct sum serves */
    void *workspace;
    gpu_product product;
    gpu_arrays arrays;
} gpu_gemm;

/* Does nothing unless the model would gain and cuBLAS is there. Even after a failure,
 * gpu_gemm_free() is due. */
scarp_status gpu_gemm_create(gpu_gemm *gemm, const gpu_kernels *kernels, const gpu_model *model,
                             scarp_error *error);
void gpu_gemm_free(gpu_gemm *gemm);

/* Queues the sums of the job's queries and channels, and points the job to them. */
scarp_status gpu_gemm_queue(const gpu_gemm *gemm, const gpu_kernels *kernels, gpu_evaluation *job,
                            cudaStream_t stream, scarp_error *error);

#endif
