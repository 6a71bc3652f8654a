/* Moves that are only queued. */
#include "device.h"
#include "noisy.h"

enum { ROWS = 120 };

static scarp_nodes_info described(const session *s) {
    scarp_nodes_info info = {.size = sizeof info};
    assert_ok(scarp_nodes_describe(s->made.nodes, &info, &last_error));
    return info;
}

static void run_moving_frame(const session *s, const scarp_array *positions,
                             const scarp_array *values, const scarp_array *out) {
    assert_ok(scarp_nodes_move_async(s->made.nodes, positions, &last_error));
    run_frame(s, values, out);
}

/* One graph finds the noise, and the other is given sigmas, of which one is bad for a frame. */
TEST(a_moving_frame_can_be_smoothed_in_a_graph) {
    for (int has_sigmas = 0; has_sigmas < 2; has_sigmas++) {
        scarp_options options = options_for(SCARP_METHOD_SHARP, SCARP_PRECISION_SINGLE);
        options.stretch[0] = 1;
        scarp_options plain = options;
        plain.backend = SCARP_BACKEND_REFERENCE;
        cudaStream_t stream = options.stream = new_stream();
        fitted made = unfitted(&options, points_in(LAYOUT_UNIFORM, 50, 2, 1), ROWS, 1);
        assert_ok(set_noise(made.field, 0, NAN));
        scarp_array *positions = device_array(ROWS, 2, SCARP_FLOAT64);
        scarp_array *values = device_array(ROWS, 1, SCARP_FLOAT64);
        scarp_array *sigmas = device_array(ROWS, 1, SCARP_FLOAT64);
        scarp_array *out = device_array(ROWS, 1, SCARP_FLOAT64);
        begin_capture(stream);
        assert_ok(scarp_nodes_move_async(made.nodes, positions, &last_error));
        assert_ok(has_sigmas ? scarp_field_fit_noisy(made.field, values, sigmas, &last_error)
                             : scarp_field_fit(made.field, values, &last_error));
        assert_ok(scarp_field_readings(made.field, out, NULL, &last_error));
        cudaGraphExec_t replay = end_capture(stream);
        for (int frame = 0; frame < 3; frame++) {
            const table nodes = points_in(LAYOUT_UNIFORM, ROWS, 2, frame);
            const table readings = with_noise(values_of(franke, nodes), 0.1 * (frame + 1), 4);
            const table spreads = table_filled(ROWS, 1, 0.1);
            const bool is_bad = has_sigmas && frame == 1;
            readings.data[frame] = frame ? NAN : 9;
            spreads.data[17] = is_bad ? -1 : 0.2;
            upload(positions, nodes, stream);
            upload(values, readings, stream);
            upload(sigmas, spreads, stream);
            assert_cuda(cudaGraphLaunch(replay, stream));
            const table expected = is_bad ? table_filled(ROWS, 1, NAN)
                                   : has_sigmas
                                       ? smooth_by_row(&plain, nodes, readings, spreads).values
                                       : smooth(&plain, nodes, readings, NAN).values;
            expect_agreement(&options, download(out, stream), expected, 1);
            scarp_field_info info = {.size = sizeof info};
            assert_refused(scarp_field_describe(made.field, 0, &info, &last_error),
                           is_bad ? SCARP_INVALID_DATA : SCARP_OK,
                           is_bad ? "row 17 of channel 0" : "");
        }
        fitted_destroy(made);
    }
}

/* The number of nodes, their bounds and their order all change from one replay to the next. */
TEST(a_moving_frame_can_be_captured_in_a_graph) {
    const layout kinds[] = {LAYOUT_DUPLICATED, LAYOUT_STRAY, LAYOUT_COLLINEAR};
    cudaStream_t stream = new_stream();
    for (job j = {0}; next_job(&j);) {
        j.options.stream = stream;
        session *s = open_session(&j, SCARP_DEVICE, ROWS);
        scarp_array *positions = device_array(ROWS, 2, SCARP_FLOAT64);
        scarp_array *values = device_array(ROWS, j.channels, SCARP_FLOAT64);
        scarp_array *out = device_array(j.queries.rows, j.channels, SCARP_FLOAT64);
        begin_capture(stream);
        run_moving_frame(s, positions, values, out);
        cudaGraphExec_t replay = end_capture(stream);
        assert_ok(scarp_targets_prepare(s->targets, &last_error));
        for (int frame = 0; frame < LENGTH(kinds); frame++) {
            j.nodes = points_in(kinds[frame], ROWS, 2, frame);
            CELL(j.nodes, 0, 1) = NAN;
            upload(positions, j.nodes, stream);
            upload(values, readings_of(&j, frame), stream);
            assert_cuda(cudaGraphLaunch(replay, stream));
            expect_frame(&j, download(out, stream), readings_of(&j, frame));
            scarp_nodes_info info = described(s);
            assert_true(info.skipped == 1 && info.merged == (frame == 0 ? ROWS / 2 - 1 : 0));
        }
        expect_frame(&j, evaluate(s->made, s->targets, j.queries.rows), readings_of(&j, 2));
    }
}

