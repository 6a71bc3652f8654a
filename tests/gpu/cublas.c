/* Without cuBLAS the kernels give the same answers, so no other test on a GPU would miss it. */
#include <stdio.h>

#include <cublas_v2.h>

#include "support.h"

#ifdef ON_STANDIN
#include <standin.h>

static bool cublas_was_loaded(void) { return standin_count().products > 0; }
#else
#include <dlfcn.h>

static bool cublas_was_loaded(void) {
    char name[32];
    snprintf(name, sizeof name, "libcublas.so.%d", CUBLAS_VER_MAJOR);
    return dlopen(name, RTLD_NOW | RTLD_NOLOAD) != NULL;
}
#endif

TEST(a_global_weight_with_many_channels_finds_cublas) {
    scarp_options options = options_for(SCARP_METHOD_WENO, SCARP_PRECISION_SINGLE);
    options.radius = INFINITY;
    table nodes = points_in(LAYOUT_UNIFORM, 40, 2, 1), queries = points_in(LAYOUT_UNIFORM, 9, 2, 2);
    table values = points_in(LAYOUT_UNIFORM, 40, 8, 3);
    assert_false(cublas_was_loaded());
    expect_agreement(&options, interpolate(&options, nodes, values, queries),
                     reference_for(&options, nodes, values, queries), 1);
    if (!cublas_was_loaded()) {
        complain(__FILE__, __LINE__, "cuBLAS was not loaded: is it on the library search path?");
    }
}

SUITE(RUN(a_global_weight_with_many_channels_finds_cublas))
