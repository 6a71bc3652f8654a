/* The places where the method as printed goes wrong. */
#include "support.h"

static table some_queries(void) { return points_in(LAYOUT_UNIFORM, 300, 2, 11); }

static double step(const double *x, int dimensions) {
    (void)dimensions;
    return x[0] > 0.5;
}

static double tilted_plane(const double *x, int dimensions) {
    (void)dimensions;
    return 17 + 0.7 * x[0] - 0.4 * x[1];
}

/* Flat ground has I = 0, so the printed factor is 1e56 there and about 1e3 at the step. */
TEST(factors_beyond_single_precision_s_range_give_the_right_answer) {
    table nodes = points_in(LAYOUT_HALTON, 400, 2, 0), values = values_of(step, nodes);
    const double settings[][2] = {{1e-14, 4}, {1e-30, 4}, {1e-300, 4}, {0, 40}}; /* ε, t */
    for (variant v = {0}; next_paper_variant(&v);) {
        for (int i = 0; i < LENGTH(settings); i++) {
            describe_case("epsilon %g, t %g", settings[i][0], settings[i][1]);
            v.options.epsilon = settings[i][0];
            v.options.weno_power = settings[i][1];
            table got = interpolate(&v.options, nodes, values, some_queries());
            expect_all_between(got, 0, 1);
            expect_agreement(&v.options, got,
                             reference_for(&v.options, nodes, values, some_queries()), 1);
        }
    }
}

TEST(weights_that_underflow_still_give_the_nearest_node_s_value) {
    table nodes = TABLE(1, 0, 1, 2), values = TABLE(1, 5, 6, 7);
    for (variant v = {0}; next_paper_variant(&v);) {
        scarp_options edge = v.options, global = v.options;
        edge.radius = 1;
        edge.weight = SCARP_WEIGHT_WENDLAND4;
        expect_close(interpolate(&edge, nodes, values, TABLE(1, -0.99999, 2.99999)), TABLE(1, 5, 7),
                     round_off(&edge));
        global.radius = INFINITY;
        global.shape = 1e-3;
        global.power = 64;
        for (global.weight = SCARP_WEIGHT_GAUSSIAN; global.weight <= SCARP_WEIGHT_INVERSE;
             global.weight++) {
            describe_case("weight %d", global.weight);
            expect_close(interpolate(&global, nodes, values, TABLE(1, -1, 1e-9, 1.2, 3)),
                         TABLE(1, 5, 5, 6, 7), round_off(&global));
        }
    }
}

TEST(a_change_of_unit_or_offset_commutes_with_the_method) {
    table nodes = points_in(LAYOUT_UNIFORM, 300, 2, 12),
          values = values_of(franke_with_jump, nodes);
    const double changes[][2] = {{1e-4, 0}, {-1e30, 0}, {1e-30, 0}, {1.8, 32}, {1, 1e5}};
    for (variant v = {0}; next_variant(&v);) {
        table plain = interpolate(&v.options, nodes, values, some_queries());
        for (int i = 0; i < LENGTH(changes); i++) {
            double factor = changes[i][0], offset = changes[i][1];
            describe_case("values * %g + %g", factor, offset);
            table got = interpolate(&v.options, nodes, table_mapped(values, factor, offset),
                                    some_queries());
            expect_agreement(&v.options, got, table_mapped(plain, factor, offset),
                             fabs(factor) * table_range(values));
        }
    }
}

TEST(a_change_of_length_unit_commutes_with_the_method) {
    table nodes = points_in(LAYOUT_UNIFORM, 300, 2, 13),
          values = values_of(franke_with_jump, nodes);
    const double factors[] = {1e-30, 0.3048, 1e30};
    for (variant v = {0}; next_variant(&v);) {
        table plain = interpolate(&v.options, nodes, values, some_queries());
        for (int i = 0; i < LENGTH(factors); i++) {
            describe_case("positions * %g", factors[i]);
            table got = interpolate(&v.options, table_mapped(nodes, factors[i], 0), values,
                                    table_mapped(some_queries(), factors[i], 0));
            expect_agreement(&v.options, got, plain, table_range(values));
        }
    }
}

/* Every indicator is round-off. With one epsilon every node deserves the same factor, and with
 * their own a nudge that is far above round-off changes nothing. */
