/* What smoothing owes on every back end, whatever its quality: tests/method judges that. */
#include "noisy.h"
#include "outputs.h"

#include <float.h>

static const double SIGMA = 0.02;

/* Every 37th is wild. */
static table readings_at(table nodes, uint64_t seed) {
    table made = with_noise(values_of(franke_with_jump, nodes), SIGMA, seed);
    for (int64_t row = 5; row < made.rows; row += 37) {
        made.data[row] += row % 2 ? 3 : -2;
    }
    return made;
}

static scarp_options sharp_in(int precision) {
    return options_for(SCARP_METHOD_SHARP, (scarp_precision)precision);
}

static scarp_options on_reference(scarp_options options) {
    options.backend = SCARP_BACKEND_REFERENCE;
    return options;
}

/* Scores are compared where they matter, since a large one is a ratio to round-off. */
static table capped(table scores) {
    table made = table_copy(scores);
    for (int64_t i = 0; i < made.rows * made.columns; i++) {
        made.data[i] = made.data[i] > 10 ? 10 : made.data[i];
    }
    return made;
}

static void expect_alike(const scarp_options *options, smoothed got, smoothed expected) {
    expect_agreement(options, got.values, expected.values, 1);
    expect_agreement(options, capped(got.scores), capped(expected.scores), 10);
    expect_between((double)got.info.discounted, (double)expected.info.discounted,
                   (double)expected.info.discounted);
    if (!isnan(expected.info.noise)) {
        const double variance = pow(expected.info.noise, 2);
        expect_near(pow(got.info.noise, 2), variance, 1e-4 * fmax(variance, SIGMA * SIGMA));
    }
}

static void check_against_reference(scarp_options options, table nodes, table values) {
    const scarp_options plain = on_reference(options);
    const smoothed expected = smooth(&plain, nodes, values, NAN);
    for (int precision = 0; precision < 2; precision++) {
        options.precision = (scarp_precision)precision;
        expect_alike(&options, smooth(&options, nodes, values, NAN), expected);
    }
}

TEST(it_agrees_with_the_reference) {
    if (tested_backend == SCARP_BACKEND_REFERENCE) {
        return;
    }
    for (layout kind = 0; kind < LAYOUT_COUNT; kind++) {
        describe_case("%s", layout_names[kind]);
        const table nodes = points_in(kind, 289, 2, 1);
        check_against_reference(sharp_in(0), nodes, readings_at(nodes, 2));
    }
    for (int n = 1; n <= SCARP_MAX_DIMENSIONS; n += n == 1 ? 2 : n == 3 ? 1 : 4) {
        describe_case("%d dimensions", n);
        const table nodes = points_in(LAYOUT_UNIFORM, 200, n, 3);
        check_against_reference(sharp_in(0), nodes, table_of_floats(readings_at(nodes, 4)));
    }
    describe_case("the sphere");
    const table unit = points_in(LAYOUT_UNIFORM, 300, 2, 5);
    scarp_options options = sharp_in(0);
    options.lonlat = 1;
    check_against_reference(options, table_mapped(unit, 80, 9), readings_at(unit, 6));
}

TEST(a_few_nodes_are_smoothed_only_by_a_given_noise) {
    const scarp_options options = sharp_in(0), plain = on_reference(options);
    for (int count = 1; count < 18; count += 1 + count / 2) {
        describe_case("%d nodes", count);
        const table nodes = points_in(LAYOUT_UNIFORM, count, 2, 1), values = readings_at(nodes, 2);
        const smoothed found = smooth(&options, nodes, values, NAN);
        expect_close(found.values, values, 1e-14);
        expect_same(found.scores, table_filled(count, 1, 0));
        expect_between(found.info.noise, 0, 0);
        expect_close(smooth(&options, nodes, values, 0.3).values,
                     smooth(&plain, nodes, values, 0.3).values, 1e-7);
    }
}

