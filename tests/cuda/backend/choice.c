/* When `auto` takes the GPU, and when cuBLAS is loaded. */
#include <standin.h>

#include "device.h"

static observer seen;
static bool keeps_cache;

/* Runs a small job that claims `expected_queries`, checks its answers, and says where it ran. */
static scarp_backend chosen_for(int64_t expected_queries, standin_settings settings,
                                scarp_memory memory) {
    job j = {.options = options_for(SCARP_METHOD_SHARP, SCARP_PRECISION_SINGLE),
             .nodes = points_in(LAYOUT_UNIFORM, 40, 2, 1),
             .grid = grid_over(2, 5, 0, 1),
             .channels = 1};
    j.queries = points_of_grid(&j.grid);
    j.options.backend = SCARP_BACKEND_AUTO;
    j.options.expected_queries = expected_queries;
    standin_reset(settings);
    session *s = open_session(&j, memory, 0);
    scarp_nodes_info info = {.size = sizeof info};
    assert_ok(scarp_nodes_describe(s->made.nodes, &info, &last_error));
    assert_ok(scarp_field_fit(s->made.field, array_of(readings_of(&j, 0)), &last_error));
    expect_frame(&j, evaluate(s->made, s->targets, j.queries.rows), readings_of(&j, 0));
    close_session(s);
    if (!keeps_cache) {
        scarp_release_cache();
    }
    seen = s->seen;
    return info.backend;
}

static const standin_settings HEALTHY = {0};
static const int64_t MANY = 1000000000;

TEST(a_small_job_never_starts_cuda) {
    assert_int_equal(chosen_for(1000, HEALTHY, SCARP_HOST), SCARP_BACKEND_CPU);
    assert_true(standin_count().calls == 0 && seen.warnings == 0);
}

TEST(a_large_job_and_device_arrays_take_the_gpu) {
    assert_int_equal(chosen_for(MANY, HEALTHY, SCARP_HOST), SCARP_BACKEND_CUDA);
    assert_int_equal(seen.warnings, 0);
    assert_int_equal(chosen_for(0, HEALTHY, SCARP_DEVICE), SCARP_BACKEND_CUDA);
}

TEST(a_gpu_that_has_passed_its_trial_is_not_tried_again) {
    int64_t launches[3];
    keeps_cache = true;
    for (int i = 0; i < 3; i++) {
        assert_int_equal(chosen_for(MANY, HEALTHY, i < 2 ? SCARP_HOST : SCARP_DEVICE),
                         SCARP_BACKEND_CUDA);
        launches[i] = standin_count().launches;
    }
    keeps_cache = false;
    /* A device array has no trial, and one launch that sifts it for the stretch. */
    assert_true(launches[0] > launches[2] && launches[1] + 1 == launches[2]);
}

TEST(a_gpu_that_fails_its_trial_draws_a_warning_and_the_cpu_takes_over) {
    const standin_settings faults[] = {
        {.corrupt_downloads = true}, {.crash_launch = 3}, {.device_bytes = 100}};
    const char *causes[] = {"where the CPU gave", "launch failure", "memory"};
    for (int i = 0; i < LENGTH(faults); i++) {
        assert_int_equal(chosen_for(MANY, faults[i], SCARP_HOST), SCARP_BACKEND_CPU);
        assert_true(seen.warnings == 1 && standin_held().objects == 0);
        assert_non_null(strstr(seen.warning, causes[i]));
    }
}

TEST(a_missing_driver_is_no_cause_for_a_warning) {
    assert_int_equal(chosen_for(MANY, (standin_settings){.no_driver = true}, SCARP_HOST),
                     SCARP_BACKEND_CPU);
    assert_int_equal(seen.warnings, 0);
}

static standin_counts counts_of(double radius, int channels, standin_settings settings) {
    scarp_options options = options_for(SCARP_METHOD_WENO, SCARP_PRECISION_SINGLE);
    options.radius = radius;
    table nodes = points_in(LAYOUT_UNIFORM, 40, 2, 1), queries = points_in(LAYOUT_UNIFORM, 9, 2, 2);
    table values = points_in(LAYOUT_UNIFORM, 40, channels, 3);
    standin_reset(settings);
    expect_agreement(&options, interpolate(&options, nodes, values, queries),
                     reference_for(&options, nodes, values, queries), 1);
    return standin_count();
}

TEST(cublas_is_loaded_only_for_global_weights_with_several_channels) {
    assert_true(counts_of(0, 8, HEALTHY).cublas_loads == 0);
    assert_true(counts_of(INFINITY, 1, HEALTHY).cublas_loads == 0);
    standin_counts counts = counts_of(INFINITY, 8, HEALTHY);
    assert_true(counts.cublas_loads == 1 && counts.products > 0);
}

/* A process looks for cuBLAS once, so this has one to itself. */
TEST(without_cublas_the_kernels_do_its_work) {
    standin_counts counts = counts_of(INFINITY, 8, (standin_settings){.no_cublas = true});
    assert_true(counts.cublas_loads > 0 && counts.products == 0);
}

int main(int argc, char **argv) {
    const struct CMUnitTest with_cublas[] = {
        RUN(a_small_job_never_starts_cuda),
        RUN(a_large_job_and_device_arrays_take_the_gpu),
        RUN(a_gpu_that_has_passed_its_trial_is_not_tried_again),
        RUN(a_gpu_that_fails_its_trial_draws_a_warning_and_the_cpu_takes_over),
        RUN(a_missing_driver_is_no_cause_for_a_warning),
        RUN(cublas_is_loaded_only_for_global_weights_with_several_channels)};
    const struct CMUnitTest without[] = {RUN(without_cublas_the_kernels_do_its_work)};
    int status = start_suite(argc, argv);
    return status     ? status
           : argc > 2 ? cmocka_run_group_tests(without, NULL, NULL) != 0
                      : cmocka_run_group_tests(with_cublas, NULL, NULL) != 0;
}
