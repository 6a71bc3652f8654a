/* Linked channels, angles, labels and logarithms, as docs/channels.md offers them. */
#include "kinds.h"

static table queries_in(int dimensions) {
    return table_mapped(points_in(LAYOUT_UNIFORM, 60, dimensions, 7), 1.2, -0.1);
}

static double decades(const double *x, int dimensions) {
    return pow(10, 5 * franke_with_jump(x, dimensions) - 7);
}

/* The values are those at `places`. */
static void compare_with_reference(scarp_options options, table nodes, table queries,
                                   table places) {
    if (tested_backend == SCARP_BACKEND_REFERENCE || !takes_turn()) {
        return;
    }
    static unsigned turn; /* floats and doubles are stored differently */
    const table fractions = fractions_at(places, 0.3);
    const table values[] = {++turn % 2 ? fractions : table_of_floats(fractions),
                            values_of(wind_direction, places), values_of(region, places)};
    const scarp_kind kinds[] = {SCARP_NUMBER, SCARP_ANGLE, SCARP_LABEL};
    const double ranges[] = {1, 180, 0};
    for (int i = 0; i < LENGTH(kinds); i++) {
        const scarp_channel_options channel = channel_as(kinds[i], i == 0);
        options.backend = SCARP_BACKEND_REFERENCE;
        const table expected = interpolate_as(&options, channel, nodes, values[i], queries);
        options.backend = tested_backend;
        for (int in_double = 0; in_double < 2; in_double++) {
            options.precision = in_double ? SCARP_PRECISION_DOUBLE : SCARP_PRECISION_SINGLE;
            const table got = interpolate_as(&options, channel, nodes, values[i], queries);
            expect_agreement(&options, unwrapped(got, expected), expected, ranges[i]);
        }
    }
}

TEST(a_fast_path_agrees_with_the_reference_on_every_layout) {
    for (layout kind = 0; kind < LAYOUT_COUNT; kind++) {
        describe_case("%s", layout_names[kind]);
        const table nodes = points_in(kind, 121, 2, 3);
        compare_with_reference(options_for(SCARP_METHOD_SHARP, SCARP_PRECISION_SINGLE), nodes,
                               queries_in(2), nodes);
    }
}

TEST(and_in_any_space_with_any_support) {
    const scarp_options usual = options_for(SCARP_METHOD_SHARP, SCARP_PRECISION_SINGLE);
    for (int n = 1; n <= 4; n += 1 + (n == 1)) {
        describe_case("%d-D", n);
        const table nodes = points_in(LAYOUT_UNIFORM, 110, n, 3);
        compare_with_reference(usual, nodes,
                               table_mapped(points_in(LAYOUT_UNIFORM, 20, n, 7), 1.2, -0.1), nodes);
    }
    const table nodes = points_in(LAYOUT_UNIFORM, 110, 2, 3), queries = queries_in(2);
    scarp_options options = usual;
    describe_case("the sphere");
    options.lonlat = true;
    compare_with_reference(options, table_mapped(nodes, 70, 0), table_mapped(queries, 70, 0),
                           nodes);
    describe_case("a radius");
    options = usual;
    options.radius = 0.2;
    options.max_distance = 0.09;
    compare_with_reference(options, nodes, queries, nodes);
    describe_case("the inverse weight");
    options = usual;
    options.weight = SCARP_WEIGHT_INVERSE;
    compare_with_reference(options, nodes, queries, nodes);
}

TEST(log_interpolates_the_logarithms_by_every_method_and_support) {
    const table nodes = points_in(LAYOUT_DUPLICATED, 300, 2, 1), queries = queries_in(2);
    const table values = values_of(decades, points_in(LAYOUT_UNIFORM, 300, 2, 1));
    scarp_channel_options plain = channel_as(SCARP_NUMBER, false),
                          channel = channel_as(SCARP_LOG, false);
    plain.low = channel.low = -INFINITY;
    plain.high = channel.high = INFINITY;
    const double radii[] = {0, 0.3, INFINITY};
    for (variant v = {0}; next_variant(&v);) {
        for (int i = 0; i < (v.options.method == SCARP_METHOD_SHARP ? 2 : 3); i++) {
            v.options.radius = radii[i];
            expect_close(
                table_through(log, interpolate_as(&v.options, channel, nodes, values, queries)),
                interpolate_as(&v.options, plain, nodes, table_through(log, values), queries),
                100 * round_off(&v.options));
        }
    }
}