TEST(the_smoothed_readings_are_what_is_fitted) {
    const table nodes = points_in(LAYOUT_UNIFORM, 400, 2, 1), values = readings_at(nodes, 2);
    const table queries = points_in(LAYOUT_HALTON, 200, 2, 0);
    for (int precision = 0; precision < 2; precision++) {
        const scarp_options options = sharp_in(precision);
        fitted made = fit_smoothly(&options, nodes, values, NAN);
        const smoothed found = smoothed_in(made, nodes.rows);
        expect_agreement(&options, answers_at(made, queries),
                         interpolate(&options, nodes, found.values, queries), 1);
        fitted_destroy(made);

        const smoothed given = smooth(&options, nodes, values, found.info.noise);
        expect_same(given.values, found.values);
        expect_between(given.info.noise, found.info.noise, found.info.noise);
        const smoothed by_row =
            smooth_by_row(&options, nodes, values, table_filled(nodes.rows, 1, found.info.noise));
        expect_agreement(&options, by_row.values, found.values, 1);
        assert_true(isnan(by_row.info.noise));
        assert_int_equal(by_row.info.discounted, found.info.discounted);
    }
}

TEST(the_order_the_offset_and_the_unit_do_not_matter) {
    const table nodes = points_in(LAYOUT_UNIFORM, 300, 2, 1), values = readings_at(nodes, 2);
    const scarp_options options = sharp_in(0);
    const smoothed usual = smooth(&options, nodes, values, NAN);
    expect_close(smooth(&options, table_shuffled(nodes, 3), table_shuffled(values, 3), NAN).values,
                 table_shuffled(usual.values, 3), 1e-6);
    const smoothed moved =
        smooth(&options, table_mapped(nodes, 1e3, 5e6), table_mapped(values, 1, 1e8), NAN);
    expect_agreement(&options, table_mapped(moved.values, 1, -1e8), usual.values, 1);
    const smoothed scaled = smooth(&options, nodes, table_mapped(values, 3e-200, 0), NAN);
    expect_near(scaled.info.noise / 3e-200, usual.info.noise, 0.01 * usual.info.noise);
    expect_close(table_mapped(scaled.values, 1 / 3e-200, 0), usual.values, 0.05 * SIGMA);
}

/* More channels than a GPU takes at once, with noises and dropouts of their own. */
TEST(a_frame_of_moved_nodes_with_dropouts_equals_a_fresh_run) {
    const double noises[] = {NAN, NAN, NAN, NAN, NAN, 0, SIGMA};
    enum { ROWS = 150, CHANNELS = LENGTH(noises) };
    observer seen = {0};
    scarp_options options = sharp_in(0);
    options.stretch[0] = 1;
    const scarp_options fresh = on_reference(options);
    observe(&options, &seen);
    fitted made = unfitted(&options, points_in(LAYOUT_UNIFORM, 60, 2, 1), ROWS, CHANNELS);
    assert_ok(set_noise(made.field, SCARP_ALL_CHANNELS, 1));
    assert_ok(scarp_field_fit(made.field, array_of(with_noise(table_filled(60, CHANNELS, 0), 1, 1)),
                              &last_error));
    for (int c = 0; c < CHANNELS; c++) {
        assert_ok(set_noise(made.field, c, noises[c]));
    }
    const table nodes = points_in(LAYOUT_UNIFORM, ROWS, 2, 2);
    const table values = table_filled(ROWS, CHANNELS, 0);
    for (int c = 0; c < CHANNELS; c++) {
        const table column = readings_at(nodes, (uint64_t)c);
        for (int row = 0; row < ROWS; row++) {
            CELL(values, row, c) = row % 7 < c % 3 ? NAN : column.data[row];
        }
    }
    CELL(nodes, 13, 0) = NAN;
    const int64_t allocations = seen.allocations;
    assert_ok(scarp_nodes_move(made.nodes, array_of(nodes), &last_error));
    assert_ok(scarp_field_fit(made.field, array_of(values), &last_error));
    assert_int_equal(seen.allocations, allocations);
    const smoothed got = smoothed_in(made, ROWS);
    for (int c = 0; c < CHANNELS; c++) {
        describe_case("channel %d", c);
        const table column = table_column(values, c), present = table_copy(nodes);
        for (int row = 0; row < ROWS; row++) {
            CELL(present, row, 0) += 0 * column.data[row];
        }
        smoothed own = {table_column(got.values, c), table_column(got.scores, c), got.info};
        assert_ok(scarp_field_describe(made.field, c, &own.info, &last_error));
        expect_alike(&options, own, smooth(&fresh, present, column, noises[c]));
    }
    fitted_destroy(made);
}

