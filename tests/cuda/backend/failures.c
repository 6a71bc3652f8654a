/* Every allocation, call and kernel fails in turn. Each gives a clean error, or else the right
 * answer, and nothing leaks. */
#include <standin.h>

#include "device.h"

typedef enum failure { ALLOCATION, ALLOCATION_THEN_RETRY, CALL, KERNEL } failure;

typedef struct trial {
    job job;
    int64_t device_bytes;
    scarp_array *positions, *queries, *values;
    table out;
    observer seen;
    fitted made;
    scarp_targets *targets;
} trial;

enum { STEPS = 8 };

static scarp_status take_step(trial *t, int step) {
    scarp_error *error = &last_error;
    const job *j = &t->job;
    switch (step) {
    case 0:
        return scarp_nodes_create(&j->options, t->positions, j->nodes.rows, &t->made.nodes, error);
    case 1:
        return j->scattered
                   ? scarp_targets_from_points(t->made.nodes, t->queries, &t->targets, error)
                   : scarp_targets_from_grid(t->made.nodes, &j->grid, &t->targets, error);
    case 2:
        return scarp_field_create(t->made.nodes, j->channels, &t->made.field, error);
    case 3:
        return scarp_nodes_use_stream(t->made.nodes, cudaStreamPerThread, error);
    case 4:
        return j->prepared ? scarp_targets_prepare(t->targets, error)
                           : scarp_nodes_move(t->made.nodes, t->positions, error);
    case 5:
        return scarp_field_fit(t->made.field, t->values, error);
    case 6:
        return scarp_field_indicators(t->made.field, array_of(readings_of(j, 0)), error);
    default:
        return scarp_field_evaluate(t->made.field, t->targets, array_of(t->out), error);
    }
}

/* Returns the first failure. `counts` leaves out the destroy calls, which cannot report one. */
static scarp_status run(trial *t, standin_settings settings, bool retry, standin_counts *counts) {
    settings.device_bytes = t->device_bytes;
    standin_reset(settings);
    int64_t objects = standin_held().objects;
    t->out = table_filled(t->job.queries.rows, t->job.channels, -7);
    scarp_status status = SCARP_OK;
    for (int step = 0; step < STEPS && status == SCARP_OK; step++) {
        status = take_step(t, step);
        status = status && retry ? take_step(t, step) : status;
    }
    *counts = standin_count();
    scarp_targets_destroy(t->targets);
    fitted_destroy(t->made);
    t->targets = NULL;
    t->made = (fitted){0};
    scarp_release_cache();
    expect_near((double)standin_held().objects, (double)objects, 0);
    expect_near((double)standin_held().queued, 0, 0);
    expect_near((double)t->seen.bytes, 0, 0);
    return status;
}

static void fail_each(trial *t, const char *name, failure kind) {
    standin_counts whole, counts;
    assert_ok(run(t, (standin_settings){0}, false, &whole));
    table expected = t->out;
    expect_frame(&t->job, expected, readings_of(&t->job, 1));
    int64_t points = kind == CALL     ? whole.calls
                     : kind == KERNEL ? whole.launches
                                      : whole.allocations;
    int errors = 0;
    for (int point = 1; point <= points; point++) {
        describe_case("%s, at %d of %d", name, point, (int)points);
        standin_settings settings = {.refuse_allocation = kind < CALL ? point : 0,
                                     .fail_call = kind == CALL ? point : 0,
                                     .crash_launch = kind == KERNEL ? point : 0};
        scarp_status status = run(t, settings, kind == ALLOCATION_THEN_RETRY, &counts);
        errors += status != SCARP_OK;
        if (status == SCARP_OK && kind != KERNEL) {
            expect_agreement(&t->job.options, t->out, expected, table_range(expected));
        } else if (kind == ALLOCATION) {
            assert_refused(status, SCARP_OUT_OF_MEMORY, "memory");
        } else if (kind == CALL && status == SCARP_BACKEND_UNAVAILABLE) {
            assert_refused(status, status, "unknown error");
        } else {
            assert_refused(status, SCARP_BACKEND_FAILED, kind == KERNEL ? "launch failure" : " ");
        }
    }
    print_message("%s: %d errors from %d failures\n", name, errors, (int)points);
    assert_true(kind == ALLOCATION_THEN_RETRY ? errors == 0 : errors > points / 2);
    standin_reset((standin_settings){0});
}

static trial *new_trial(scarp_method method, double radius, int channels, int side) {
    trial *t = scratch_memory(sizeof *t);
    job *j = &t->job;
    *j = (job){.options = options_for(method, SCARP_PRECISION_SINGLE),
               .nodes = points_in(LAYOUT_DUPLICATED, 20, 2, 1),
               .grid = grid_over(2, side, 0, 1),
               .channels = channels};
    j->options.radius = radius;
    j->queries = points_of_grid(&j->grid);
    observe(&j->options, &t->seen);
    t->positions = array_of(j->nodes);
    t->queries = array_of(j->queries);
    t->values = array_of(readings_of(j, 1));
    return t;
}

static void fail_each_in_every_job(failure kind) {
    trial *t = new_trial(SCARP_METHOD_SHARP, 0, 1, 3);
    t->job.prepared = true;
    fail_each(t, "a prepared grid", kind);

    t = new_trial(SCARP_METHOD_WENO, INFINITY, 4, 3);
    t->job.scattered = true;
    t->positions = on_device(t->job.nodes, NULL);
    t->queries = on_device(t->job.queries, NULL);
    t->values = on_device(readings_of(&t->job, 1), NULL);
    fail_each(t, "device arrays and cuBLAS", kind);
}

static void fail_each_in_batches(failure kind) {
    trial *t = new_trial(SCARP_METHOD_SHEPARD, 0.1, 1, 24);
    t->job.scattered = true;
    t->device_bytes = 256 << 10;
    fail_each(t, "batches", kind);
}

static void fail_everywhere(failure kind) {
    fail_each_in_batches(kind);
    fail_each_in_every_job(kind);
}

TEST(each_allocation_may_fail) { fail_everywhere(ALLOCATION); }
TEST(a_call_that_ran_out_of_memory_can_be_repeated) { fail_everywhere(ALLOCATION_THEN_RETRY); }
TEST(each_call_of_the_runtime_and_cublas_may_fail) { fail_everywhere(CALL); }
TEST(each_kernel_may_crash) { fail_everywhere(KERNEL); }

TEST(nodes_that_exceed_device_memory_are_refused) {
    trial *t = new_trial(SCARP_METHOD_SHARP, 0, 1, 3);
    standin_counts counts;
    t->device_bytes = 100;
    assert_refused(run(t, (standin_settings){0}, false, &counts), SCARP_OUT_OF_MEMORY, "memory");
}

SUITE(RUN(each_allocation_may_fail), RUN(a_call_that_ran_out_of_memory_can_be_repeated),
      RUN(each_call_of_the_runtime_and_cublas_may_fail), RUN(each_kernel_may_crash),
      RUN(nodes_that_exceed_device_memory_are_refused))
