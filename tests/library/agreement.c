/* A fast path against the reference, on every layout and with every kind of option. */
#include "weights.h"

/* Compares the grid's samples both as a grid and as scattered queries. */
static void compare(const scarp_options *options, table nodes, table values,
                    const scarp_grid *grid) {
    if (!takes_turn()) {
        return;
    }
    static unsigned turn; /* floats and doubles are stored differently */
    values = ++turn % 3 ? values : table_of_floats(values);
    table queries = points_of_grid(grid), expected = reference_for(options, nodes, values, queries);
    double range = table_range(values);
    expect_agreement(options, interpolate_grid(options, nodes, values, grid), expected, range);
    expect_agreement(options, interpolate(options, nodes, values, table_shuffled(queries, 1)),
                     table_shuffled(expected, 1), range);
}

/* A few hundred samples that overhang the unit cube, in rows that fill no whole vector. */
static scarp_grid grid_around_cube(int dimensions) {
    static const int sides[] = {201, 19, 7, 4, 3, 2, 2, 2};
    return dimensions < 5 ? grid_over(dimensions, sides[dimensions - 1], -0.05, 1.05)
                          : grid_over(dimensions, sides[dimensions - 1], 0.21, 0.77);
}

static void compare_on(const scarp_options *options, layout kind, int count, int dimensions) {
    table nodes = points_in(kind, count, dimensions, 20 + dimensions);
    scarp_grid grid = grid_around_cube(dimensions);
    compare(options, nodes, values_of(franke_with_jump, nodes), &grid);
}

TEST(every_layout) {
    const int counts[] = {150, 441, 343};
    const double radii[] = {0.05, 0.15, 0.35};
    for (variant v = {0}; next_variant(&v);) {
        for (layout kind = 0; kind < LAYOUT_HALTON; kind++) {
            for (int n = 1; n <= 3; n++) {
                for (int fixed = 0; fixed <= (n == 2 || kind == LAYOUT_STRAY); fixed++) {
                    v.options.radius = fixed ? radii[n - 1] : 0;
                    describe_case("%s, %d-D, radius %g", layout_names[kind], n, v.options.radius);
                    compare_on(&v.options, kind, counts[n - 1], n);
                }
            }
        }
    }
}

TEST(every_weight_and_support) {
    const double radii[] = {0, 0.2, INFINITY};
    for (variant v = {0}; next_variant(&v);) {
        for (int w = SCARP_WEIGHT_WENDLAND2; w < weight_count(); w++) {
            bool has_global_form =
                has_weight(w, INFINITY) && v.options.method != SCARP_METHOD_SHARP;
            for (int i = 0; i < 2 + has_global_form; i++) {
                describe_case("weight %d, radius %g", w, radii[i]);
                v.options.weight = (scarp_weight)w;
                v.options.radius = radii[i];
                compare_on(&v.options, LAYOUT_UNIFORM, 200, 2);
            }
        }
    }
}

TEST(every_dimension) {
    for (variant v = {0}; next_variant(&v);) {
        for (int n = 4; n <= SCARP_MAX_DIMENSIONS; n++) {
            v.options.radius = n % 2 ? 0.17 * n : 0;
            describe_case("%d-D, radius %g", n, v.options.radius);
            compare_on(&v.options, n == 4 ? LAYOUT_LATTICE : LAYOUT_UNIFORM, n == 4 ? 256 : 150, n);
        }
    }
}

TEST(other_exponents_and_limits) {
    for (variant v = {0}; next_paper_variant(&v);) {
        scarp_options changed[] = {v.options, v.options, v.options, v.options, v.options};
        changed[0].epsilon = 1e-13, changed[0].indicator_power = 4, changed[0].weno_power = 1;
        changed[1].indicator_power = 0.7, changed[1].weno_power = 2.5;
        changed[2].weight = SCARP_WEIGHT_INVERSE, changed[2].power = 3.3;
        changed[3].max_distance = 0.04, changed[3].stencil_radius = 0.2;
        changed[4].radius = INFINITY, changed[4].max_distance = 0.04, changed[4].power = 1;
        for (int i = 0; i < LENGTH(changed); i++) {
            describe_case("options %d", i);
            compare_on(&changed[i], LAYOUT_UNIFORM, 200, 2);
        }
    }
}

TEST(indicators_on_every_layout) {
    for (variant v = {0}; next_variant(&v);) {
        for (layout kind = 0; kind < LAYOUT_HALTON; kind++) {
            if (!takes_turn()) {
                continue;
            }
            describe_case("%s", layout_names[kind]);
            table nodes = points_in(kind, 256, 2, 30), values = values_of(franke_with_jump, nodes);
            scarp_options plain = options_for(SCARP_METHOD_WENO, SCARP_PRECISION_DOUBLE);
            plain.backend = SCARP_BACKEND_REFERENCE;
            v.options.stretch[0] = 1; /* which weno lacks */
            expect_agreement(&v.options, indicators_of(&v.options, nodes, values),
                             indicators_of(&plain, nodes, values), table_range(values));
        }
    }
}

/* More neighbours than any fixed buffer or tile of shared memory would hold. */
TEST(a_radius_that_takes_in_every_node) {
    table nodes = points_in(LAYOUT_CLUSTERED, 2500, 2, 31);
    table values = values_of(franke_with_jump, nodes);
    scarp_grid grid = grid_over(2, 5, 0, 1);
    for (variant v = {0}; next_paper_variant(&v);) {
        v.options.radius = 2;
        v.options.stencil_radius = 0.001;
        describe_case("crowded support");
        compare(&v.options, nodes, values, &grid);
    }
    for (variant v = {0}; next_variant(&v);) {
        v.options.radius = 2;
        describe_case("crowded stencils");
        compare_on(&v.options, LAYOUT_UNIFORM, 300, 2);
    }
}