TEST(each_row_may_have_its_own_sigma) {
    const table nodes = points_in(LAYOUT_UNIFORM, 300, 2, 1), sigmas = table_filled(300, 2, 0);
    const table values = table_filled(300, 2, 0), readings = readings_at(nodes, 2);
    uint64_t seed = 3;
    for (int i = 0; i < 600; i++) {
        sigmas.data[i] = ONE_OF(&seed, 0, SIGMA, SIGMA, 5 * SIGMA, 1e-9, 1e9);
        values.data[i] = readings.data[i / 2];
    }
    memcpy(&CELL(nodes, 290, 0), &CELL(nodes, 280, 0), sizeof(double[10][2]));
    CELL(values, 295, 1) = CELL(sigmas, 295, 1) = NAN;
    for (int precision = 0; precision < 2; precision++) {
        const scarp_options options = sharp_in(precision), plain = on_reference(options);
        const smoothed got = smooth_by_row(&options, nodes, values, sigmas);
        expect_alike(&options, got, smooth_by_row(&plain, nodes, values, sigmas));
        for (int i = 0; i < 2 * 280; i++) {
            if (sigmas.data[i] == 0) {
                expect_near(got.values.data[i], values.data[i], 1e-13);
                expect_between(got.scores.data[i], 0, 0);
            }
        }
        const smoothed shared = smooth_by_row(&options, nodes, values, table_column(sigmas, 0));
        expect_same(table_column(shared.values, 0), table_column(got.values, 0));
    }
}

TEST(four_readings_at_a_position_halve_its_sigma) {
    const table once = points_in(LAYOUT_UNIFORM, 100, 2, 1), readings = readings_at(once, 2);
    const table nodes = table_filled(400, 2, 0), values = table_filled(400, 1, 0);
    for (int row = 0; row < 400; row++) {
        memcpy(&CELL(nodes, row, 0), &CELL(once, row % 100, 0), sizeof(double[2]));
        values.data[row] = readings.data[row % 100];
    }
    const scarp_options options = sharp_in(1);
    table got = smooth(&options, nodes, values, 0.1).values;
    got.rows = 100;
    expect_close(got, smooth(&options, once, readings, 0.05).values, 1e-9);
}

/* Its own place is mended as well, so no value moves by as much as the noise. */
TEST(the_size_of_a_wild_reading_does_not_matter) {
    const table nodes = points_in(LAYOUT_UNIFORM, 400, 2, 1);
    const table values = with_noise(values_of(franke, nodes), SIGMA, 2);
    const double sizes[] = {1e3, -1e10, 1e30, -3e38, 1e200};
    for (int precision = 0; precision < 2; precision++) {
        const scarp_options options = sharp_in(precision);
        values.data[7] = 100;
        const smoothed usual = smooth(&options, nodes, values, SIGMA);
        expect_near(usual.values.data[7], franke(&CELL(nodes, 7, 0), 2), 2 * SIGMA);
        for (int i = 0; i < LENGTH(sizes) - !precision; i++) {
            describe_case("%g in precision %d", sizes[i], precision);
            values.data[7] = sizes[i];
            const smoothed got = smooth(&options, nodes, values, SIGMA);
            expect_close(got.values, usual.values, 0.5 * SIGMA);
            assert_int_equal(got.info.discounted, 1);
        }
    }
}

TEST(a_smoothed_value_depends_on_no_node_past_its_hops) {
    enum { ROWS = 300, HOPS = 15, RADIUS = 5, CHANGED = 20 };
    const table nodes = points_in(LAYOUT_LATTICE, ROWS, 1, 0), values = readings_at(nodes, 1);
    for (int precision = 0; precision < 2; precision++) {
        const scarp_options options = sharp_in(precision);
        const table huge = table_copy(values);
        for (int row = 0; row < CHANGED; row++) {
            huge.data[row] *= 1e30;
        }
        table got = smooth(&options, nodes, huge, SIGMA).values;
        table expected = smooth(&options, nodes, values, SIGMA).values;
        const int near = CHANGED + HOPS * RADIUS;
        got.data += near, expected.data += near;
        got.rows = expected.rows = ROWS - near;
        expect_close(got, expected, round_off(&options));
    }
}

