#include "cuda/blas.h"

#include <stdlib.h>
#include <string.h>

#define LIBRARY_OF(version) "libcublas.so." SCARP_QUOTE(version)

static gpu_blas cublas;

SCARP_DEFINE_LOADER(load_cublas, cublas, GPU_BLAS_FUNCTIONS, LIBRARY_OF(CUBLAS_VER_MAJOR))

const gpu_blas *gpu_load_blas(void) {
    const char *wish = getenv("SCARP_BLAS");
    return !(wish && strcmp(wish, "none") == 0) && load_cublas()->handle ? &cublas : NULL;
}
