/* The CUDA runtime's failures, as statuses. */
#ifndef SCARP_CUDA_RUNTIME_ERRORS_H
#define SCARP_CUDA_RUNTIME_ERRORS_H

#include <cuda_runtime_api.h>

#include "core/services.h"
#include "pass_on.h"

/* `doing` completes "while ...". */
scarp_status gpu_check(cudaError_t code, const char *doing, scarp_error *error);

/* Returns from the enclosing function unless `call` gives cudaSuccess. */
#define GPU_TRY(call, doing, error) SCARP_TRY(gpu_check((call), (doing), (error)))

#endif
