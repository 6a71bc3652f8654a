/* The caller's stream and device, and CUDA graphs. */
#include <pthread.h>

#include "device.h"
#include "outputs.h"

enum { FRAMES = 4 };

static scarp_array *device_output(const job *j) {
    return device_array(j->queries.rows, j->channels, SCARP_FLOAT64);
}

/* One buffer takes each frame's readings in turn, and nothing waits until the end. */
TEST(frames_keep_their_place_on_the_callers_stream) {
    cudaStream_t stream = new_stream();
    for (job j = {0}; next_job(&j);) {
        j.options.stream = stream;
        session *s = open_session(&j, SCARP_DEVICE, 0);
        scarp_array *values = device_array(j.nodes.rows, j.channels, SCARP_FLOAT64), *outs[2];
        for (int frame = 0; frame < 2; frame++) {
            upload(values, readings_of(&j, frame), stream);
            run_frame(s, values, outs[frame] = device_output(&j));
        }
        for (int frame = 0; frame < 2; frame++) {
            expect_frame(&j, download(outs[frame], stream), readings_of(&j, frame));
        }
    }
}

TEST(a_host_array_may_be_reused_as_soon_as_the_fit_returns) {
    cudaStream_t stream = new_stream();
    for (job j = {0}; next_job(&j);) {
        j.options.stream = stream;
        session *s = open_session(&j, SCARP_HOST, 0);
        scarp_array *outs[FRAMES];
        for (int frame = 0; frame < FRAMES; frame++) {
            table values = readings_of(&j, frame);
            run_frame(s, array_of(values), outs[frame] = device_output(&j));
            memset(values.data, 0, values.rows * values.columns * sizeof(double));
        }
        for (int frame = FRAMES - 1; frame >= 0; frame--) {
            expect_frame(&j, download(outs[frame], stream), readings_of(&j, frame));
        }
    }
}

TEST(work_on_a_new_stream_goes_behind_that_on_the_old) {
    for (job j = {0}; next_job(&j);) {
        cudaStream_t first = new_stream(), second = j.count % 2 ? new_stream() : NULL;
        j.options.stream = first;
        session *s = open_session(&j, SCARP_HOST, 0);
        table values = readings_of(&j, 1);
        scarp_array *out = device_output(&j);
        assert_ok(scarp_field_fit(s->made.field, on_device(values, first), &last_error));
        assert_ok(scarp_nodes_use_stream(s->made.nodes, second, &last_error));
        assert_ok(scarp_field_evaluate(s->made.field, s->targets, out, &last_error));
        expect_frame(&j, download(out, second), values);
    }
}

TEST(a_move_goes_behind_the_frames_before_it) {
    cudaStream_t stream = new_stream();
    for (job j = {0}; next_job(&j);) {
        j.options.stream = stream;
        j.options.stretch[0] = 1; /* as nodes that move have it, and so the reference must */
        job moved = j;
        moved.nodes = points_in(LAYOUT_SURVEY, 130, 2, 9);
        session *s = open_session(&j, SCARP_DEVICE, 130);
        scarp_array *before = device_output(&j), *after = device_output(&j);
        run_frame(s, on_device(readings_of(&j, 0), stream), before);
        scarp_array *positions =
            j.count % 2 ? on_device(moved.nodes, stream) : array_of(moved.nodes);
        assert_ok(scarp_nodes_move(s->made.nodes, positions, &last_error));
        run_frame(s, on_device(readings_of(&moved, 1), stream), after);
        expect_frame(&moved, download(after, stream), readings_of(&moved, 1));
        expect_frame(&j, download(before, stream), readings_of(&j, 0));
    }
}