TEST(round_off_does_not_pick_the_weights_on_a_plane) {
    table nodes = points_in(LAYOUT_HALTON, 400, 2, 0), values = values_of(tilted_plane, nodes);
    table nudged = table_copy(values);
    uint64_t random = 1;
    for (int64_t row = 0; row < nudged.rows; row++) {
        nudged.data[row] += 1e-12 * random_unit(&random);
    }
    for (variant v = {0}; next_paper_variant(&v);) {
        expect_agreement(&v.options, interpolate(&v.options, nodes, values, some_queries()),
                         reference_for(&v.options, nodes, nudged, some_queries()),
                         table_range(values));
        v.options.spread = table_range(values);
        scarp_options shepard = v.options;
        shepard.method = SCARP_METHOD_SHEPARD;
        expect_agreement(&v.options, interpolate(&v.options, nodes, values, some_queries()),
                         reference_for(&shepard, nodes, values, some_queries()),
                         table_range(values));
    }
}

TEST(a_thin_stencil_is_no_evidence_of_smoothness) {
    table nodes = TABLE(2, 0, 0, 1, 0, 0, 1, 1, 1, 2, 0, 0, 2);
    table on_a_line = TABLE(2, 0, 0, 1, 2, 2, 4, 3, 6, 4, 8);
    for (variant v = {0}; next_variant(&v);) {
        v.options.stencil_radius = 100;
        v.options.spread = 50;
        /* A plane needs six nodes to be believed, and a line five. */
        for (int count = 1; count <= 6; count++) {
            describe_case("%d nodes", count);
            nodes.rows = count;
            expect_close(indicators_of(&v.options, nodes, values_of(tilted_plane, nodes)),
                         table_filled(count, 1, count < 6 ? 50 : 0), round_off(&v.options));
            on_a_line.rows = count < 5 ? count : 5;
            expect_close(indicators_of(&v.options, on_a_line, values_of(tilted_plane, on_a_line)),
                         table_filled(on_a_line.rows, 1, count < 5 ? 50 : 0),
                         round_off(&v.options));
        }
    }
}

TEST(collinear_nodes_are_fitted_by_a_line) {
    table along = points_in(LAYOUT_HALTON, 100, 1, 0), values = values_of(franke_with_jump, along);
    const double directions[][3] = {{1, 0, 0}, {0, 0, 1}, {0.6, 0, -0.8}, {1. / 3, 2. / 3, 2. / 3}};
    for (variant v = {0}; next_paper_variant(&v);) {
        v.options.stencil_radius = 0.05;
        table expected = indicators_of(&v.options, along, values);
        for (int i = 0; i < LENGTH(directions); i++) {
            describe_case("direction %d", i);
            table nodes = table_filled(along.rows, 3, 0);
            for (int cell = 0; cell < 3 * along.rows; cell++) {
                nodes.data[cell] = 5 + along.data[cell / 3] * directions[i][cell % 3];
            }
            expect_agreement(&v.options, indicators_of(&v.options, nodes, values), expected, 1);
        }
    }
}

TEST(a_lattice_s_ties_fall_outside_the_stencil) {
    table nodes = points_in(LAYOUT_LATTICE, 441, 2, 0), values = values_of(franke_with_jump, nodes);
    for (variant v = {0}; next_paper_variant(&v);) {
        v.options.stencil_radius = 1.9 * 0.05;
        table expected = indicators_of(&v.options, nodes, values);
        v.options.stencil_radius = 2 * 0.05;
        expect_close(indicators_of(&v.options, nodes, values), expected, round_off(&v.options));
    }
}

TEST(ties_do_not_depend_on_the_order_of_rows) {
    const layout tied[] = {LAYOUT_LATTICE, LAYOUT_RINGS};
    scarp_grid grid = grid_over(2, 21, 0, 1);
    for (variant v = {0}; next_variant(&v);) {
        for (int i = 0; i < LENGTH(tied); i++) {
            describe_case("%s", layout_names[tied[i]]);
            table nodes = points_in(tied[i], 441, 2, 0),
                  values = values_of(franke_with_jump, nodes);
            table got = interpolate_grid(&v.options, table_shuffled(nodes, 14),
                                         table_shuffled(values, 14), &grid);
            expect_agreement(&v.options, got, interpolate_grid(&v.options, nodes, values, &grid),
                             1);
        }
    }
}

