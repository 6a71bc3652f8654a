/* Cases small enough to work out from docs/method.md directly. They hold the reference to
 * account as well. */
#include "support.h"

static double weight_within(scarp_weight weight, double r) {
    double taper = pow(1 - r * r, 2);
    const double by_weight[] = {
        [SCARP_WEIGHT_WENDLAND2] = pow(1 - r, 4) * (4 * r + 1),
        [SCARP_WEIGHT_WENDLAND4] = pow(1 - r, 6) * (35 * r * r + 18 * r + 3),
        [SCARP_WEIGHT_GAUSSIAN] = exp(-9 * r * r) * taper,
        [SCARP_WEIGHT_MATERN] = (1 + 7 * r) * exp(-7 * r) * taper,
        [SCARP_WEIGHT_INVERSE] = pow(r, -2.5) * taper,
        [SCARP_WEIGHT_IMQ] = taper / sqrt(1 + r * r),
    };
    return r < 1 ? by_weight[weight] : 0;
}

static double weight_global(scarp_weight weight, double r) {
    const double by_weight[] = {
        [SCARP_WEIGHT_GAUSSIAN] = exp(-r * r),
        [SCARP_WEIGHT_MATERN] = (1 + r) * exp(-r),
        [SCARP_WEIGHT_INVERSE] = pow(r, -2.5),
        [SCARP_WEIGHT_IMQ] = 1 / sqrt(1 + r * r),
    };
    return by_weight[weight];
}

TEST(each_weight_has_its_formula) {
    table nodes = TABLE(1, 0, 1), query = TABLE(1, 0.3);
    for (variant v = {0}; next_paper_variant(&v);) {
        for (scarp_weight w = SCARP_WEIGHT_WENDLAND2; w <= SCARP_WEIGHT_IMQ; w++) {
            describe_case("weight %d", w);
            v.options.weight = w;
            v.options.power = 2.5;
            v.options.radius = 1.25;
            v.options.shape = 0;
            double near = weight_within(w, 0.3 / 1.25), far = weight_within(w, 0.7 / 1.25);
            expect_close(interpolate(&v.options, nodes, nodes, query), TABLE(1, far / (near + far)),
                         round_off(&v.options));
            if (w >= SCARP_WEIGHT_GAUSSIAN) {
                v.options.radius = INFINITY;
                v.options.shape = 0.5;
                near = weight_global(w, 0.3 / 0.5), far = weight_global(w, 0.7 / 0.5);
                expect_close(interpolate(&v.options, nodes, nodes, query),
                             TABLE(1, far / (near + far)), round_off(&v.options));
            }
        }
    }
}

static double shepard_at(table nodes, table values, table factors, double x, double radius) {
    double numerator = 0, denominator = 0;
    for (int i = 0; i < nodes.rows; i++) {
        double r = fabs(nodes.data[i] - x) / radius;
        double alpha = factors.data[i] * weight_within(SCARP_WEIGHT_WENDLAND2, r);
        numerator += alpha * values.data[i];
        denominator += alpha;
    }
    return numerator / denominator;
}

TEST(the_local_radius_has_its_formula) {
    scarp_options options = options_for(SCARP_METHOD_SHEPARD, SCARP_PRECISION_DOUBLE);
    scarp_grid integers = grid_over(1, 41, 0, 40);
    table nodes = points_of_grid(&integers), values = points_in(LAYOUT_UNIFORM, 41, 1, 3);
    table ones = table_filled(41, 1, 1);
    /* k = 8. The eighth nearest node to 20.25 is 24, and to that it is 4 away. */
    double expected = shepard_at(nodes, values, ones, 20.25, sqrt(3.75 * 3.75 + 4 * 4 / 32.0));
    expect_close(interpolate(&options, nodes, values, TABLE(1, 20.25)), TABLE(1, expected), 1e-12);

    /* With fewer than k nodes, the farthest sets the radius and its own radius is twice their span.
     */
    nodes.rows = values.rows = 3;
    expected = shepard_at(nodes, values, ones, 0.5, sqrt(1.5 * 1.5 + 4 * 4 / 32.0));
    expect_close(interpolate(&options, nodes, values, TABLE(1, 0.5)), TABLE(1, expected), 1e-12);
}