/* The graph is captured with no frame before it, and replayed with and without dropouts. */
TEST(a_frame_can_be_captured_in_a_graph) {
    cudaStream_t stream = new_stream();
    for (job j = {0}; next_job(&j);) {
        j.options.stream = stream;
        session *s = open_session(&j, SCARP_DEVICE, 0);
        scarp_array *values = device_array(j.nodes.rows, j.channels, SCARP_FLOAT64);
        scarp_array *out = device_output(&j);
        begin_capture(stream);
        run_frame(s, values, out);
        cudaGraphExec_t replay = end_capture(stream);
        for (int frame = 0; frame < 3; frame++) {
            upload(values, readings_of(&j, frame), stream);
            assert_cuda(cudaGraphLaunch(replay, stream));
            expect_frame(&j, download(out, stream), readings_of(&j, frame));
        }

        table readings = readings_of(&j, 3);
        assert_ok(scarp_field_fit(s->made.field, array_of(readings), &last_error));
        expect_frame(&j, evaluate(s->made, s->targets, j.queries.rows), readings);
    }
}

static job first_job(cudaStream_t stream) {
    job j = {0};
    assert_true(next_job(&j));
    j.options.stream = stream;
    return j;
}

TEST(so_can_one_with_errors_and_gradients) {
    job j = first_job(new_stream());
    j.options.method = SCARP_METHOD_SHARP;
    scarp_options plain = j.options;
    plain.backend = SCARP_BACKEND_REFERENCE;
    cudaStream_t stream = j.options.stream;
    session *s = open_session(&j, SCARP_DEVICE, 0);
    scarp_array *values = device_array(j.nodes.rows, j.channels, SCARP_FLOAT64);
    scarp_outputs out = {sizeof out, device_output(&j), device_output(&j),
                         device_array(j.queries.rows, 2 * j.channels, SCARP_FLOAT32)};
    begin_capture(stream);
    assert_ok(scarp_field_fit(s->made.field, values, &last_error));
    assert_ok(scarp_field_evaluate_outputs(s->made.field, s->targets, &out, &last_error));
    cudaGraphExec_t replay = end_capture(stream);
    for (int frame = 0; frame < 2; frame++) {
        const table readings = readings_of(&j, frame);
        upload(values, readings, stream);
        assert_cuda(cudaGraphLaunch(replay, stream));
        const outputs got = {download(out.value, stream), download(out.error, stream),
                             download(out.gradient, stream)};
        expect_outputs_agree(&j.options, got, outputs_of(&plain, j.nodes, readings, j.queries),
                             table_range(readings), 0.1);
    }
    out.error = array_of(table_filled(j.queries.rows, j.channels, 0));
    assert_refused(scarp_field_evaluate_outputs(s->made.field, s->targets, &out, &last_error),
                   SCARP_INVALID_ARGUMENT, "all in host memory or all on the device");
}

TEST(so_can_one_of_any_kind_and_a_bad_reading_is_told_by_the_next_wait) {
    const table nodes = points_in(LAYOUT_UNIFORM, 80, 2, 1),
                queries = points_in(LAYOUT_UNIFORM, 40, 2, 2);
    const table labels = table_mapped(values_of(region, nodes), 100, 1),
                values = side_by_side(labels, table_mapped(labels, 2, 0));
    for (int kind = SCARP_NUMBER; kind <= SCARP_LABEL; kind++) {
        const scarp_channel_options channel = channel_as((scarp_kind)kind, kind == SCARP_NUMBER);
        scarp_options options = options_for(SCARP_METHOD_SHARP, SCARP_PRECISION_SINGLE);
        const table expected = interpolate_as(&options, channel, nodes, values, queries);
        cudaStream_t stream = options.stream = new_stream();
        session s = {.made = configured(&options, channel, nodes, 2)};
        assert_ok(
            scarp_targets_from_points(s.made.nodes, array_of(queries), &s.targets, &last_error));
        scarp_array *readings = on_device(values, stream),
                    *out = device_array(queries.rows, 2, SCARP_FLOAT64);
        begin_capture(stream);
        run_frame(&s, readings, out);
        cudaGraphExec_t replay = end_capture(stream);
        if (kind == SCARP_LOG || kind == SCARP_LABEL) {
            const table spoilt = table_copy(values);
            CELL(spoilt, 33, 1) = CELL(spoilt, 70, 1) = -0.5;
            upload(readings, spoilt, stream);
            assert_cuda(cudaGraphLaunch(replay, stream));
            expect_same(table_column(download(out, stream), 1), table_filled(queries.rows, 1, NAN));
            scarp_field_info info = {.size = sizeof info};
            assert_refused(scarp_field_describe(s.made.field, 0, &info, &last_error),
                           SCARP_INVALID_DATA, "row 33 of channel 1");
            upload(readings, values, stream);
        }
        assert_cuda(cudaGraphLaunch(replay, stream));
        expect_agreement(&options, download(out, stream), expected, table_range(values));
        scarp_targets_destroy(s.targets);
        fitted_destroy(s.made);
    }
}

