/* What the back end asks of the runtime, as the stand-in counts it. */
#include <pthread.h>
#include <standin.h>

/* This comes first, or its parameters would shadow the type `job`. */
#include "kernel_args.h"

#include "device.h"
#include "kinds.h"
#include "outputs.h"

#define expect_count(count, low, high) expect_between((double)(count), (low), (high))
#define expect_none(count) expect_count(count, 0, 0)

/* A few scalars, against at least 720 bytes a channel for a job's values. */
enum { SCALAR_BYTES = 384, SUMMARY_BYTES = sizeof(gpu_channel), MOST_LAUNCHES = 16 };

static void start_counting(void) { standin_reset((standin_settings){0}); }

static void expect_no_allocation_or_sort(standin_counts counts) {
    expect_none(counts.allocations + counts.creations);
    expect_none(counts.cub_calls);
}

TEST(with_device_arrays_only_scalars_cross_to_the_host) {
    cudaStream_t stream = new_stream();
    for (job j = {0}; next_job(&j);) {
        j.options.stream = stream;
        j.options.stretch[0] = 1; /* finding one fetches a sample of the positions */
        scarp_array *positions = on_device(j.nodes, stream),
                    *queries = on_device(j.queries, stream);
        scarp_array *values = on_device(readings_of(&j, 1), stream);
        scarp_array *out = device_array(j.queries.rows, j.channels, SCARP_FLOAT32);
        start_counting();
        assert_ok(scarp_interpolate(&j.options, positions, values, queries, out, &last_error));
        standin_counts counts = standin_count();
        expect_count(counts.uploaded_bytes + counts.downloaded_bytes, 0,
                     SCALAR_BYTES + SUMMARY_BYTES * j.channels);
        expect_none(counts.default_stream_work);
    }
}

TEST(a_frame_of_device_arrays_only_launches_kernels) {
    cudaStream_t stream = new_stream();
    for (job j = {0}; next_job(&j);) {
        j.options.stream = stream;
        session *s = open_session(&j, SCARP_DEVICE, 0);
        scarp_array *out = device_array(j.queries.rows, j.channels, SCARP_FLOAT32);
        int64_t host_allocations = s->seen.allocations, launches = 0;
        for (int frame = 0; frame < 3; frame++) {
            scarp_array *values = on_device(readings_of(&j, frame), stream);
            start_counting();
            run_frame(s, values, out);
            standin_counts counts = standin_count();
            launches = frame == 0 ? counts.launches : launches;
            expect_count(counts.launches, 2, MOST_LAUNCHES);
            expect_none(counts.launches - launches);
            expect_count(standin_held().queued, launches, INFINITY);
            expect_none(counts.uploads + counts.downloads);
            expect_none(counts.synchronisations);
            expect_none(counts.default_stream_work);
            expect_no_allocation_or_sort(counts);
            expect_none(s->seen.allocations - host_allocations);
        }
        print_message("method %d, radius %g, %d channels: %d launches\n", j.options.method,
                      j.options.radius, j.channels, (int)launches);
    }
}

TEST(a_frame_of_host_arrays_copies_each_once) {
    for (job j = {0}; next_job(&j);) {
        j.options.stream = new_stream();
        session *s = open_session(&j, SCARP_HOST, 0);
        scarp_array *out = array_of(table_filled(j.queries.rows, j.channels, 0));
        run_frame(s, array_of(readings_of(&j, 0)), out);
        for (int frame = 1; frame < 4; frame++) {
            start_counting();
            run_frame(s, array_of(readings_of(&j, frame)), out);
            standin_counts counts = standin_count();
            int64_t numbers_in = j.nodes.rows * j.channels, numbers_out = out->rows * j.channels;
            expect_count(counts.uploads, 1, 1);
            expect_count(counts.uploaded_bytes, 4 * numbers_in, 8 * numbers_in);
            expect_count(counts.downloads, 1, 2); /* the answers, and what warnings need */
            expect_count(counts.downloaded_bytes, 4 * numbers_out,
                         8 * numbers_out + SUMMARY_BYTES * j.channels);
            expect_count(counts.launches, 2, MOST_LAUNCHES);
            expect_count(counts.stalls, 1, 1);
            expect_count(counts.synchronisations, 1, 4);
            expect_none(counts.default_stream_work);
            expect_no_allocation_or_sort(counts);
        }
    }
}

