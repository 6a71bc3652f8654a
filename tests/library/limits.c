/* Answers stay within the limits that the readings imply, or that the caller gives. */
#include <float.h>

#include "support.h"

static double shower(const double *x, int dimensions) {
    (void)dimensions;
    return fmax(0, 8 - 40 * hypot(x[0] - 0.4, x[1] - 0.6));
}

static double plume(const double *x, int dimensions) {
    (void)dimensions;
    return exp(-60 * (pow(x[0] - 0.3, 2) + pow(x[1] - 0.5, 2)));
}

static double cloud_cover(const double *x, int dimensions) {
    (void)dimensions;
    return fmin(100, 30 + 200 * x[0] * x[1]);
}

static double ramp(const double *x, int dimensions) {
    (void)dimensions;
    return 0.01 + x[0] + 2 * x[1];
}

static table some_nodes(void) { return points_in(LAYOUT_UNIFORM, 120, 2, 3); }

static scarp_grid beyond_them(void) { return grid_over(2, 16, -0.2, 1.2); }

static void set_limits(fitted made, int channel, double low, double high) {
    scarp_channel_options options;
    scarp_channel_options_init(&options, sizeof options);
    options.low = low;
    options.high = high;
    assert_ok(scarp_field_configure(made.field, channel, &options, &last_error));
}

static table answers_of(fitted made, table values) {
    const scarp_grid grid = beyond_them();
    scarp_targets *targets = NULL;
    assert_ok(scarp_field_fit(made.field, array_of_values(values), &last_error));
    assert_ok(scarp_targets_from_grid(made.nodes, &grid, &targets, &last_error));
    const table got = evaluate(made, targets, points_of_grid(&grid).rows);
    scarp_targets_destroy(targets);
    return got;
}

TEST(readings_imply_their_sign_and_a_shared_extreme) {
    const table nodes = some_nodes();
    const scarp_grid grid = beyond_them();
    for (variant v = {0}; next_variant(&v);) {
        for (int sign = -1; sign <= 1; sign += 2) {
            double (*const functions[])(const double *, int) = {shower, plume, cloud_cover};
            table got[3];
            for (int i = 0; i < 3; i++) {
                const table values = table_mapped(values_of(functions[i], nodes), sign, 0);
                got[i] = table_mapped(interpolate_grid(&v.options, nodes, values, &grid), sign, 0);
            }
            expect_all_between(got[0], 0, 10);
            expect_all_between(got[1], 1e-30, 1.25);
            expect_all_between(got[2], 10, 100);
        }
    }
}

TEST(a_positive_answer_is_not_rounded_to_a_float_of_zero) {
    const table nodes = some_nodes(), queries = points_in(LAYOUT_UNIFORM, 50, 2, 4);
    const table values = table_mapped(values_of(plume, nodes), 1e-40, 0);
    for (variant v = {0}; next_variant(&v);) {
        float got[50] = {0};
        const scarp_array out = scarp_array_of(got, SCARP_FLOAT32, 50, 1);
        assert_ok(scarp_interpolate(&v.options, array_of(nodes), array_of(values),
                                    array_of(queries), &out, &last_error));
        for (int i = 0; i < 50; i++) {
            assert_true(got[i] > 0);
        }
    }
}

TEST(floats_are_not_extrapolated_to_infinity) {
    const table nodes = some_nodes(), unit = table_mapped(values_of(ramp, nodes), 1, -1.5);
    const table values = table_mapped(unit, FLT_MAX / fmax(table_max(unit), -table_min(unit)), 0);
    const scarp_grid grid = beyond_them();
    for (variant v = {0}; next_variant(&v);) {
        expect_all_between(interpolate_grid(&v.options, nodes, table_of_floats(values), &grid),
                           -FLT_MAX, FLT_MAX);
    }
}

TEST(a_plane_is_reproduced_past_its_lowest_and_highest_readings) {
    const table nodes = table_mapped(some_nodes(), 0.9, 0.05),
                queries = TABLE(2, 0.04, 0.04, 0.5, 0.5, 0.96, 0.96);
    const scarp_options options = options_for(SCARP_METHOD_SHARP, SCARP_PRECISION_DOUBLE);
    expect_close(interpolate(&options, nodes, values_of(ramp, nodes), queries),
                 values_of(ramp, queries), 3e-3);
}

TEST(given_limits_replace_the_implied_ones_channel_by_channel) {
    const table nodes = some_nodes(), one = values_of(shower, nodes);
    table values = table_filled(nodes.rows, 4, 0);
    for (int64_t i = 0; i < 4 * nodes.rows; i++) {
        values.data[i] = one.data[i / 4];
    }
    for (variant v = {0}; next_variant(&v);) {
        values = v.step % 3 ? values : table_of_floats(values);
        fitted made = fit(&v.options, nodes, values);
        set_limits(made, SCARP_ALL_CHANNELS, -INFINITY, INFINITY);
        set_limits(made, 1, 1, 2);
        set_limits(made, 2, NAN, 3);
        set_limits(made, 3, 50, NAN);
        const table got = answers_of(made, values);
        table expected = table_copy(got);
        for (int64_t row = 0; row < got.rows; row++) {
            CELL(expected, row, 1) = fmin(fmax(CELL(got, row, 0), 1), 2);
            CELL(expected, row, 2) = fmin(fmax(CELL(got, row, 0), 0), 3);
            CELL(expected, row, 3) = 50;
        }
        expect_same(got, expected);
        if (v.options.method == SCARP_METHOD_SHARP) {
            expect_between(table_min(table_column(got, 0)), -8, -1e-4);
        }
        scarp_field_info info = {.size = sizeof info};
        assert_ok(scarp_field_describe(made.field, 2, &info, &last_error));
        assert_true(info.low == 0 && info.high == 3);
        fitted_destroy(made);
    }
}

TEST(limits_that_make_no_sense_are_refused) {
    const table nodes = some_nodes();
    const scarp_options plain = options_for(SCARP_METHOD_SHARP, SCARP_PRECISION_SINGLE);
    fitted made = fit(&plain, nodes, values_of(shower, nodes));
    scarp_channel_options options;
    scarp_channel_options_init(&options, sizeof options);
    assert_refused(scarp_field_configure(made.field, 1, &options, &last_error),
                   SCARP_INVALID_ARGUMENT, "channel");
    const double pairs[][2] = {{2, 1}, {INFINITY, NAN}, {NAN, -INFINITY}};
    for (int i = 0; i < LENGTH(pairs); i++) {
        options.low = pairs[i][0];
        options.high = pairs[i][1];
        assert_refused(scarp_field_configure(made.field, 0, &options, &last_error),
                       SCARP_INVALID_ARGUMENT, "limits");
    }
    set_limits(made, 0, 0, 1);
    scarp_field_info info = {.size = sizeof info};
    assert_refused(scarp_field_describe(made.field, 0, &info, &last_error), SCARP_INVALID_ARGUMENT,
                   "fit");
    fitted_destroy(made);
}

SUITE(RUN(readings_imply_their_sign_and_a_shared_extreme),
      RUN(a_positive_answer_is_not_rounded_to_a_float_of_zero),
      RUN(floats_are_not_extrapolated_to_infinity),
      RUN(a_plane_is_reproduced_past_its_lowest_and_highest_readings),
      RUN(given_limits_replace_the_implied_ones_channel_by_channel),
      RUN(limits_that_make_no_sense_are_refused))