/* Some queries are nodes, and some are outside the data. */
TEST(errors_and_gradients_agree_with_the_reference) {
    const table nodes = points_in(LAYOUT_HALTON, 300, 2, 0), values = readings_at(nodes, 2);
    const table both = side_by_side(table_mapped(values, -1, 0), values);
    const table queries = table_mapped(points_in(LAYOUT_UNIFORM, 150, 2, 3), 1.6, -0.3);
    memcpy(queries.data, nodes.data, sizeof(double[20][2]));
    outputs got[3];
    for (int i = 0; i < 3; i++) {
        const scarp_options options = i ? sharp_in(i - 1) : on_reference(sharp_in(0));
        const fitted made = unfitted(&options, nodes, 0, 2);
        assert_ok(set_noise(made.field, 1, SIGMA));
        assert_ok(scarp_field_fit(made.field, array_of(both), &last_error));
        got[i] = last_outputs(made, queries);
        expect_outputs_agree(&options, got[i], got[0], table_range(values), 0.05);
        for (int row = 0; row < 20; row++) {
            expect_between(CELL(got[i].error, row, 0), 0, 1e-6);
            expect_between(CELL(got[i].error, row, 1), 0.1 * SIGMA, 1.5 * SIGMA);
        }
    }
}

static double rain(const double *x, int n) { return fmin(fmax(franke(x, n), 0.3), 0.8) - 0.3; }

TEST(the_limits_that_the_readings_imply_still_hold) {
    const table nodes = points_in(LAYOUT_UNIFORM, 400, 2, 1), values = values_of(rain, nodes);
    const scarp_options options = sharp_in(0);
    fitted made = fit_smoothly(&options, nodes, values, 0.1);
    const smoothed got = smoothed_in(made, nodes.rows);
    expect_between(largest_difference(got.values, values), 0.01, 0.2);
    expect_all_between(got.values, 0, table_max(values));
    expect_all_between(answers_at(made, points_in(LAYOUT_HALTON, 500, 2, 0)), 0, table_max(values));
    fitted_destroy(made);
}

TEST(a_log_channel_smooths_its_logarithms) {
    const table nodes = points_in(LAYOUT_UNIFORM, 200, 2, 1), logs = readings_at(nodes, 2);
    const scarp_options options = sharp_in(0);
    const smoothed expected = smooth(&options, nodes, logs, NAN);
    const table values = table_copy(logs);
    for (int row = 0; row < 200; row++) {
        values.data[row] = exp(logs.data[row]);
    }
    fitted made = unfitted(&options, nodes, 0, 1);
    scarp_channel_options channel;
    scarp_channel_options_init(&channel, sizeof channel);
    channel.kind = SCARP_LOG;
    channel.noise = NAN;
    assert_ok(scarp_field_configure(made.field, 0, &channel, &last_error));
    assert_ok(scarp_field_fit(made.field, array_of(values), &last_error));
    const smoothed got = smoothed_in(made, 200);
    for (int row = 0; row < 200; row++) {
        got.values.data[row] = log(got.values.data[row]);
    }
    expect_alike(&options, got, expected);
    fitted_destroy(made);
}

