/* Jobs at the edges of what the fast paths treat specially, against the reference. */
#include "support.h"

/* The grid's answers, as floats in rows of `stride` columns. */
static table grid_in_floats(const scarp_options *options, table nodes, table values,
                            const scarp_grid *grid, int stride) {
    table got = table_filled(grid->size[0] * grid->size[1], values.columns, 0);
    float *floats = scratch_memory((size_t)got.rows * stride * sizeof(float));
    scarp_array out = scarp_array_of(floats, SCARP_FLOAT32, got.rows, stride);
    out.columns = values.columns;
    fitted made = fit(options, nodes, values);
    scarp_targets *targets = NULL;
    assert_ok(scarp_targets_from_grid(made.nodes, grid, &targets, &last_error));
    assert_ok(scarp_field_evaluate(made.field, targets, &out, &last_error));
    scarp_targets_destroy(targets);
    fitted_destroy(made);
    for (int64_t i = 0; i < got.rows * stride; i++) {
        if (i % stride < got.columns) {
            CELL(got, i / stride, i % stride) = floats[i];
        } else {
            expect_near(floats[i], 0, 0);
        }
    }
    return got;
}

static void compare(const scarp_options *options, table nodes, table values,
                    const scarp_grid *grid) {
    expect_agreement(options, interpolate_grid(options, nodes, values, grid),
                     reference_for(options, nodes, values, points_of_grid(grid)),
                     table_range(values));
}

/* The grid is wider than a tile, and overhangs the data. The last powers make sums underflow. */
TEST(a_fixed_radius_of_a_few_cells) {
    const double radii[] = {0.021, 0.06, 0.13};
    const scarp_grid grids[] = {{2, {141, 23}, {-0.2, 0.6}, {0.0101, -0.0093}},
                                {2, {9, 135}, {0.7, -0.1}, {-0.02, 0.0083}},
                                {2, {6, 5}, {3, 3}, {0.01, 0.01}}};
    table nodes = points_in(LAYOUT_UNIFORM, 700, 2, 60);
    table values = values_of(franke_with_jump, nodes);
    for (int i = 0; i < LENGTH(radii) * LENGTH(grids); i++) {
        const scarp_grid *grid = &grids[i / LENGTH(radii)];
        scarp_options options = options_for(i % 4 == 3 ? SCARP_METHOD_SHEPARD : SCARP_METHOD_WENO,
                                            SCARP_PRECISION_SINGLE);
        options.radius = radii[i % LENGTH(radii)];
        options.weno_power = i % 3 == 1 ? 30 : 4;
        if (takes_turn()) {
            describe_case("grid %d, radius %g", i / LENGTH(radii), options.radius);
            expect_agreement(&options, grid_in_floats(&options, nodes, values, grid, 1 + i % 2),
                             reference_for(&options, nodes, values, points_of_grid(grid)),
                             table_range(values));
        }
    }
}

/* The dropouts in one channel break the run of those that share a search. */
TEST(many_channels_into_floats) {
    table nodes = points_in(LAYOUT_UNIFORM, 150, 2, 61);
    table values = table_filled(nodes.rows, 11, 0);
    for (int64_t row = 0; row < nodes.rows; row++) {
        for (int c = 0; c < values.columns; c++) {
            double f = franke(&CELL(nodes, row, 0), 2) + (CELL(nodes, row, 0) > 0.08 * c) + c;
            CELL(values, row, c) = c == 5 && row % 7 == 0 ? NAN : f;
        }
    }
    scarp_grid grid = grid_over(2, 13, -0.5, 1.5);
    scarp_options options = options_for(SCARP_METHOD_WENO, SCARP_PRECISION_SINGLE);
    expect_agreement(&options, grid_in_floats(&options, nodes, values, &grid, 12),
                     reference_for(&options, nodes, values, points_of_grid(&grid)), 2);
}

static table track(int shape, int count) {
    table nodes = points_in(LAYOUT_UNIFORM, count, 2, 62);
    for (int64_t row = 0; row < count; row++) {
        double t = CELL(nodes, row, 0), noise = CELL(nodes, row, 1);
        const double heights[] = {0.9 - 0.7 * t, 0.5, 0.5 + 0.3 * sin(5 * t), t + 1e-3 * noise};
        CELL(nodes, row, 1) = heights[shape];
    }
    return nodes;
}

/* No two queries have a neighbour in common. */
TEST(a_coarse_grid_round_a_dense_track) {
    scarp_grid grid = {2, {9, 7}, {0.03, 0.98}, {0.117, -0.151}};
    for (variant v = {0}; next_variant(&v);) {
        for (int shape = 0; shape < 4; shape++) {
            if (takes_turn()) {
                describe_case("track %d", shape);
                table nodes = track(shape, light_run ? 1200 : 2500);
                v.options.weight = shape == 1 ? SCARP_WEIGHT_INVERSE : SCARP_WEIGHT_AUTO;
                v.options.max_distance = shape == 2 ? 0.3 : INFINITY;
                compare(&v.options, nodes, values_of(franke_with_jump, nodes), &grid);
            }
        }
    }
}