TEST(host_readings_are_copied_while_the_last_frame_runs) {
    for (job j = {0}; next_job(&j);) {
        j.options.stream = new_stream();
        session *s = open_session(&j, SCARP_HOST, 0);
        scarp_array *out = device_array(j.queries.rows, j.channels, SCARP_FLOAT32);
        run_frame(s, array_of(readings_of(&j, 0)), out);
        start_counting();
        for (int frame = 1; frame <= 4; frame++) {
            run_frame(s, array_of(readings_of(&j, frame)), out);
        }
        expect_count(standin_count().overlaps, 3, INFINITY);
        expect_none(standin_count().pageable_copies);
    }
}

TEST(moving_sensors_allocate_nothing_after_the_first_frame) {
    for (job j = {0}; next_job(&j);) {
        session *s = open_session(&j, SCARP_HOST, 200);
        scarp_array *out = array_of(table_filled(j.queries.rows, j.channels, 0));
        run_frame(s, array_of(readings_of(&j, 0)), out);
        start_counting();
        for (int frame = 1; frame <= 2; frame++) {
            j.nodes = points_in(LAYOUT_UNIFORM, 100 * frame, 2, frame);
            assert_ok(scarp_nodes_move(s->made.nodes, array_of(j.nodes), &last_error));
            run_frame(s, array_of(readings_of(&j, frame)), out);
        }
        expect_none(standin_count().allocations + standin_count().creations);
    }
}

TEST(a_queued_moving_frame_is_at_most_15_launches_and_never_waits) {
    enum { ROWS = 2 * GPU_MERGE_RUN };
    cudaStream_t stream = new_stream();
    for (job j = {0}; next_job(&j);) {
        if (j.options.radius == INFINITY) {
            continue;
        }
        j.options.stream = stream;
        session *s = open_session(&j, SCARP_DEVICE, ROWS);
        j.nodes = points_in(LAYOUT_DUPLICATED, ROWS, 2, 1);
        scarp_array *positions = on_device(j.nodes, stream),
                    *values = on_device(readings_of(&j, 1), stream);
        scarp_array *out = device_array(j.queries.rows, j.channels, SCARP_FLOAT32);
        start_counting();
        assert_ok(scarp_nodes_move_async(s->made.nodes, positions, &last_error));
        run_frame(s, values, out);
        standin_counts counts = standin_count();
        print_message("method %d, radius %g: %d launches\n", j.options.method, j.options.radius,
                      (int)counts.launches);
        expect_count(counts.launches + counts.fills, 2, 15);
        expect_none(counts.synchronisations + counts.uploads + counts.downloads);
        expect_no_allocation_or_sort(counts);
    }
}

/* Work is left queued on another stream, which a wait for the device would run. */
TEST(a_second_job_of_the_same_size_allocates_nothing_and_no_job_stops_the_device) {
    cudaStream_t other = new_stream();
    scarp_array *scratch = device_array(1, 1, SCARP_FLOAT64);
    for (job j = {0}; next_job(&j);) {
        scarp_release_cache();
        for (int again = 0; again < 2; again++) {
            start_counting();
            assert_cuda(cudaMemsetAsync(scratch->data, 0, 8, other));
            interpolate(&j.options, j.nodes, readings_of(&j, again), j.queries);
            indicators_of(&j.options, j.nodes, readings_of(&j, again));
            expect_count(standin_count().driver_allocations, !again, again ? 0 : INFINITY);
            expect_none(standin_count().device_waits);
            expect_count(standin_held().queued, 1, 1);
        }
    }
    const int64_t own_objects = 2;
    scarp_release_cache();
    expect_none(standin_held().objects - own_objects + standin_held().pinned_bytes);
}