TEST(the_limits_of_log_are_in_the_callers_unit) {
    const table nodes = points_in(LAYOUT_UNIFORM, 100, 2, 1), values = values_of(decades, nodes);
    for (variant v = {0}; next_variant(&v);) {
        scarp_channel_options channel = channel_as(SCARP_LOG, false);
        const fitted made = configured(&v.options, channel, nodes, 1);
        frame_at(made, values, nodes);
        scarp_field_info info = {.size = sizeof info};
        const scarp_field_info plain = info_of(&v.options, nodes, values);
        assert_ok(scarp_field_describe(made.field, 0, &info, &last_error));
        expect_near(info.low / plain.low, 1, 1e-12);
        expect_near(info.high / plain.high, 1, 1e-12);
        channel.low = 3e-6;
        channel.high = 0.7;
        assert_ok(scarp_field_configure(made.field, 0, &channel, &last_error));
        const table got = frame_at(made, values, queries_in(2));
        expect_near(table_min(got), 3e-6, 0);
        expect_near(table_max(got), 0.7, 0);
        fitted_destroy(made);
    }
}

TEST(answers_in_floats_keep_their_kind) {
    const table nodes = points_in(LAYOUT_UNIFORM, 100, 2, 1), queries = queries_in(2);
    const scarp_kind kinds[] = {SCARP_LOG, SCARP_ANGLE, SCARP_LABEL};
    const double given[] = {0x1.234568p70, 360 - 1e-6, -SCARP_MAX_LABEL + 1},
                 due[] = {given[0], 0, given[2]};
    const scarp_options options = options_for(SCARP_METHOD_SHARP, SCARP_PRECISION_SINGLE);
    for (int i = 0; i < LENGTH(kinds); i++) {
        const fitted made = configured(&options, channel_as(kinds[i], false), nodes, 1);
        float *got = scratch_memory(queries.rows * sizeof *got);
        const scarp_array out = scarp_array_of(got, SCARP_FLOAT32, queries.rows, 1);
        scarp_targets *targets = NULL;
        assert_ok(scarp_field_fit(made.field, array_of_values(table_filled(100, 1, given[i])),
                                  &last_error));
        assert_ok(scarp_targets_from_points(made.nodes, array_of(queries), &targets, &last_error));
        assert_ok(scarp_field_evaluate(made.field, targets, &out, &last_error));
        for (int64_t row = 0; row < queries.rows; row++) {
            expect_near(got[row], due[i], 0);
        }
        scarp_targets_destroy(targets);
        fitted_destroy(made);
    }
}

TEST(a_bad_reading_names_its_row_and_a_dropout_is_none) {
    const table nodes = points_in(LAYOUT_UNIFORM, 60, 2, 1);
    const struct {
        scarp_kind kind;
        double reading;
    } cases[] = {
        {SCARP_LOG, 0}, {SCARP_LOG, -2}, {SCARP_LABEL, 2.5}, {SCARP_LABEL, SCARP_MAX_LABEL + 1}};
    const scarp_options options = options_for(SCARP_METHOD_SHARP, SCARP_PRECISION_SINGLE);
    for (int i = 0; i < LENGTH(cases); i++) {
        const fitted made = configured(&options, channel_as(cases[i].kind, false), nodes, 2);
        const table values = table_filled(60, 2, 1);
        CELL(values, 3, 0) = NAN;
        CELL(values, 17, 1) = CELL(values, 40, 1) = cases[i].reading;
        assert_refused(scarp_field_fit(made.field, array_of(values), &last_error),
                       SCARP_INVALID_DATA, "row 17 of channel 1");
        CELL(values, 17, 1) = CELL(values, 40, 1) = NAN;
        expect_all_between(frame_at(made, values, nodes), 1, 1);
        fitted_destroy(made);
    }
}