TEST(a_queued_move_that_fails_gives_no_answers_and_is_reported_by_the_next_wait) {
    for (job j = {0}; next_job(&j);) {
        session *s = open_session(&j, SCARP_HOST, ROWS);
        table readings = readings_of(&j, 0), bad = table_copy(j.nodes);
        CELL(bad, 7, 0) = 1e300;
        scarp_array *values = on_device(readings, NULL);
        scarp_array *out = device_array(j.queries.rows, j.channels, SCARP_FLOAT64);
        scarp_nodes_info info = {.size = sizeof info};
        table answers = table_filled(j.queries.rows, j.channels, NAN);

        run_moving_frame(s, on_device(bad, NULL), values, out);
        expect_same(download(out, NULL), answers);
        assert_refused(scarp_nodes_describe(s->made.nodes, &info, &last_error), SCARP_INVALID_DATA,
                       "row 7");
        assert_refused(
            scarp_field_evaluate(s->made.field, s->targets, array_of(answers), &last_error),
            SCARP_INVALID_DATA, "row 7");

        /* A good move does not hide a bad one that nobody has heard of, which is told once. */
        run_moving_frame(s, array_of(bad), values, out);
        run_moving_frame(s, array_of(j.nodes), values, out);
        assert_refused(scarp_nodes_describe(s->made.nodes, &info, &last_error), SCARP_INVALID_DATA,
                       "row 7");
        expect_frame(&j, evaluate(s->made, s->targets, j.queries.rows), readings);

        assert_refused(scarp_nodes_move(s->made.nodes, array_of(bad), &last_error),
                       SCARP_INVALID_DATA, "row 7");
        run_moving_frame(s, array_of(j.nodes), values, out);
        assert_true(described(s).nodes > 0);
    }
}

/* A stray at the origin leaves the others their whole offset. */
static table far_and_close(table positions) {
    table moved = table_copy(positions);
    for (int64_t row = 0; row < moved.rows; row++) {
        for (int axis = 0; axis < moved.columns; axis++) {
            CELL(moved, row, axis) = row == 0 ? 0 : 5e6 + 1e-5 * CELL(moved, row, axis);
        }
    }
    return moved;
}

TEST(nodes_that_two_floats_cannot_tell_apart_get_double_precision) {
    for (job j = {0}; next_job(&j);) {
        if (j.options.radius != 0 || j.options.precision == SCARP_PRECISION_DOUBLE) {
            continue;
        }
        const table readings = readings_of(&j, 0);
        j.scattered = true;
        j.nodes = far_and_close(j.nodes);
        j.queries = far_and_close(j.queries);
        session *s = open_session(&j, SCARP_DEVICE, 0);
        scarp_array *out = device_array(j.queries.rows, j.channels, SCARP_FLOAT64);
        run_frame(s, on_device(readings, NULL), out);
        expect_frame(&j, download(out, NULL), readings);
    }
}

TEST(a_move_to_such_nodes_is_refused_in_single_precision) {
    for (job j = {0}; next_job(&j);) {
        if (j.options.precision == SCARP_PRECISION_DOUBLE) {
            continue;
        }
        session *s = open_session(&j, SCARP_HOST, ROWS);
        const table readings = readings_of(&j, 0), close = far_and_close(j.nodes);
        scarp_array *values = on_device(readings, NULL);
        scarp_array *out = device_array(j.queries.rows, j.channels, SCARP_FLOAT64);
        scarp_nodes_info info = {.size = sizeof info};
        assert_refused(scarp_nodes_move(s->made.nodes, array_of(close), &last_error),
                       SCARP_NEEDS_DOUBLE, "double precision");
        run_moving_frame(s, array_of(close), values, out);
        expect_same(download(out, NULL), table_filled(j.queries.rows, j.channels, NAN));
        assert_refused(scarp_nodes_describe(s->made.nodes, &info, &last_error), SCARP_NEEDS_DOUBLE,
                       "double precision");
        run_moving_frame(s, array_of(j.nodes), values, out);
        expect_frame(&j, download(out, NULL), readings);
    }
}

TEST(on_the_cpu_the_move_is_made_at_once) {
    scarp_options options = options_for(SCARP_METHOD_SHARP, SCARP_PRECISION_SINGLE);
    options.backend = SCARP_BACKEND_CPU;
    session s = {0};
    assert_ok(
        scarp_nodes_create(&options, array_of(TABLE(1, 0, 1)), 3, &s.made.nodes, &last_error));
    assert_refused(scarp_nodes_move_async(s.made.nodes, array_of(TABLE(1, 0, 1e300)), &last_error),
                   SCARP_INVALID_DATA, "row 1");
    assert_ok(scarp_nodes_move_async(s.made.nodes, array_of(TABLE(1, 0, 1, 2)), &last_error));
    assert_int_equal(described(&s).nodes, 3);
    scarp_nodes_destroy(s.made.nodes);
}

SUITE(RUN(a_moving_frame_can_be_smoothed_in_a_graph),
      RUN(a_moving_frame_can_be_captured_in_a_graph),
      RUN(a_queued_move_that_fails_gives_no_answers_and_is_reported_by_the_next_wait),
      RUN(nodes_that_two_floats_cannot_tell_apart_get_double_precision),
      RUN(a_move_to_such_nodes_is_refused_in_single_precision),
      RUN(on_the_cpu_the_move_is_made_at_once))
