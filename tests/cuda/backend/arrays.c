/* Arrays in device memory: every role, type and stride, and mixed with host arrays. */
#include "device.h"

TEST(device_arrays_give_the_references_answers) {
    cudaStream_t stream = new_stream();
    for (job j = {0}; next_job(&j);) {
        j.options.stream = stream;
        session *s = open_session(&j, SCARP_DEVICE, 0);
        table values = readings_of(&j, j.count);
        scarp_array *out = device_array(j.queries.rows, j.channels, SCARP_FLOAT64);
        run_frame(s, on_device(values, stream), out);
        expect_frame(&j, download(out, stream), values);

        scarp_array *indicators = device_array(values.rows, j.channels, SCARP_FLOAT64);
        assert_ok(scarp_field_indicators(s->made.field, indicators, &last_error));
        table got = download(indicators, stream);
        scarp_options plain = j.options;
        plain.backend = SCARP_BACKEND_REFERENCE;
        expect_agreement(&j.options, got, indicators_of(&plain, j.nodes, values),
                         table_range(values));
    }
}

TEST(each_array_may_be_on_either_side) {
    scarp_options options = options_for(SCARP_METHOD_SHARP, SCARP_PRECISION_SINGLE);
    options.stream = new_stream();
    table nodes = points_in(LAYOUT_UNIFORM, 50, 3, 1),
          queries = points_in(LAYOUT_UNIFORM, 40, 3, 2);
    table inputs[] = {nodes, values_of(franke_with_jump, nodes), queries, table_filled(40, 1, NAN)};
    table expected = interpolate(&options, inputs[0], inputs[1], inputs[2]);
    for (int sides = 1; sides < 16; sides++) {
        describe_case("sides %x", sides);
        scarp_array *arrays[4];
        inputs[3] = table_filled(40, 1, NAN);
        for (int i = 0; i < 4; i++) {
            arrays[i] = sides >> i & 1 ? on_device(inputs[i], options.stream) : array_of(inputs[i]);
        }
        assert_ok(
            scarp_interpolate(&options, arrays[0], arrays[1], arrays[2], arrays[3], &last_error));
        /* The result is complete on return, so another stream may read it. */
        expect_same(sides & 8 ? download(arrays[3], new_stream()) : inputs[3], expected);
    }
}

TEST(a_device_array_gives_the_stretch_that_a_host_array_does) {
    scarp_options options = options_for(SCARP_METHOD_SHARP, SCARP_PRECISION_SINGLE);
    options.stream = new_stream();
    table positions = points_in(LAYOUT_SURVEY, 2500, 2, 1);
    for (int64_t row = 0; row < positions.rows; row++) {
        CELL(positions, row, 1) += 0.003 * sin(40 * CELL(positions, row, 0) + (double)row);
    }
    scarp_nodes_info info[2];
    for (int side = 0; side < 2; side++) {
        scarp_nodes *nodes = NULL;
        info[side] = (scarp_nodes_info){.size = sizeof *info};
        assert_ok(scarp_nodes_create(
            &options, side ? on_device(positions, options.stream) : array_of(positions), 0, &nodes,
            &last_error));
        assert_ok(scarp_nodes_describe(nodes, &info[side], &last_error));
        scarp_nodes_destroy(nodes);
    }
    expect_between(info[0].stretch[0], 10, 100);
    expect_same(((table){1, 2, info[1].stretch}), ((table){1, 2, info[0].stretch}));
}

/* Some columns of the packed array, with its rows in reverse. */
static scarp_array reversed_columns(const scarp_array *whole, int first, int count) {
    scarp_array part = *whole;
    part.data = (char *)part.data + (part.rows - 1) * part.row_stride + first * part.column_stride;
    part.row_stride = -part.row_stride;
    part.columns = count;
    return part;
}