TEST(options_that_cannot_serve_are_refused_by_name) {
    const struct {
        scarp_method method;
        scarp_kind kind;
        bool linked;
        double period, high;
        const char *words;
    } cases[] = {
        {SCARP_METHOD_SHARP, SCARP_ANGLE, false, 0, NAN, "angle needs a period"},
        {SCARP_METHOD_SHARP, SCARP_ANGLE, false, NAN, NAN, "angle needs a period"},
        {SCARP_METHOD_SHARP, SCARP_ANGLE, false, INFINITY, NAN, "angle needs a period"},
        {SCARP_METHOD_SHARP, SCARP_ANGLE, true, 360, NAN, "angle cannot go with linked"},
        {SCARP_METHOD_SHARP, SCARP_LABEL, false, 0, 5, "labels cannot go with limits"},
        {SCARP_METHOD_SHARP, SCARP_LOG, false, 0, 0, "high limit"},
        {SCARP_METHOD_SHARP, SCARP_NUMBER, true, 0, NAN, "at most 32 channels, not 33"},
        {SCARP_METHOD_SHEPARD, SCARP_ANGLE, false, 360, NAN, "not shepard"},
        {SCARP_METHOD_WENO, SCARP_LABEL, false, 0, NAN, "not weno"},
        {SCARP_METHOD_WENO, SCARP_NUMBER, true, 0, NAN, "linked needs"},
    };
    const table nodes = points_in(LAYOUT_UNIFORM, 10, 2, 1),
                values = table_filled(10, SCARP_MAX_LINKED + 1, -2.5);
    for (int i = 0; i < LENGTH(cases); i++) {
        const scarp_options options = options_for(cases[i].method, SCARP_PRECISION_SINGLE);
        const fitted made = fit(&options, nodes, values);
        scarp_channel_options channel = channel_as(cases[i].kind, cases[i].linked);
        channel.period = cases[i].period;
        channel.high = cases[i].high;
        assert_refused(scarp_field_configure(made.field, SCARP_ALL_CHANNELS, &channel, &last_error),
                       SCARP_INVALID_ARGUMENT, cases[i].words);
        expect_same(frame_at(made, values, nodes), values);
        fitted_destroy(made);
    }
    const scarp_options options = options_for(SCARP_METHOD_SHARP, SCARP_PRECISION_SINGLE);
    const fitted made = configured(&options, channel_as(SCARP_ANGLE, false), nodes, 1);
    const table out = frame_at(made, table_column(values, 0), nodes);
    assert_refused(scarp_field_indicators(made.field, array_of(out), &last_error),
                   SCARP_INVALID_ARGUMENT, "angle cannot go with indicators");
    fitted_destroy(made);
}