TEST(what_cannot_be_smoothed_is_refused_by_name) {
    const table nodes = points_in(LAYOUT_UNIFORM, 60, 2, 1), values = table_filled(60, 3, 1);
    const table sigmas = table_filled(60, 3, 1);
    const char *const words[] = {"not weno", "not shepard", "a radius", "a stencil radius"};
    for (int i = 0; i < LENGTH(words); i++) {
        scarp_options options = options_for(i < 2 ? (scarp_method)(i + 1) : SCARP_METHOD_SHARP, 0);
        options.radius = i == 2;
        options.stencil_radius = i == 3;
        fitted made = unfitted(&options, nodes, 0, 3);
        assert_refused(set_noise(made.field, 0, NAN), SCARP_INVALID_ARGUMENT, words[i]);
        assert_refused(
            scarp_field_fit_noisy(made.field, array_of(values), array_of(sigmas), &last_error),
            SCARP_INVALID_ARGUMENT, words[i]);
        fitted_destroy(made);
    }

    const scarp_options options = sharp_in(0);
    fitted made = unfitted(&options, nodes, 0, 3);
    assert_refused(set_noise(made.field, 0, -1), SCARP_INVALID_ARGUMENT, "not -1");
    assert_refused(set_noise(made.field, 0, INFINITY), SCARP_INVALID_ARGUMENT, "not inf");
    assert_refused(scarp_field_fit_noisy(made.field, array_of(values),
                                         array_of(table_filled(60, 2, 1)), &last_error),
                   SCARP_INVALID_ARGUMENT, "sigmas must have 1 column");
    const double bad[] = {-DBL_MIN, NAN, INFINITY};
    for (int i = 0; i < LENGTH(bad); i++) {
        CELL(sigmas, 41, 2) = bad[i];
        assert_refused(
            scarp_field_fit_noisy(made.field, array_of(values), array_of(sigmas), &last_error),
            SCARP_INVALID_DATA, "row 41 of channel 2");
    }
    assert_refused(scarp_field_readings(made.field, NULL, NULL, &last_error),
                   SCARP_INVALID_ARGUMENT, "not been fitted");
    scarp_channel_options labels;
    scarp_channel_options_init(&labels, sizeof labels);
    labels.kind = SCARP_LABEL;
    labels.noise = 1;
    assert_refused(scarp_field_configure(made.field, 0, &labels, &last_error),
                   SCARP_INVALID_ARGUMENT, "smooth cannot go with labels");
    scarp_channel_options linked = labels;
    linked.kind = SCARP_NUMBER;
    linked.linked = 1;
    assert_refused(scarp_field_configure(made.field, 0, &linked, &last_error),
                   SCARP_INVALID_ARGUMENT, "smooth cannot go with linked");
    fitted_destroy(made);
}

TEST(running_out_of_memory_loses_nothing) {
    const table nodes = points_in(LAYOUT_UNIFORM, 60, 2, 1), values = readings_at(nodes, 2);
    observer seen = {0};
    scarp_options options = sharp_in(0);
    const smoothed expected = smooth(&options, nodes, values, SIGMA);
    observe(&options, &seen);
    for (int nth = 1, status = SCARP_OUT_OF_MEMORY; status == SCARP_OUT_OF_MEMORY; nth++) {
        fitted made = unfitted(&options, nodes, 0, 1);
        seen.refuse = seen.allocations + nth;
        status = set_noise(made.field, 0, SIGMA);
        seen.refuse = 0;
        assert_ok(scarp_field_fit(made.field, array_of(values), &last_error));
        expect_same(smoothed_in(made, 60).values, expected.values);
        fitted_destroy(made);
        assert_int_equal(seen.bytes, 0);
    }
}

SUITE(RUN(it_agrees_with_the_reference), RUN(a_few_nodes_are_smoothed_only_by_a_given_noise),
      RUN(the_smoothed_readings_are_what_is_fitted),
      RUN(the_order_the_offset_and_the_unit_do_not_matter),
      RUN(a_frame_of_moved_nodes_with_dropouts_equals_a_fresh_run),
      RUN(each_row_may_have_its_own_sigma), RUN(four_readings_at_a_position_halve_its_sigma),
      RUN(the_size_of_a_wild_reading_does_not_matter),
      RUN(a_smoothed_value_depends_on_no_node_past_its_hops),
      RUN(errors_and_gradients_agree_with_the_reference),
      RUN(the_limits_that_the_readings_imply_still_hold), RUN(a_log_channel_smooths_its_logarithms),
      RUN(what_cannot_be_smoothed_is_refused_by_name), RUN(running_out_of_memory_loses_nothing))
