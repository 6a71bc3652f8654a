/* No reading costs an answer anything unless it is that answer's neighbour. Every comparison here
 * is by the range of the values near the query. */
#include <float.h>

#include "support.h"

static double rolling(const double *x, int dimensions) {
    return 10 + franke_with_jump(x, dimensions);
}

static double twelve_decades(const double *x, int dimensions) {
    return pow(10, 12 * x[0] - 6) * (1 + 0.3 * franke_with_jump(x, dimensions));
}

static double gravity(const double *x, int dimensions) {
    return 979812 + 0.01 * franke_with_jump(x, dimensions);
}

static double air_pressure(const double *x, int dimensions) {
    return 101325 + 300 * franke_with_jump(x, dimensions);
}

/* Over the nodes within `reach` of each query. */
static table local_ranges(table nodes, table values, table queries, double reach) {
    table ranges = table_filled(queries.rows, 1, 0);
    for (int64_t q = 0; q < queries.rows; q++) {
        double low = INFINITY, high = -INFINITY;
        for (int64_t i = 0; i < nodes.rows; i++) {
            if (hypot(CELL(nodes, i, 0) - CELL(queries, q, 0),
                      CELL(nodes, i, 1) - CELL(queries, q, 1)) < reach) {
                low = fmin(low, values.data[i]);
                high = fmax(high, values.data[i]);
            }
        }
        ranges.data[q] = high - low;
    }
    return ranges;
}

static void expect_within_shares(table got, table expected, table ranges, double share) {
    table gaps = table_copy(got);
    for (int64_t row = 0; row < gaps.rows; row++) {
        gaps.data[row] = (got.data[row] - expected.data[row]) / ranges.data[row];
    }
    expect_all_between(gaps, -share, share);
}

/* Those in the corner at the origin. Each differs a little, as a stuck sensor's need not. */
static table with_wild_corner(table nodes, table values, double wild, double variation) {
    table made = table_copy(values);
    for (int64_t row = 0; row < nodes.rows; row++) {
        if (CELL(nodes, row, 0) < 0.1 && CELL(nodes, row, 1) < 0.1) {
            made.data[row] = wild * (1 - variation * CELL(nodes, row, 0));
        }
    }
    return made;
}

static table far_corner(void) {
    return table_mapped(points_in(LAYOUT_UNIFORM, 60, 2, 5), 0.45, 0.5);
}

TEST(wild_readings_of_any_size_change_nothing_far_away) {
    double (*const functions[])(const double *, int) = {gravity, rolling, twelve_decades,
                                                        franke_with_jump, air_pressure};
    const double wilds[] = {65535, -1e9, 1e20, -FLT_MAX, 1e100, -1e300, DBL_MAX, 1e-300};
    const table nodes = points_in(LAYOUT_HALTON, 700, 2, 0), queries = far_corner();
    for (variant v = {0}; next_variant(&v);) {
        for (int kind = 0; kind < 5; kind++) {
            const bool in_floats = kind >= 3;
            v.options.radius = kind % 2 ? 0.1 : 0;
            table values = values_of(functions[kind], nodes);
            values = in_floats ? table_of_floats(values) : values;
            const table ranges = local_ranges(nodes, values, queries, 0.1);
            const table plain = interpolate(&v.options, nodes, values, queries);
            for (int i = 0; i < LENGTH(wilds); i++) {
                if ((in_floats && fabs(wilds[i]) > FLT_MAX) || !takes_turn()) {
                    continue;
                }
                describe_case("values of kind %d, and %g", kind, wilds[i]);
                table wild = with_wild_corner(nodes, values, wilds[i], i % 2);
                wild = in_floats ? table_of_floats(wild) : wild;
                expect_within_shares(interpolate(&v.options, nodes, wild, queries), plain, ranges,
                                     1e-4);
            }
        }
    }
}

TEST(a_frame_with_wild_readings_leaves_other_frames_and_channels_alone) {
    const table nodes = points_in(LAYOUT_HALTON, 700, 2, 0), queries = far_corner();
    const table values = values_of(rolling, nodes), wild = with_wild_corner(nodes, values, 1e30, 0);
    const table ranges = local_ranges(nodes, values, queries, 0.1);
    table both = table_filled(nodes.rows, 2, 0);
    for (variant v = {0}; next_variant(&v);) {
        const table plain = interpolate(&v.options, nodes, values, queries);
        fitted made = fit(&v.options, nodes, both);
        scarp_targets *targets = NULL;
        assert_ok(scarp_targets_from_points(made.nodes, array_of(queries), &targets, &last_error));
        assert_ok(scarp_targets_prepare(targets, &last_error));
        for (int frame = 0; frame < 2; frame++) {
            for (int64_t row = 0; row < nodes.rows; row++) {
                CELL(both, row, frame) = wild.data[row];
                CELL(both, row, !frame) = values.data[row];
            }
            assert_ok(scarp_field_fit(made.field, array_of(both), &last_error));
            const table got = evaluate(made, targets, queries.rows);
            expect_within_shares(table_column(got, 0), plain, ranges, 1e-4);
            expect_within_shares(table_column(got, 1), plain, ranges, 1e-4);
        }
        scarp_targets_destroy(targets);
        fitted_destroy(made);
    }
}

