/* cuBLAS, loaded on demand: it is hundreds of megabytes, and few jobs need it. */
#ifndef SCARP_CUDA_BLAS_H
#define SCARP_CUDA_BLAS_H

#include <cublas_v2.h>

#include "common/loader.h"

#define GPU_BLAS_FUNCTIONS(EACH)                                                                   \
    EACH(cublasCreate_v2)                                                                          \
    EACH(cublasDestroy_v2)                                                                         \
    EACH(cublasSetMathMode)                                                                        \
    EACH(cublasSetStream_v2)                                                                       \
    EACH(cublasSetWorkspace_v2)                                                                    \
    EACH(cublasGetStatusString)                                                                    \
    EACH(cublasSgemm_v2)                                                                           \
    EACH(cublasDgemm_v2)

typedef struct gpu_blas {
    GPU_BLAS_FUNCTIONS(SCARP_FUNCTION_POINTER)
} gpu_blas;

/* Loads it once. NULL if there is none, or if SCARP_BLAS in the environment is `none`. */
const gpu_blas *gpu_load_blas(void);

#endif