TEST(a_driver_without_memory_pools_serves_too) {
    job j = {0};
    assert_true(next_job(&j));
    standin_reset((standin_settings){.no_pools = true});
    table values = readings_of(&j, 1);
    expect_frame(&j, interpolate(&j.options, j.nodes, values, j.queries), values);
    assert_true(standin_count().device_waits > 0);
    start_counting();
}

static void *interpolate_on_device_1(void *status) {
    scarp_options options = options_for(SCARP_METHOD_WENO, SCARP_PRECISION_SINGLE);
    options.device = 1;
    double numbers[] = {0, 1}, answers[2];
    scarp_array given = scarp_array_of(numbers, SCARP_FLOAT64, 2, 1);
    scarp_array out = scarp_array_of(answers, SCARP_FLOAT64, 2, 1);
    *(scarp_status *)status = scarp_interpolate(&options, &given, &given, &given, &out, NULL);
    return NULL;
}

TEST(a_thread_with_no_device_gets_no_context_on_device_0) {
    pthread_t thread;
    scarp_status status = SCARP_CANCELLED;
    start_counting();
    assert_int_equal(pthread_create(&thread, NULL, interpolate_on_device_1, &status), 0);
    assert_int_equal(pthread_join(thread, NULL), 0);
    assert_int_equal(status, SCARP_OK);
    expect_none(standin_count().device_0_uses);
}

TEST(a_global_weight_takes_more_launches_for_more_nodes) {
    enum { NODES = GPU_GLOBAL_NODES / GPU_GLOBAL_DOUBLE_SLOWDOWN };
    for (int launches = 1; launches <= 3; launches++) {
        job j = {.options = options_for(SCARP_METHOD_SHEPARD, SCARP_PRECISION_DOUBLE),
                 .nodes = points_in(LAYOUT_UNIFORM, launches * NODES, 2, 1),
                 .grid = grid_over(2, 3, 0, 1),
                 .channels = 1};
        j.options.radius = INFINITY;
        session *s = open_session(&j, SCARP_HOST, 0);
        assert_ok(scarp_field_fit(s->made.field, array_of(readings_of(&j, 0)), &last_error));
        start_counting();
        evaluate(s->made, s->targets, 9);
        expect_count(standin_count().launches, launches, launches);
    }
}

TEST(device_memory_is_flat_over_many_frames) {
    job j = {.options = options_for(SCARP_METHOD_WENO, SCARP_PRECISION_SINGLE),
             .nodes = points_in(LAYOUT_UNIFORM, 4, 2, 1),
             .grid = grid_over(2, 2, 0, 1),
             .channels = 1};
    session *s = open_session(&j, SCARP_HOST, 0);
    scarp_array *values = array_of(readings_of(&j, 0)), *out = array_of(table_filled(4, 1, 0));
    run_frame(s, values, out);
    start_counting();
    standin_holdings before = standin_held();
    for (int frame = 0; frame < 1000; frame++) {
        run_frame(s, values, out);
    }
    expect_no_allocation_or_sort(standin_count());
    expect_none(standin_held().objects - before.objects);
    expect_count(standin_held().queued, 0, 8);
}

TEST(queries_that_exceed_device_memory_run_in_overlapped_batches) {
    enum { DEVICE_BYTES = 160 << 10 };
    for (int i = 0; i < 4; i++) {
        bool scattered = i % 2, many_channels = i / 2;
        describe_case("scattered %d, many channels %d", scattered, many_channels);
        job j = {.options = options_for(SCARP_METHOD_WENO, SCARP_PRECISION_DOUBLE),
                 .nodes = points_in(LAYOUT_UNIFORM, 30, 2, 1),
                 .grid = grid_over(2, many_channels ? 65 : 150, 0, 1),
                 .scattered = scattered,
                 .prepared = true,
                 .channels = many_channels ? 11 : 2};
        j.queries = points_of_grid(&j.grid);
        j.queries = scattered ? table_shuffled(j.queries, 1) : j.queries;
        table values = readings_of(&j, 1);
        scarp_release_cache();
        standin_reset((standin_settings){.device_bytes = DEVICE_BYTES});
        session *s = open_session(&j, SCARP_HOST, 0);
        assert_ok(scarp_field_fit(s->made.field, array_of(values), &last_error));
        standin_reset((standin_settings){.device_bytes = DEVICE_BYTES});
        expect_frame(&j, evaluate(s->made, s->targets, j.queries.rows), values);
        standin_counts counts = standin_count();
        expect_count(counts.downloaded_bytes, 2 * DEVICE_BYTES, INFINITY);
        expect_count(counts.overlaps, counts.downloads - 3, INFINITY);
        expect_count(counts.pageable_copies, 0, 1); /* what warnings need */
        close_session(s);
    }
    start_counting();
}

