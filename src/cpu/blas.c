#include "cpu/blas.h"

#include <stdlib.h>
#include <string.h>

#include "common/loader.h"

#define BLAS_FUNCTIONS(EACH) EACH(cblas_dgemm)

static cpu_dgemm *dgemm;

/* Not libblas.so.3, which may be the unoptimised one, slower than our own loops. */
SCARP_DEFINE_LOADER(load_blas, dgemm, BLAS_FUNCTIONS, "libopenblas.so.0", "libflexiblas.so.3",
                    "libblis.so.4", "libmkl_rt.so.2")

cpu_dgemm *cpu_find_dgemm(void) {
    const char *wish = getenv("SCARP_BLAS");
    return !(wish && strcmp(wish, "none") == 0) && load_blas()->handle ? dgemm : NULL;
}