TEST(channels_of_every_kind_share_a_field_and_its_frames_allocate_nothing) {
    const table nodes = points_in(LAYOUT_UNIFORM, 120, 2, 1), queries = queries_in(2);
    const table fractions = fractions_at(nodes, 0.3), wind = values_of(wind_direction, nodes),
                labels = values_of(region, nodes);
    const table columns[] = {table_column(fractions, 0),
                             wind,
                             labels,
                             values_of(franke, nodes),
                             table_column(fractions, 1),
                             values_of(decades, nodes),
                             table_mapped(wind, -1, 0),
                             table_mapped(labels, -3, 0)};
    const scarp_kind kinds[] = {SCARP_NUMBER, SCARP_ANGLE, SCARP_LABEL, SCARP_NUMBER,
                                SCARP_NUMBER, SCARP_LOG,   SCARP_ANGLE, SCARP_LABEL};
    scarp_options options = options_for(SCARP_METHOD_SHARP, SCARP_PRECISION_SINGLE);
    const scarp_options unobserved = options;
    observer seen = {0};
    observe(&options, &seen);
    const fitted made = configured(&options, channel_as(SCARP_ANGLE, false), nodes, LENGTH(kinds));
    table values = table_filled(nodes.rows, 0, 0);
    for (int c = 0; c < LENGTH(kinds); c++) {
        const scarp_channel_options channel = channel_as(kinds[c], c % 4 == 0);
        assert_ok(scarp_field_configure(made.field, c, &channel, &last_error));
        values = side_by_side(values, columns[c]);
    }
    scarp_targets *targets = NULL;
    assert_ok(scarp_targets_from_points(made.nodes, array_of(queries), &targets, &last_error));
    assert_ok(scarp_targets_prepare(targets, &last_error));
    const int64_t allocations = seen.allocations;
    for (int frame = 0; frame < 2; frame++) {
        CELL(values, 5, 1) = frame ? INFINITY : CELL(values, 5, 1);
        CELL(values, 9, 4) = frame ? NAN : CELL(values, 9, 4);
        assert_ok(scarp_field_fit(made.field, array_of(values), &last_error));
        const table got = evaluate(made, targets, queries.rows);
        const table pair = side_by_side(table_column(values, 0), table_column(values, 4));
        CELL(pair, 9, 0) = frame ? NAN : CELL(pair, 9, 0);
        const table linked =
            interpolate_as(&unobserved, channel_as(SCARP_NUMBER, true), nodes, pair, queries);
        for (int c = 0; c < LENGTH(kinds); c++) {
            describe_case("frame %d, channel %d", frame, c);
            const table alone = c % 4 == 0
                                    ? table_column(linked, c / 4)
                                    : interpolate_as(&unobserved, channel_as(kinds[c], false),
                                                     nodes, table_column(values, c), queries);
            expect_agreement(&options, table_column(got, c), alone, table_range(alone));
        }
    }
    assert_int_equal(seen.allocations, allocations);
    assert_int_equal(seen.warnings, 1);
    scarp_targets_destroy(targets);
    fitted_destroy(made);
    assert_int_equal(seen.bytes, 0);
}

TEST(rows_at_one_position_merge_by_their_kind) {
    const table nodes = TABLE(1, 0, 0, 0, 1, 1, 1.1, 3), queries = TABLE(1, 0, 1);
    const scarp_options options = options_for(SCARP_METHOD_SHARP, SCARP_PRECISION_SINGLE);
    const table angles = interpolate_as(&options, channel_as(SCARP_ANGLE, false), nodes,
                                        TABLE(1, 350, 30, NAN, -10, 710, 0, 0), queries);
    expect_close(angles, TABLE(1, 10, 350), 1e-9);
    const table logs = interpolate_as(&options, channel_as(SCARP_LOG, false), nodes,
                                      TABLE(1, 1, 100, 10, 4, 9, 1, 1), queries);
    expect_close(logs, TABLE(1, 10, 6), 1e-9);
    /* With no majority the node is absent, and its neighbour decides. */
    const table labels = interpolate_as(&options, channel_as(SCARP_LABEL, false), nodes,
                                        TABLE(1, 2, 17, 17, 2, 17, 13, 2), queries);
    expect_same(labels, TABLE(1, 17, 13));
}

TEST(linking_changes_nothing_for_shepard_or_for_one_channel) {
    const table nodes = points_in(LAYOUT_UNIFORM, 100, 2, 1), queries = queries_in(2);
    for (variant v = {0}; next_variant(&v);) {
        if (v.options.method != SCARP_METHOD_WENO) {
            const table values = v.options.method == SCARP_METHOD_SHARP
                                     ? values_of(franke_with_jump, nodes)
                                     : fractions_at(nodes, 0.3);
            expect_same(
                interpolate_as(&v.options, channel_as(SCARP_NUMBER, true), nodes, values, queries),
                interpolate(&v.options, nodes, values, queries));
        }
    }
}

SUITE(RUN(a_fast_path_agrees_with_the_reference_on_every_layout),
      RUN(and_in_any_space_with_any_support),
      RUN(log_interpolates_the_logarithms_by_every_method_and_support),
      RUN(the_limits_of_log_are_in_the_callers_unit), RUN(answers_in_floats_keep_their_kind),
      RUN(a_bad_reading_names_its_row_and_a_dropout_is_none),
      RUN(options_that_cannot_serve_are_refused_by_name),
      RUN(channels_of_every_kind_share_a_field_and_its_frames_allocate_nothing),
      RUN(rows_at_one_position_merge_by_their_kind),
      RUN(linking_changes_nothing_for_shepard_or_for_one_channel))