/* Multiples of 2⁻²⁰, which a shift to map coordinates leaves exact. */
static table on_a_fine_lattice(table points) {
    for (int64_t i = 0; i < points.rows * points.columns; i++) {
        points.data[i] = round(points.data[i] * 0x1p20) * 0x1p-20;
    }
    return points;
}

TEST(map_coordinates_lose_no_precision) {
    table nodes = on_a_fine_lattice(points_in(LAYOUT_UNIFORM, 300, 2, 15));
    table values = values_of(franke_with_jump, nodes), queries = on_a_fine_lattice(some_queries());
    for (variant v = {0}; next_variant(&v);) {
        table got = interpolate(&v.options, table_mapped(nodes, 1, 5761234), values,
                                table_mapped(queries, 1, 5761234));
        expect_agreement(&v.options, got, interpolate(&v.options, nodes, values, queries), 1);
    }
}

static double fine_ripple(const double *x, int dimensions) {
    (void)dimensions;
    return sin(300 * x[0]);
}

TEST(uneven_density_leaves_no_hole_and_blurs_no_detail) {
    table nodes = points_in(LAYOUT_CLUSTERED, 1000, 2, 16), values = values_of(fine_ripple, nodes);
    table in_a_cluster = table_filled(50, 2, 0);
    for (int i = 0; i < 100; i++) {
        int row = 1 + 10 * (i / 2);
        in_a_cluster.data[i] = (CELL(nodes, row, i % 2) + CELL(nodes, row + 5, i % 2)) / 2;
    }
    for (variant v = {0}; next_variant(&v);) {
        table anywhere = table_mapped(some_queries(), 3, -1);
        expect_all_between(interpolate(&v.options, nodes, values, anywhere), -3, 3);
        expect_close(interpolate(&v.options, nodes, values, in_a_cluster),
                     values_of(fine_ripple, in_a_cluster), 0.3);
    }
}

TEST(the_centre_of_a_ring_is_no_hole) {
    table nodes = points_in(LAYOUT_RINGS, 400, 2, 0), values = table_column(nodes, 0);
    for (variant v = {0}; next_variant(&v);) {
        expect_near(interpolate(&v.options, nodes, values, TABLE(2, 0.5, 0.5)).data[0], 0.5, 0.01);
    }
}

static double largest_step(const scarp_options *options, table nodes, table values, int samples) {
    scarp_grid line = {2, {samples, 1}, {0, 0.4}, {1.0 / samples, 1}};
    table f = interpolate_grid(options, nodes, values, &line);
    return largest_difference((table){samples - 1, 1, f.data}, (table){samples - 1, 1, f.data + 1});
}

/* Rough values would turn any break in the support into a step that no finer sampling shrinks. */
TEST(the_local_support_is_continuous) {
    scarp_options options = options_for(SCARP_METHOD_SHEPARD, SCARP_PRECISION_DOUBLE);
    options.weight = SCARP_WEIGHT_IMQ;
    table nodes = points_in(LAYOUT_UNIFORM, 100, 2, 17),
          values = points_in(LAYOUT_UNIFORM, 100, 1, 18);
    double ratio =
        largest_step(&options, nodes, values, 1000) / largest_step(&options, nodes, values, 4000);
    expect_between(ratio, 3.5, 4.01);
}

SUITE(RUN(factors_beyond_single_precision_s_range_give_the_right_answer),
      RUN(weights_that_underflow_still_give_the_nearest_node_s_value),
      RUN(a_change_of_unit_or_offset_commutes_with_the_method),
      RUN(a_change_of_length_unit_commutes_with_the_method),
      RUN(round_off_does_not_pick_the_weights_on_a_plane),
      RUN(a_thin_stencil_is_no_evidence_of_smoothness), RUN(collinear_nodes_are_fitted_by_a_line),
      RUN(a_lattice_s_ties_fall_outside_the_stencil), RUN(ties_do_not_depend_on_the_order_of_rows),
      RUN(map_coordinates_lose_no_precision),
      RUN(uneven_density_leaves_no_hole_and_blurs_no_detail), RUN(the_centre_of_a_ring_is_no_hole),
      RUN(the_local_support_is_continuous))