TEST(the_indicator_is_the_mean_absolute_residual) {
    /* The best line through x² at −2 … 2 is the constant 2, which leaves 2, 1, 2, 1 and 2. */
    table nodes = TABLE(1, -2, -1, 0, 1, 2), values = TABLE(1, 4, 1, 0, 1, 4);
    for (variant v = {0}; next_variant(&v);) {
        v.options.stencil_radius = 10;
        expect_close(indicators_of(&v.options, nodes, values), table_filled(5, 1, 1.6),
                     round_off(&v.options));
    }
}

TEST(weno_divides_each_weight_by_its_node_s_factor) {
    table nodes = points_in(LAYOUT_HALTON, 40, 1, 0), values = values_of(franke_with_jump, nodes);
    const double settings[][3] = {{0, 1, 4}, {0, 2, 1.5}, {1e-3, 0.5, 3}}; /* ε, s, t */
    for (int i = 0; i < LENGTH(settings); i++) {
        describe_case("settings %d", i);
        scarp_options options = options_for(SCARP_METHOD_WENO, SCARP_PRECISION_DOUBLE);
        options.radius = 0.1;
        options.spread = 30;
        options.epsilon = settings[i][0];
        double s = options.indicator_power = settings[i][1],
               t = options.weno_power = settings[i][2];
        double epsilon = options.epsilon > 0 ? options.epsilon : pow(5e-4 * 30, s);
        table factors = indicators_of(&options, nodes, values);
        for (int node = 0; node < nodes.rows; node++) {
            factors.data[node] = pow(epsilon + pow(factors.data[node], s), -t);
        }
        expect_close(interpolate(&options, nodes, values, TABLE(1, 0.52)),
                     TABLE(1, shepard_at(nodes, values, factors, 0.52, 0.1)), 1e-12);
    }
}

static double spread_of(const scarp_options *options, table values) {
    return info_of(options, points_in(LAYOUT_HALTON, values.rows, 2, 0), values).spread;
}

TEST(the_spread_is_a_trimmed_range) {
    for (variant v = {0}; next_paper_variant(&v);) {
        const scarp_options *options = &v.options;
        expect_near(spread_of(options, TABLE(1, 5, 1, 3)), 4, 0);
        expect_near(spread_of(options, TABLE(1, 5, 1, 3, -900, NAN, 900)), 4, 0);
        expect_near(
            spread_of(options, TABLE(1, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 1e30)),
            9, 0);
        expect_near(spread_of(options, TABLE(1, 2, 2, 2, 2, 9)), 7, 0);
        expect_near(spread_of(options, TABLE(1, 2, 2, 2)), 1, 0);
        v.options.spread = 0.25;
        expect_near(spread_of(options, TABLE(1, 5, 1, 3)), 0.25, 0);
    }
}

TEST(the_default_shape_is_the_median_spacing) {
    table nodes = TABLE(1, 0, 1, 3, 7, 15, 31); /* spacings 1, 1, 2, 4, 8 and 16 */
    for (variant v = {0}; next_paper_variant(&v);) {
        double tolerance = round_off(&v.options);
        expect_near(info_of(&v.options, nodes, nodes).shape, 0, 0);
        v.options.radius = INFINITY;
        v.options.weight = SCARP_WEIGHT_GAUSSIAN;
        expect_near(info_of(&v.options, nodes, nodes).shape, 2, tolerance);
        expect_near(info_of(&v.options, nodes, TABLE(1, NAN, NAN, 1, 1, 1, 1)).shape, 4, tolerance);
        expect_near(info_of(&v.options, TABLE(1, 5), TABLE(1, 5)).shape, 1, 0);
    }
}

