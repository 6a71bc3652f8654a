/* Errors and gradients: the call, and every back end against the reference. */
#include "outputs.h"

static scarp_options sharp_in(int precision) {
    return options_for(SCARP_METHOD_SHARP, (scarp_precision)precision);
}

static scarp_options plainly(scarp_options options) {
    options.backend = SCARP_BACKEND_REFERENCE;
    return options;
}

/* Among the nodes, just outside them, far away, nowhere, and on a node. */
static table queries_for(table nodes) {
    const int n = nodes.columns;
    const table queries = points_in(LAYOUT_UNIFORM, 60, n, 7);
    for (int i = 0; i < 15 * n; i++) {
        queries.data[i] = (queries.data[i] - 0.5) * (i < 10 * n ? 2 : 30) + 0.5;
    }
    CELL(queries, 20, 0) = NAN;
    memcpy(&CELL(queries, 21, 0), &CELL(nodes, 3, 0), n * sizeof(double));
    return queries;
}

/* The second channel has dropouts, and is far from 0. */
static table two_channels(table nodes) {
    const table second = table_mapped(values_of(franke, nodes), 1, 300);
    for (int64_t row = 0; row < nodes.rows; row++) {
        second.data[row] = row % 7 == 0 || CELL(nodes, row, 0) > 0.8 ? NAN : second.data[row];
    }
    return side_by_side(values_of(franke_with_jump, nodes), second);
}

static void compare(const scarp_options *options, table nodes, table queries, double length) {
    const scarp_options plain = plainly(*options);
    const table values = two_channels(nodes);
    expect_outputs_agree(options, outputs_of(options, nodes, values, queries),
                         outputs_of(&plain, nodes, values, queries), 2, length);
}

TEST(they_agree_on_every_layout) {
    for (layout kind = 0; kind < LAYOUT_COUNT; kind++) {
        for (int precision = 0; precision < 2; precision++) {
            const int n = kind == LAYOUT_UNIFORM  ? 4
                          : kind == LAYOUT_HALTON ? 1
                                                  : 2 + ((int)kind + precision) % 3 / 2;
            const scarp_options options = sharp_in(precision);
            const table nodes = points_in(kind, 250, n, 1);
            describe_case("%s, %d-D, precision %d", layout_names[kind], n, precision);
            if (takes_turn()) {
                compare(&options, nodes, queries_for(nodes), 0.05);
            }
        }
    }
}

TEST(they_agree_under_every_option) {
    const table nodes = points_in(LAYOUT_UNIFORM, 200, 2, 2), queries = queries_for(nodes);
    for (int which = 0; which < 14; which++) {
        scarp_options options = sharp_in(which % 2);
        const int option = which / 2;
        describe_case("option %d, precision %d", option, which % 2);
        options.weight = option == 0   ? SCARP_WEIGHT_INVERSE
                         : option == 1 ? SCARP_WEIGHT_GAUSSIAN
                                       : SCARP_WEIGHT_AUTO;
        options.radius = option == 1 ? 0.2 : 0;
        options.stencil_radius = option == 2 ? 0.2 : 0;
        options.scale[1] = option == 3 ? 3 : 1;
        options.max_distance = option == 3 || option == 4 ? 0.15 : INFINITY;
        options.lonlat = option >= 5;
        if (option == 4 || option == 6) {
            options.stretch[0] = 2;
            options.stretch[1] = 3;
        }
        const double size = options.lonlat ? 40 : 1;
        const table at = table_mapped(nodes, size, 0), asked = table_mapped(queries, size, 0);
        const scarp_options plain = plainly(options);
        const table values = two_channels(nodes);
        expect_outputs_agree(&options, outputs_of(&options, at, values, asked),
                             outputs_of(&plain, at, values, asked), 2, options.lonlat ? 2e5 : 0.05);
    }
}

TEST(they_agree_with_a_handful_of_nodes) {
    for (int count = 1; count <= 8; count += count) {
        const scarp_options options = sharp_in(SCARP_PRECISION_SINGLE), plain = plainly(options);
        const table nodes = points_in(LAYOUT_UNIFORM, 60, 2, 3), queries = queries_for(nodes);
        const table values = values_of(franke, nodes);
        for (int64_t row = 0; row < nodes.rows; row++) {
            values.data[row] = row >= 3 && row < 3 + count ? values.data[row] : NAN;
        }
        describe_case("%d nodes", count);
        const outputs got = outputs_of(&options, nodes, values, queries);
        expect_outputs_agree(&options, got, outputs_of(&plain, nodes, values, queries), 1, 0.05);
        expect_between(got.error.data[0], 0, count > 1 ? 10 : 0);
    }
}