static double mat_reading(const double *x, int dimensions) {
    (void)dimensions;
    return (x[0] > 30.5 ? 20 : 10) + x[1] / 6;
}

TEST(stuck_sensors_leave_a_step_across_the_mat_as_sharp) {
    const scarp_grid mat = {.dimensions = 2, .size = {40, 30}, .step = {1, 1}};
    const table nodes = points_of_grid(&mat),
                values = table_of_floats(values_of(mat_reading, nodes));
    const table beside_the_step = TABLE(2, 29.5, 14.5, 30.1, 14.5, 30.9, 14.5, 31.5, 14.5);
    table stuck = table_copy(values);
    for (int i = 0; i < 9; i++) {
        stuck.data[i / 3 * 40 + i % 3] = 65535;
    }
    for (variant v = {0}; next_variant(&v);) {
        expect_close(interpolate(&v.options, nodes, stuck, beside_the_step),
                     interpolate(&v.options, nodes, values, beside_the_step), 1e-4 * 10);
    }
}

TEST(each_node_gets_its_own_value_back) {
    const table nodes = points_in(LAYOUT_UNIFORM, 200, 2, 7);
    const table cases[] = {values_of(twelve_decades, nodes),
                           table_of_floats(values_of(twelve_decades, nodes)),
                           with_wild_corner(nodes, values_of(rolling, nodes), 1e25, 1),
                           with_wild_corner(nodes, values_of(gravity, nodes), -1e300, 0)};
    for (variant v = {0}; next_variant(&v);) {
        if (v.options.method != SCARP_METHOD_SHARP) {
            continue;
        }
        for (int i = 0; i < LENGTH(cases); i++) {
            describe_case("case %d", i);
            expect_within_shares(interpolate(&v.options, nodes, cases[i], nodes), cases[i],
                                 cases[i], 1e-13);
        }
    }
}

TEST(agreement_with_the_reference_holds_at_every_magnitude) {
    double (*const functions[])(const double *, int) = {twelve_decades, gravity};
    const table queries = table_mapped(points_in(LAYOUT_UNIFORM, 150, 2, 9), 0.9, 0.05);
    for (variant v = {0}; next_variant(&v);) {
        for (int i = 0; i < 4; i++) {
            describe_case("function %d, radius %d", i % 2, i / 2);
            v.options.radius = i / 2 ? 0.1 : 0;
            const double last_digits = i % 2 ? 1e-5 : 1e-7; /* of a double, in local ranges */
            const table nodes = points_in(LAYOUT_UNIFORM, 600, 2, 8),
                        values = values_of(functions[i % 2], nodes);
            expect_within_shares(interpolate(&v.options, nodes, values, queries),
                                 reference_for(&v.options, nodes, values, queries),
                                 local_ranges(nodes, values, queries, 0.1),
                                 fmax(100 * round_off(&v.options), last_digits));
        }
    }
}

TEST(a_field_refuses_a_span_that_its_precision_cannot_hold) {
    const table nodes = points_in(LAYOUT_HALTON, 100, 2, 0), values = values_of(rolling, nodes);
    const table wild = with_wild_corner(nodes, values, 1e60, 0);
    const scarp_options options = options_for(SCARP_METHOD_SHARP, SCARP_PRECISION_SINGLE);
    fitted made = fit(&options, nodes, values);
    scarp_field_info info = {.size = sizeof info};
    scarp_status status = scarp_field_fit(made.field, array_of(wild), &last_error);
    status = status ? status : scarp_field_describe(made.field, 0, &info, &last_error);
    if (tested_backend == SCARP_BACKEND_REFERENCE) {
        assert_ok(status);
    } else {
        assert_refused(status, SCARP_NEEDS_DOUBLE, "double precision");
    }
    assert_ok(scarp_field_fit(made.field, array_of(values), &last_error));
    assert_ok(scarp_field_describe(made.field, 0, &info, &last_error));

    /* A good frame does not hide a bad one that nobody has heard of, which is told once. */
    status = scarp_field_fit(made.field, array_of(wild), &last_error);
    assert_ok(scarp_field_fit(made.field, array_of(values), &last_error));
    status = status ? status : scarp_field_describe(made.field, 0, &info, &last_error);
    assert_true(status == SCARP_NEEDS_DOUBLE || tested_backend == SCARP_BACKEND_REFERENCE);
    assert_ok(scarp_field_describe(made.field, 0, &info, &last_error));
    fitted_destroy(made);
}

SUITE(RUN(wild_readings_of_any_size_change_nothing_far_away),
      RUN(a_frame_with_wild_readings_leaves_other_frames_and_channels_alone),
      RUN(stuck_sensors_leave_a_step_across_the_mat_as_sharp),
      RUN(each_node_gets_its_own_value_back),
      RUN(agreement_with_the_reference_holds_at_every_magnitude),
      RUN(a_field_refuses_a_span_that_its_precision_cannot_hold))
