/* Which GPUs there are, and the one that a call runs on. */
#ifndef SCARP_CUDA_RUNTIME_DEVICE_H
#define SCARP_CUDA_RUNTIME_DEVICE_H

#include <cuda.h>

#include "cuda/runtime/errors.h"

scarp_status gpu_describe(int device, char *description, size_t size, scarp_error *error);

/* Refuses an array that is not in the memory it claims, or that `device` cannot reach. */
scarp_status gpu_check_array(int device, const char *name, const scarp_array *array,
                             scarp_error *error);

/* What a call finds set on its thread, and puts back. */
typedef struct gpu_thread_state {
    bool has_context, has_mode;
    CUcontext context;
    enum cudaStreamCaptureMode mode;
} gpu_thread_state;

/* Makes `device` current, and lets the thread wait and allocate without spoiling a graph that is
 * being captured on some other stream. Even after a failure, gpu_leave() is due. */
scarp_status gpu_enter(int device, gpu_thread_state *callers, scarp_error *error);
void gpu_leave(gpu_thread_state callers);

/* Of the current context. A device that has been reset has a new one. */
cudaError_t gpu_context_id(unsigned long long *id);

#endif