TEST(the_inverse_weight_passes_through_the_nodes) {
    table nodes = points_in(LAYOUT_UNIFORM, 100, 2, 4), values = values_of(franke_with_jump, nodes);
    const double radii[] = {0, 0.3, INFINITY};
    for (variant v = {0}; next_paper_variant(&v);) {
        for (int i = 0; i < LENGTH(radii); i++) {
            describe_case("radius %g", radii[i]);
            v.options.weight = SCARP_WEIGHT_INVERSE;
            v.options.radius = radii[i];
            expect_close(interpolate(&v.options, nodes, values, nodes), values,
                         round_off(&v.options) / 10);
        }
    }
}

TEST(there_is_no_answer_beyond_the_radius_or_the_greatest_distance) {
    table node = TABLE(2, 1, 1), value = TABLE(1, 7);
    table queries = TABLE(2, 1, 1, 1.49, 1, 1, 0.49, 900, 900);
    for (variant v = {0}; next_variant(&v);) {
        expect_same(interpolate(&v.options, node, value, queries), TABLE(1, 7, 7, 7, 7));
        scarp_options limited = v.options;
        limited.max_distance = v.options.radius = 0.5;
        expect_same(interpolate(&limited, node, value, queries), TABLE(1, 7, 7, NAN, NAN));
        expect_same(interpolate(&v.options, node, value, queries), TABLE(1, 7, 7, NAN, NAN));
    }
}

TEST(rows_at_one_position_are_merged_and_rows_with_none_skipped) {
    table rows = TABLE(2, 0, 0, 1, 0, -0.0, 0, NAN, 1, 0, 1, 0, 0, 1, INFINITY, 0, 0);
    table readings = TABLE(1, 1, 5, 2, 900, 7, 6, 900, NAN);
    table queries = points_in(LAYOUT_UNIFORM, 20, 2, 5);
    for (variant v = {0}; next_variant(&v);) {
        expect_close(
            interpolate(&v.options, rows, readings, queries),
            interpolate(&v.options, TABLE(2, 0, 0, 1, 0, 0, 1), TABLE(1, 3, 5, 7), queries),
            round_off(&v.options));
        /* Three nodes are a thin stencil, so each indicator is the spread. */
        expect_close(indicators_of(&v.options, rows, readings),
                     TABLE(1, 4, 4, 4, NAN, 4, 4, NAN, 4), round_off(&v.options));

        fitted made = fit(&v.options, rows, readings);
        scarp_nodes_info info = {.size = sizeof info};
        assert_ok(scarp_nodes_describe(made.nodes, &info, &last_error));
        fitted_destroy(made);
        assert_true(info.nodes == 3 && info.merged == 3 && info.skipped == 2);
        assert_int_equal(info.backend, tested_backend);
    }
}

static table stretched(table points) {
    table made = table_copy(points);
    for (int64_t row = 0; row < made.rows; row++) {
        CELL(made, row, 0) *= 0.5;
        CELL(made, row, 1) *= 3;
    }
    return made;
}

TEST(scale_stretches_nodes_and_queries) {
    table nodes = points_in(LAYOUT_UNIFORM, 200, 2, 6), values = values_of(franke_with_jump, nodes);
    scarp_grid grid = grid_over(2, 12, 0, 1);
    table queries = points_of_grid(&grid);
    for (variant v = {0}; next_variant(&v);) {
        table expected = interpolate(&v.options, stretched(nodes), values, stretched(queries));
        v.options.scale[0] = 0.5;
        v.options.scale[1] = 3;
        expect_agreement(&v.options, interpolate(&v.options, nodes, values, queries), expected, 1);
        expect_agreement(&v.options, interpolate_grid(&v.options, nodes, values, &grid), expected,
                         1);
    }
}

SUITE(RUN(each_weight_has_its_formula), RUN(the_local_radius_has_its_formula),
      RUN(the_indicator_is_the_mean_absolute_residual),
      RUN(weno_divides_each_weight_by_its_node_s_factor), RUN(the_spread_is_a_trimmed_range),
      RUN(the_default_shape_is_the_median_spacing),
      RUN(the_inverse_weight_passes_through_the_nodes),
      RUN(there_is_no_answer_beyond_the_radius_or_the_greatest_distance),
      RUN(rows_at_one_position_are_merged_and_rows_with_none_skipped),
      RUN(scale_stretches_nodes_and_queries))