TEST(a_stream_may_be_destroyed_after_its_last_call_even_one_that_failed) {
    job j = first_job(NULL);
    session *s = open_session(&j, SCARP_HOST, 0);
    table values = readings_of(&j, 1);
    scarp_array *out = device_output(&j),
                misplaced = *array_of(table_filled(out->rows, j.channels, 0));
    misplaced.memory = SCARP_DEVICE;
    cudaStream_t brief = NULL, next = new_stream();
    assert_cuda(cudaStreamCreateWithFlags(&brief, cudaStreamNonBlocking));
    assert_ok(scarp_nodes_use_stream(s->made.nodes, brief, &last_error));
    assert_ok(scarp_field_fit(s->made.field, on_device(values, brief), &last_error));
    assert_refused(scarp_field_evaluate(s->made.field, s->targets, &misplaced, &last_error),
                   SCARP_INVALID_ARGUMENT, "host memory");
    assert_cuda(cudaStreamDestroy(brief));
    assert_ok(scarp_nodes_use_stream(s->made.nodes, next, &last_error));
    assert_ok(scarp_field_evaluate(s->made.field, s->targets, out, &last_error));
    expect_frame(&j, download(out, next), values);
}

typedef struct fitting {
    scarp_field *field;
    const scarp_array *values;
    scarp_status status;
} fitting;

static void *fit_on_this_thread(void *argument) {
    fitting *work = argument;
    work->status = scarp_field_fit(work->field, work->values, NULL);
    return NULL;
}

TEST(the_stream_of_each_thread_goes_behind_that_of_the_last) {
    job j = first_job(cudaStreamPerThread);
    session *s = open_session(&j, SCARP_HOST, 0);
    scarp_array *out = device_output(&j);
    for (int frame = 0; frame < FRAMES; frame++) {
        fitting work = {s->made.field, on_device(readings_of(&j, frame), NULL), SCARP_CANCELLED};
        assert_cuda(cudaDeviceSynchronize());
        pthread_t thread;
        assert_int_equal(pthread_create(&thread, NULL, fit_on_this_thread, &work), 0);
        assert_int_equal(pthread_join(thread, NULL), 0);
        assert_int_equal(work.status, SCARP_OK);
        assert_ok(scarp_field_evaluate(s->made.field, s->targets, out, &last_error));
        expect_frame(&j, download(out, cudaStreamPerThread), readings_of(&j, frame));
    }
}

/* Twice, so that the second capture also meets the events of the first. */
TEST(a_stream_that_takes_over_from_a_captured_one_joins_the_graph) {
    cudaStream_t captured = new_stream(), beside = new_stream();
    job j = first_job(beside);
    session *s = open_session(&j, SCARP_DEVICE, 0);
    scarp_array *values = device_array(j.nodes.rows, j.channels, SCARP_FLOAT64);
    scarp_array *out = device_output(&j);
    for (int frame = 0; frame < 2; frame++) {
        assert_cuda(cudaDeviceSynchronize());
        begin_capture(captured);
        assert_ok(scarp_nodes_use_stream(s->made.nodes, captured, &last_error));
        assert_ok(scarp_nodes_use_stream(s->made.nodes, beside, &last_error));
        run_frame(s, values, out);
        assert_ok(scarp_nodes_use_stream(s->made.nodes, captured, &last_error));
        cudaGraphExec_t replay = end_capture(captured);
        assert_cuda(cudaDeviceSynchronize());
        upload(values, readings_of(&j, frame), captured);
        assert_cuda(cudaGraphLaunch(replay, captured));
        expect_frame(&j, download(out, captured), readings_of(&j, frame));
    }
    assert_ok(scarp_nodes_use_stream(s->made.nodes, beside, &last_error));
    expect_frame(&j, evaluate(s->made, s->targets, j.queries.rows), readings_of(&j, 1));
}

