/* The part of the CUDA driver's interface that Scarp and its tests use. */
#ifndef SCARP_STANDIN_CUDA_H
#define SCARP_STANDIN_CUDA_H

#ifdef __cplusplus
extern "C" {
#endif

typedef enum cudaError_enum { CUDA_SUCCESS = 0, CUDA_ERROR_INVALID_CONTEXT = 201 } CUresult;
typedef struct CUctx_st *CUcontext;

/* Not exported: cudaGetDriverEntryPointByVersion() finds them. */
CUresult cuCtxGetCurrent(CUcontext *context);
CUresult cuCtxSetCurrent(CUcontext context);
CUresult cuCtxGetId(CUcontext context, unsigned long long *id);

#ifdef __cplusplus
}
#endif

#endif