TEST(a_ring_of_many_ties) {
    table nodes = table_filled(600, 2, 0);
    for (int i = 0; i < nodes.rows; i++) {
        CELL(nodes, i, 0) = 0.5 + 0.4 * cos(2 * PI * i / 600);
        CELL(nodes, i, 1) = 0.5 + 0.4 * sin(2 * PI * i / 600);
    }
    scarp_grid grid = grid_over(2, 9, 0.499, 0.501);
    for (variant v = {0}; next_variant(&v);) {
        compare(&v.options, nodes, values_of(franke_with_jump, nodes), &grid);
    }
}

/* Packets that hold far less than a spacing, about one, and very many. */
TEST(grids_finer_and_coarser_than_the_nodes) {
    table nodes = points_in(LAYOUT_UNIFORM, 1500, 2, 32),
          values = values_of(franke_with_jump, nodes);
    const scarp_grid grids[] = {{2, {70, 19}, {0.48, 0.52}, {0.0005, -0.0005}},
                                {2, {5, 4}, {0, 1}, {0.25, -0.3}},
                                {2, {1, 70}, {0.4, 0}, {1, 0.014}},
                                {2, {1, 1}, {0.4, 0.7}, {1, 1}}};
    for (variant v = {0}; next_variant(&v);) {
        for (int i = 0; i < LENGTH(grids); i++) {
            describe_case("grid %d", i);
            compare(&v.options, nodes, values, &grids[i]);
        }
    }
}

TEST(queries_far_from_the_data) {
    const layout kinds[] = {LAYOUT_UNIFORM, LAYOUT_LATTICE, LAYOUT_STRAY};
    const double distances[] = {30, 2.1e6, 1e12};
    for (variant v = {0}; next_variant(&v);) {
        for (int i = 0; i < LENGTH(kinds) * LENGTH(distances); i++) {
            double distance = distances[i % LENGTH(distances)];
            layout kind = kinds[i / LENGTH(distances)];
            describe_case("%s, out to %g", layout_names[kind], distance);
            table nodes = points_in(kind, 225, 2, 33);
            scarp_grid grid = {
                2, {11, 10}, {-distance, 0.9 * distance}, {0.19 * distance, -0.21 * distance}};
            compare(&v.options, nodes, values_of(franke_with_jump, nodes), &grid);
        }
    }
}

TEST(map_coordinates_and_values_around_a_large_offset) {
    table unit = points_in(LAYOUT_SURVEY, 400, 2, 34), nodes = table_mapped(unit, 50, 5761234.56);
    table values = table_mapped(values_of(franke_with_jump, unit), 1, 101325);
    scarp_grid grid = grid_over(2, 17, 5761234.56, 5761282.56);
    for (variant v = {0}; next_variant(&v);) {
        for (int fixed = 0; fixed < 2; fixed++) {
            v.options.radius = 12 * fixed;
            describe_case("radius %g", v.options.radius);
            compare(&v.options, nodes, values, &grid);
        }
    }
}

TEST(global_weights_with_many_channels) {
    const layout kinds[] = {LAYOUT_UNIFORM, LAYOUT_LATTICE, LAYOUT_STRAY, LAYOUT_CLUSTERED};
    scarp_grid grid = grid_over(2, 9, 0, 4); /* some on the lattice's nodes, and most outside */
    for (variant v = {0}; next_paper_variant(&v);) {
        for (int i = 0; i < LENGTH(kinds); i++) {
            v.options.radius = INFINITY;
            v.options.weight = SCARP_WEIGHT_GAUSSIAN + (i + 1) % 4;
            describe_case("%s, weight %d", layout_names[kinds[i]], v.options.weight);
            table nodes = points_in(kinds[i], 289, 2, 35);
            table values = points_in(LAYOUT_UNIFORM, nodes.rows, 7, 36);
            compare(&v.options, nodes, values, &grid);
            for (int64_t row = 0; row < nodes.rows; row += 3) {
                CELL(values, row, row % 2) = NAN;
            }
            compare(&v.options, nodes, values, &grid);
        }
    }
}

TEST(the_whole_globe) {
    table nodes = points_in(LAYOUT_UNIFORM, 400, 2, 51),
          values = values_of(franke_with_jump, nodes);
    for (int64_t row = 0; row < nodes.rows; row++) {
        CELL(nodes, row, 0) *= 360;
        CELL(nodes, row, 1) = asin(2 * CELL(nodes, row, 1) - 1) * 180 / PI;
    }
    scarp_grid grid = {2, {25, 13}, {-180, 90}, {15, -15}};
    const double radii[] = {0, 2.5e6, INFINITY};
    for (variant v = {0}; next_variant(&v);) {
        for (int i = 0; i < (v.options.method == SCARP_METHOD_SHARP ? 2 : 3); i++) {
            describe_case("radius %g", radii[i]);
            v.options.lonlat = 1;
            v.options.radius = radii[i];
            compare(&v.options, nodes, values, &grid);
        }
    }
}

SUITE(RUN(every_layout), RUN(every_weight_and_support), RUN(every_dimension),
      RUN(other_exponents_and_limits), RUN(indicators_on_every_layout),
      RUN(a_radius_that_takes_in_every_node), RUN(a_ring_of_many_ties),
      RUN(grids_finer_and_coarser_than_the_nodes), RUN(queries_far_from_the_data),
      RUN(map_coordinates_and_values_around_a_large_offset), RUN(global_weights_with_many_channels),
      RUN(the_whole_globe))