TEST(they_agree_for_logarithms_and_linked_channels) {
    const table nodes = points_in(LAYOUT_RINGS, 200, 2, 4), queries = queries_for(nodes);
    const table first = table_mapped(values_of(franke_with_jump, nodes), 1, 1);
    const table values = side_by_side(first, table_mapped(values_of(franke, nodes), 2, 1));
    for (int which = 0; which < 6; which++) {
        const scarp_options options = sharp_in(which % 2), plain = plainly(options);
        const scarp_channel_options channel =
            channel_as(which < 4 ? SCARP_LOG : SCARP_NUMBER, which >= 2);
        describe_case("case %d", which);
        const outputs got = outputs_as(&options, channel, nodes, values, queries);
        expect_outputs_agree(&options, got, outputs_as(&plain, channel, nodes, values, queries), 3,
                             0.05);
        expect_close(got.value, interpolate_as(&options, channel, nodes, values, queries),
                     round_off(&options));
    }
}

TEST(any_of_them_may_be_asked_for_alone_and_of_prepared_targets) {
    const scarp_options options = sharp_in(SCARP_PRECISION_SINGLE);
    const table nodes = points_in(LAYOUT_UNIFORM, 120, 2, 5), values = two_channels(nodes);
    const scarp_grid grid = grid_over(2, 11, -0.3, 1.3);
    const table queries = points_of_grid(&grid);
    const outputs all = outputs_of(&options, nodes, values, queries);
    const fitted made = fit(&options, nodes, values);
    scarp_targets *targets = NULL;
    assert_ok(scarp_targets_from_grid(made.nodes, &grid, &targets, &last_error));
    for (int prepared = 0; prepared < 2; prepared++) {
        const outputs got = blank_outputs(queries.rows, 2, 2);
        const scarp_outputs each[] = {{sizeof *each, .value = array_of(got.value)},
                                      {sizeof *each, .error = array_of(got.error)},
                                      {sizeof *each, .gradient = array_of(got.gradient)}};
        assert_ok(prepared ? scarp_targets_prepare(targets, &last_error) : SCARP_OK);
        for (int i = 0; i < LENGTH(each); i++) {
            assert_ok(scarp_field_evaluate_outputs(made.field, targets, &each[i], &last_error));
        }
        expect_outputs_agree(&options, got, all, 2, 0.05);
        expect_same(got.value, evaluate(made, targets, queries.rows));
    }
    scarp_targets_destroy(targets);
    fitted_destroy(made);
}

TEST(a_wrong_request_is_refused_by_name) {
    const table nodes = points_in(LAYOUT_UNIFORM, 20, 2, 6), values = table_filled(20, 1, 1);
    const scarp_outputs all = arrays_of(blank_outputs(nodes.rows, 1, 2));
    const struct {
        scarp_method method;
        scarp_kind kind;
        scarp_outputs asked;
        const char *word;
    } cases[] = {
        {SCARP_METHOD_WENO, SCARP_NUMBER, all, "error is an output of the method sharp"},
        {SCARP_METHOD_SHEPARD, SCARP_NUMBER, {all.size, .gradient = all.gradient}, "shepard"},
        {SCARP_METHOD_SHARP, SCARP_ANGLE, all, "angle cannot go with error"},
        {SCARP_METHOD_SHARP, SCARP_LABEL, {all.size, .gradient = all.gradient}, "labels"},
        {.asked = {.size = all.size}, "no array"},
        {.asked = {.value = all.value}, "outputs.size"},
        {.asked = {all.size, .gradient = all.error}, "gradient has 1 columns, and needs 2"},
        {.asked = {all.size, .error = array_of(table_filled(3, 1, 0))}, "error has 3 rows"}};
    for (int i = 0; i < LENGTH(cases); i++) {
        const scarp_options options = options_for(cases[i].method, SCARP_PRECISION_SINGLE);
        const fitted made = configured(&options, channel_as(cases[i].kind, false), nodes, 1);
        scarp_targets *targets = NULL;
        assert_ok(scarp_targets_from_points(made.nodes, array_of(nodes), &targets, &last_error));
        assert_refused(scarp_field_evaluate_outputs(made.field, targets, &all, &last_error),
                       SCARP_INVALID_ARGUMENT, "fitted");
        assert_ok(scarp_field_fit(made.field, array_of(values), &last_error));
        assert_refused(
            scarp_field_evaluate_outputs(made.field, targets, &cases[i].asked, &last_error),
            SCARP_INVALID_ARGUMENT, cases[i].word);
        assert_refused(scarp_field_evaluate_outputs(made.field, targets, NULL, &last_error),
                       SCARP_INVALID_ARGUMENT, "outputs is NULL");
        scarp_targets_destroy(targets);
        fitted_destroy(made);
    }
}

SUITE(RUN(they_agree_on_every_layout), RUN(they_agree_under_every_option),
      RUN(they_agree_with_a_handful_of_nodes), RUN(they_agree_for_logarithms_and_linked_channels),
      RUN(any_of_them_may_be_asked_for_alone_and_of_prepared_targets),
      RUN(a_wrong_request_is_refused_by_name))