/* Scattered batches keep their rows, and so take the channels a few at a time. */
TEST(errors_and_gradients_are_staged_in_batches_too) {
    for (int scattered = 0; scattered < 2; scattered++) {
        job j = {.options = options_for(SCARP_METHOD_SHARP, SCARP_PRECISION_DOUBLE),
                 .nodes = points_in(LAYOUT_UNIFORM, 30, 2, 1),
                 .grid = grid_over(2, 18, 0, 1),
                 .scattered = scattered,
                 .channels = 5};
        j.queries = points_of_grid(&j.grid);
        const table values = readings_of(&j, 1);
        const outputs whole = outputs_of(&j.options, j.nodes, values, j.queries),
                      got = blank_outputs(j.queries.rows, j.channels, 2);
        const scarp_outputs arrays = arrays_of(got);
        scarp_release_cache();
        standin_reset((standin_settings){.device_bytes = 400 << 10});
        session *s = open_session(&j, SCARP_HOST, 0);
        assert_ok(scarp_field_fit(s->made.field, array_of(values), &last_error));
        start_counting();
        assert_ok(scarp_field_evaluate_outputs(s->made.field, s->targets, &arrays, &last_error));
        expect_count(standin_count().launches, 3, 8);
        expect_outputs_agree(&j.options, got, whole, table_range(values), 0.1);
        close_session(s);
    }
}

TEST(linked_channels_may_cross_the_bus_in_different_batches) {
    const table nodes = points_in(LAYOUT_UNIFORM, 20, 2, 1),
                queries = points_in(LAYOUT_UNIFORM, GPU_BATCH_MIN_ROWS, 2, 2);
    const table fractions = fractions_at(nodes, 0.3),
                values = side_by_side(fractions, side_by_side(fractions, fractions));
    const scarp_options options = options_for(SCARP_METHOD_SHARP, SCARP_PRECISION_DOUBLE);
    const scarp_channel_options channel = channel_as(SCARP_NUMBER, true);
    assert_true(values.columns > GPU_BATCH_CHANNELS);
    const table together = interpolate_as(&options, channel, nodes, values, queries);
    scarp_release_cache();
    standin_reset(
        (standin_settings){.device_bytes = (size_t)GPU_BATCH_MIN_ROWS * GPU_BATCH_FREE_BYTES});
    expect_same(interpolate_as(&options, channel, nodes, values, queries), together);
    start_counting();
}

SUITE(RUN(with_device_arrays_only_scalars_cross_to_the_host),
      RUN(a_frame_of_device_arrays_only_launches_kernels),
      RUN(a_frame_of_host_arrays_copies_each_once),
      RUN(host_readings_are_copied_while_the_last_frame_runs),
      RUN(moving_sensors_allocate_nothing_after_the_first_frame),
      RUN(a_queued_moving_frame_is_at_most_15_launches_and_never_waits),
      RUN(a_second_job_of_the_same_size_allocates_nothing_and_no_job_stops_the_device),
      RUN(a_driver_without_memory_pools_serves_too),
      RUN(a_thread_with_no_device_gets_no_context_on_device_0),
      RUN(a_global_weight_takes_more_launches_for_more_nodes),
      RUN(device_memory_is_flat_over_many_frames),
      RUN(linked_channels_may_cross_the_bus_in_different_batches),
      RUN(errors_and_gradients_are_staged_in_batches_too),
      RUN(queries_that_exceed_device_memory_run_in_overlapped_batches))