/* Dropouts leave so few nodes that the stray sets every radius. */
TEST(a_support_a_million_times_wider_than_its_nodes) {
    table nodes = points_in(LAYOUT_STRAY, 100, 2, 64), values = values_of(franke, nodes);
    table queries = points_in(LAYOUT_UNIFORM, 2000, 2, 65);
    for (int row = 0; row < nodes.rows; row++) {
        values.data[row] = row >= 42 && row <= 50 ? random_unit(&(uint64_t){row}) : NAN;
    }
    for (variant v = {0}; next_variant(&v);) {
        v.options.weight = SCARP_WEIGHT_INVERSE;
        v.options.max_distance = 0.2;
        expect_agreement(&v.options, interpolate(&v.options, nodes, values, queries),
                         reference_for(&v.options, nodes, values, queries), table_range(values));
    }
}

TEST(sharp_works_in_double_on_fewer_nodes_than_a_stencil_holds) {
    table nodes = points_in(LAYOUT_COLLINEAR, 17, 2, 66), values = values_of(franke, nodes);
    table queries = points_in(LAYOUT_UNIFORM, 100, 2, 67);
    scarp_options options = options_for(SCARP_METHOD_SHARP, SCARP_PRECISION_SINGLE);
    expect_close(interpolate(&options, nodes, values, queries),
                 reference_for(&options, nodes, values, queries), 1e-10);
}

TEST(a_faint_weight_on_level_values_still_answers) {
    table nodes = table_mapped(points_in(LAYOUT_LATTICE, 50, 1, 0), -1, 0);
    table queries = table_filled(1, 1, 0.9999e-2), zeros = table_filled(50, 1, 0);
    for (variant v = {0}; next_variant(&v);) {
        v.options.weight = SCARP_WEIGHT_WENDLAND4;
        v.options.radius = 1e-2;
        expect_close(interpolate(&v.options, nodes, zeros, queries), table_filled(1, 1, 0), 0);
    }
}

TEST(a_grid_that_reaches_a_stray) {
    table nodes = points_in(LAYOUT_STRAY, 2500, 2, 63);
    scarp_grid grid = grid_over(2, 12, 4e5, 1.1e6);
    for (variant v = {0}; next_variant(&v);) {
        if (takes_turn()) {
            compare(&v.options, nodes, values_of(franke_with_jump, nodes), &grid);
        }
    }
}

TEST(a_radius_far_beyond_the_data) {
    table nodes = points_in(LAYOUT_UNIFORM, 60, 2, 64);
    scarp_grid grid = grid_over(2, 9, 0, 1);
    for (variant v = {0}; next_paper_variant(&v);) {
        v.options.radius = 1e8;
        v.options.weight = SCARP_WEIGHT_INVERSE;
        compare(&v.options, nodes, values_of(franke_with_jump, nodes), &grid);
    }
}

/* Some nodes have twins too near for k-NN to tell apart. Sharp's fit keeps no list of
 * neighbours for those, and searches again. */
TEST(nodes_that_nearly_coincide) {
    const double gaps[] = {1e-6, 1e-9, 1e-13};
    for (int i = 0; i < 2 * LENGTH(gaps); i++) {
        const int dimensions = 2 + i % 2;
        table nodes = points_in(LAYOUT_UNIFORM, 300, dimensions, 65);
        for (int64_t row = 5; row < nodes.rows; row += 5) {
            for (int axis = 0; axis < dimensions; axis++) {
                CELL(nodes, row, axis) = CELL(nodes, row - 1, axis) + gaps[i / 2];
            }
        }
        scarp_grid grid = grid_over(dimensions, dimensions == 2 ? 14 : 6, 0, 1);
        for (variant v = {0}; next_variant(&v);) {
            if (v.options.method == SCARP_METHOD_SHARP && takes_turn()) {
                describe_case("%d-D, %g apart", dimensions, gaps[i / 2]);
                compare(&v.options, nodes, values_of(franke_with_jump, nodes), &grid);
            }
        }
    }
}

/* These powers leave the nodes at the jump no weight in a plain sum, and the queries are beside
 * them, so that all other nodes are faint too. */
TEST(global_sums_that_underflow) {
    table nodes = points_in(LAYOUT_UNIFORM, 90, 2, 66), values = values_of(franke_with_jump, nodes);
    table queries = table_mapped(nodes, 1, 0.02);
    for (variant v = {0}; next_paper_variant(&v);) {
        v.options.radius = INFINITY;
        v.options.weight = SCARP_WEIGHT_GAUSSIAN;
        v.options.shape = 0.01;
        v.options.weno_power = 40;
        expect_agreement(&v.options, interpolate(&v.options, nodes, values, queries),
                         reference_for(&v.options, nodes, values, queries), table_range(values));
    }
}

SUITE(RUN(global_sums_that_underflow), RUN(nodes_that_nearly_coincide),
      RUN(a_fixed_radius_of_a_few_cells), RUN(many_channels_into_floats),
      RUN(a_coarse_grid_round_a_dense_track), RUN(a_grid_that_reaches_a_stray),
      RUN(a_support_a_million_times_wider_than_its_nodes),
      RUN(sharp_works_in_double_on_fewer_nodes_than_a_stencil_holds),
      RUN(a_faint_weight_on_level_values_still_answers), RUN(a_radius_far_beyond_the_data))