TEST(a_whole_job_leaves_a_capture_on_another_stream_alone) {
    cudaStream_t captured = new_stream();
    job j = first_job(new_stream());
    scarp_array *scratch = device_output(&j);
    table values = readings_of(&j, 0);
    begin_capture(captured);
    assert_cuda(cudaMemsetAsync(scratch->data, 0, 8, captured));
    table got = interpolate(&j.options, j.nodes, values, j.queries);
    end_capture(captured);
    expect_frame(&j, got, values);
}

TEST(destroying_a_handle_waits_for_its_graphs_on_any_stream) {
    cudaStream_t stream = new_stream(), other = new_stream();
    job j = first_job(stream);
    session *s = open_session(&j, SCARP_DEVICE, 0);
    scarp_array *values = on_device(readings_of(&j, 0), stream), *out = device_output(&j);
    assert_cuda(cudaStreamSynchronize(stream));
    begin_capture(stream);
    run_frame(s, values, out);
    assert_cuda(cudaGraphLaunch(end_capture(stream), other));
    close_session(s);
    expect_frame(&j, download(out, new_stream()), readings_of(&j, 0));
}

TEST(a_device_that_does_not_exist_is_named) {
    scarp_options options = options_for(SCARP_METHOD_WENO, SCARP_PRECISION_SINGLE);
    scarp_nodes *nodes = NULL;
    options.device = 77;
    assert_refused(scarp_nodes_create(&options, array_of(TABLE(1, 0, 1)), 0, &nodes, &last_error),
                   SCARP_BACKEND_UNAVAILABLE, "77");
}

TEST(the_chosen_device_is_used_and_the_callers_is_left_current) {
    int devices = 0, current = -1;
    assert_cuda(cudaGetDeviceCount(&devices));
    if (devices < 2) {
        skip();
    }
    for (job j = {0}; next_job(&j);) {
        table values = readings_of(&j, 1);
        assert_cuda(cudaSetDevice(1));
        j.options.device = 1;
        j.options.stream = new_stream();
        scarp_array *readings = on_device(values, j.options.stream), *out = device_output(&j);
        assert_cuda(cudaSetDevice(0));
        session *s = open_session(&j, SCARP_HOST, 0);
        assert_refused(scarp_field_fit(s->made.field, on_device(values, NULL), &last_error),
                       SCARP_INVALID_ARGUMENT, "device");
        run_frame(s, readings, out);
        table got = download(out, j.options.stream);
        expect_frame(&j, got, values);
        expect_same(evaluate(s->made, s->targets, j.queries.rows), got);
        close_session(s);
        assert_cuda(cudaGetDevice(&current));
        assert_int_equal(current, 0);
    }
}

SUITE(RUN(frames_keep_their_place_on_the_callers_stream),
      RUN(a_host_array_may_be_reused_as_soon_as_the_fit_returns),
      RUN(work_on_a_new_stream_goes_behind_that_on_the_old),
      RUN(a_move_goes_behind_the_frames_before_it), RUN(a_frame_can_be_captured_in_a_graph),
      RUN(so_can_one_with_errors_and_gradients),
      RUN(so_can_one_of_any_kind_and_a_bad_reading_is_told_by_the_next_wait),
      RUN(a_stream_may_be_destroyed_after_its_last_call_even_one_that_failed),
      RUN(the_stream_of_each_thread_goes_behind_that_of_the_last),
      RUN(a_stream_that_takes_over_from_a_captured_one_joins_the_graph),
      RUN(a_whole_job_leaves_a_capture_on_another_stream_alone),
      RUN(destroying_a_handle_waits_for_its_graphs_on_any_stream),
      RUN(a_device_that_does_not_exist_is_named),
      RUN(the_chosen_device_is_used_and_the_callers_is_left_current))