TEST(any_type_and_stride_is_read_and_written_in_place) {
    table samples = points_in(LAYOUT_UNIFORM, 70, 4, 3),
          places = points_in(LAYOUT_UNIFORM, 45, 5, 4);
    for (scarp_type type = SCARP_FLOAT32; type <= SCARP_FLOAT64; type++) {
        scarp_options options = options_for(SCARP_METHOD_WENO, SCARP_PRECISION_DOUBLE);
        scarp_array *inputs = device_array(70, 4, type), *outputs = device_array(45, 5, type);
        upload(inputs, samples, NULL);
        upload(outputs, places, NULL);
        table stored = download(inputs, NULL), expected = download(outputs, NULL);
        scarp_array *sides[][2] = {{inputs, outputs}, {array_of(stored), array_of(expected)}};
        for (int side = 0; side < 2; side++) {
            scarp_array positions = reversed_columns(sides[side][0], 0, 2);
            scarp_array values = reversed_columns(sides[side][0], 2, 2);
            scarp_array queries = reversed_columns(sides[side][1], 0, 2);
            scarp_array out = reversed_columns(sides[side][1], 2, 2);
            out.column_stride *= 2;
            options.backend = side ? SCARP_BACKEND_REFERENCE : SCARP_BACKEND_CUDA;
            assert_ok(
                scarp_interpolate(&options, &positions, &values, &queries, &out, &last_error));
        }
        expect_close(download(outputs, NULL), expected, type == SCARP_FLOAT32 ? 1e-7 : 1e-9);
    }
}

TEST(host_memory_passed_off_as_device_memory_is_refused) {
    scarp_options options = options_for(SCARP_METHOD_WENO, SCARP_PRECISION_SINGLE);
    for (int wrong = 0; wrong < 4; wrong++) {
        describe_case("array %d", wrong);
        table points = points_in(LAYOUT_UNIFORM, 20, 1, 5);
        scarp_array *arrays[4];
        for (int i = 0; i < 4; i++) {
            arrays[i] = array_of(table_copy(points));
        }
        arrays[wrong]->memory = SCARP_DEVICE;
        assert_refused(
            scarp_interpolate(&options, arrays[0], arrays[1], arrays[2], arrays[3], &last_error),
            SCARP_INVALID_ARGUMENT, "is in host memory");
    }
}

TEST(the_contents_of_device_arrays_are_examined_on_the_device) {
    scarp_options options = options_for(SCARP_METHOD_WENO, SCARP_PRECISION_SINGLE);
    observer seen = {0};
    observe(&options, &seen);
    fitted made = {0};
    scarp_array *too_far = on_device(TABLE(1, 0, 1, 1e300), NULL);
    assert_refused(scarp_nodes_create(&options, too_far, 0, &made.nodes, &last_error),
                   SCARP_INVALID_DATA, "row 2");

    scarp_array *positions = on_device(TABLE(1, 0, 1, 1, NAN, 2), NULL);
    scarp_nodes_info nodes = {.size = sizeof nodes};
    assert_ok(scarp_nodes_create(&options, positions, 0, &made.nodes, &last_error));
    assert_ok(scarp_nodes_describe(made.nodes, &nodes, &last_error));
    assert_true(nodes.nodes == 3 && nodes.merged == 1 && nodes.skipped == 1);

    scarp_field_info field = {.size = sizeof field};
    assert_ok(scarp_field_create(made.nodes, 1, &made.field, &last_error));
    assert_ok(
        scarp_field_fit(made.field, on_device(TABLE(1, 1, 2, 3, 4, INFINITY), NULL), &last_error));
    assert_ok(scarp_field_describe(made.field, 0, &field, &last_error));
    assert_true(field.present == 2 && seen.warnings == 1);
    assert_non_null(strstr(seen.warning, "infinite"));
    fitted_destroy(made);
}

SUITE(RUN(device_arrays_give_the_references_answers), RUN(each_array_may_be_on_either_side),
      RUN(a_device_array_gives_the_stretch_that_a_host_array_does),
      RUN(any_type_and_stride_is_read_and_written_in_place),
      RUN(host_memory_passed_off_as_device_memory_is_refused),
      RUN(the_contents_of_device_arrays_are_examined_on_the_device))
