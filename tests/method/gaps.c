/* `sharp` invents no cliff where there are no nodes. */
#include "kinds.h"
#include "sharp_support.h"

/* Survey lines would be stretched, and the bridge must do without that too. */
static scarp_options unstretched(scarp_options options) {
    options.stretch[0] = 1;
    options.stretch[1] = 0;
    return options;
}

static table rows_where(bool (*keeps)(const double *x), table points) {
    table kept = table_copy(points);
    kept.rows = 0;
    for (int64_t row = 0; row < points.rows; row++) {
        if (keeps(&CELL(points, row, 0))) {
            memcpy(&CELL(kept, kept.rows++, 0), &CELL(points, row, 0),
                   points.columns * sizeof(double));
        }
    }
    return kept;
}

static double from_middle(const double *x) { return hypot(x[0] - 0.5, x[1] - 0.5); }
static bool is_in_hole(const double *x) { return from_middle(x) < 0.25; }
static bool is_beside_hole(const double *x) { return !is_in_hole(x); }
static bool is_among_rings(const double *x) { return fabs(from_middle(x) - 0.29) < 0.19; }

/* Circles about the middle, from 0.1 to 0.5 in radius, at equal steps or in a fixed ratio. */
static table rings(int count, int each, bool widening) {
    table points = table_filled((int64_t)count * each, 2, 0);
    for (int i = 0; i < points.rows; i++) {
        const int ring = i / each;
        const double step = (double)ring / (count - 1);
        const double radius = widening ? 0.1 * pow(5, step) : 0.1 + 0.4 * step;
        CELL(points, i, 0) = 0.5 + radius * cos(2 * PI * i / each);
        CELL(points, i, 1) = 0.5 + radius * sin(2 * PI * i / each);
    }
    return points;
}

/* Each site several times, at positions that differ a little. */
static table revisited(table sites, int times) {
    table points = table_filled(sites.rows * times, sites.columns, 0);
    uint64_t random = 3;
    for (int64_t i = 0; i < points.rows; i++) {
        for (int axis = 0; axis < points.columns; axis++) {
            CELL(points, i, axis) = CELL(sites, i / times, axis) + 1e-4 * random_unit(&random);
        }
    }
    return points;
}

static double plane(const double *x, int dimensions) {
    return 0.6 * x[0] - 0.4 * x[dimensions - 1] + (dimensions > 2 ? 0.3 * x[1] : 0);
}

static void expect_plane(const scarp_options *options, table nodes, table queries) {
    const table values = values_of(plane, nodes);
    expect_close(interpolate(options, nodes, values, queries), values_of(plane, queries),
                 1e-3 * table_range(values));
}

TEST(a_plane_comes_out_across_every_kind_of_gap) {
    for (variant v = {0}; next_sharp_variant(&v);) {
        const scarp_options options = unstretched(v.options);
        const table anywhere = points_within(0, light_run ? 100 : 400, 2);
        describe_case("a hole");
        expect_plane(&options, rows_where(is_beside_hole, points_in(LAYOUT_UNIFORM, 2000, 2, 1)),
                     rows_where(is_in_hole, anywhere));
        describe_case("rings");
        expect_plane(&options, rings(8, 360, true), rows_where(is_among_rings, anywhere));
        for (int n = 1; n <= 4; n++) {
            const table inside = points_within(0.25, light_run ? 30 : 100, n);
            describe_case("repeated fixes, %d-D", n);
            expect_plane(&options, revisited(points_in(LAYOUT_HALTON, 12 * n * n, n, 0), 8 * n),
                         inside);
            describe_case("lines, %d-D", n);
            expect_plane(&options, points_in(LAYOUT_SURVEY, 1000 * n, n, 2), inside);
        }
    }
}

static double cone(const double *x, int dimensions) {
    (void)dimensions;
    return from_middle(x);
}

TEST(contours_make_no_terraces) {
    for (variant v = {0}; next_sharp_variant(&v);) {
        const table nodes = rings(6, 300, false);
        const table queries = rows_where(is_among_rings, points_within(0, 300, 2));
        const table got = interpolate(&v.options, nodes, values_of(cone, nodes), queries);
        double error = 0;
        for (int64_t row = 0; row < queries.rows; row++) {
            error += fabs(got.data[row] - from_middle(&CELL(queries, row, 0)));
        }
        expect_between(error / (double)queries.rows, 0, 0.03 * 0.08);
    }
}

/* A sensor 1.8 m up, with 16 beams from 25 to 4 degrees down and 2 cm of noise along them. It sees
 * a quarter of a flat road, with a kerb at y = 9 and a car. Returns x, y and z. */
static table lidar_scan(void) {
    enum { BEAMS = 16, TURNS = 300 };
    const double boxes[2][2][3] = {{{-99, 9, 0}, {99, 99, 0.15}}, {{2, 5, 0}, {3.8, 8.5, 1.4}}};
    table hits = table_filled((int64_t)BEAMS * TURNS, 3, 0);
    uint64_t random = 4;
    for (int i = 0; i < hits.rows; i++) {
        const int turn = i / BEAMS;
        const double down = (25 - 1.4 * (i % BEAMS)) * PI / 180, round = (turn + 0.5) * PI / 600;
        const double ray[3] = {cos(down) * cos(round), cos(down) * sin(round), -sin(down)};
        const double sensor[3] = {0, 0, 1.8};
        double range = 1.8 / sin(down);
        for (int box = 0; box < 2; box++) {
            double enters = 0, leaves = INFINITY;
            for (int a = 0; a < 3; a++) {
                const double one = (boxes[box][0][a] - sensor[a]) / ray[a],
                             other = (boxes[box][1][a] - sensor[a]) / ray[a];
                enters = fmax(enters, fmin(one, other));
                leaves = fmin(leaves, fmax(one, other));
            }
            range = enters < leaves ? fmin(range, enters) : range;
        }
        range += 0.04 * (random_unit(&random) + random_unit(&random) + random_unit(&random) - 1.5);
        for (int a = 0; a < 3; a++) {
            CELL(hits, i, a) = sensor[a] + range * ray[a];
        }
    }
    return hits;
}

static table first_two_columns(table points) {
    table kept = table_filled(points.rows, 2, 0);
    for (int64_t row = 0; row < points.rows; row++) {
        memcpy(&CELL(kept, row, 0), &CELL(points, row, 0), 2 * sizeof(double));
    }
    return kept;
}

TEST(a_road_between_lidar_rings_is_flat_and_a_car_keeps_its_sides) {
    const scarp_options options = options_for(SCARP_METHOD_SHARP, SCARP_PRECISION_SINGLE);
    const table hits = lidar_scan(), nodes = first_two_columns(hits), z = table_column(hits, 2);
    const int side = light_run ? 20 : 40;
    const double step = 0.1;
    scarp_grid road = {2, {side, side}, {5 + 7.0 / side, 0.3}, {14.0 / side, 6.0 / side}};
    table heights[3];
    for (int moved = 0; moved < 3; moved++) {
        scarp_grid grid = road;
        grid.origin[moved / 2] += moved > 0 ? step : 0;
        heights[moved] = interpolate_grid(&options, nodes, z, &grid);
    }
    double gentle = 0;
    for (int i = 0; i < side * side; i++) {
        gentle += hypot(heights[1].data[i] - heights[0].data[i],
                        heights[2].data[i] - heights[0].data[i]) < step * tan(10 * PI / 180);
    }
    expect_between(gentle / (side * side), 0.99, 1);

    /* The road before the car, and its roof. */
    const table across = interpolate(&options, nodes, z, TABLE(2, 2.9, 4.7, 2.9, 5.5));
    expect_near(across.data[0], 0, 0.15);
    expect_near(across.data[1], 1.4, 0.4);
}

static double slope_with_cliff(const double *x, int dimensions) {
    return plane(x, dimensions) + (x[0] > 0.503);
}

TEST(a_cliff_stays_a_cliff_on_each_ring_that_it_crosses) {
    for (variant v = {0}; next_sharp_variant(&v);) {
        const table nodes = rings(5, 400, false), between = rings(5, 800, false);
        table queries = table_copy(between);
        queries.rows = 0;
        for (int64_t row = 1; row < between.rows; row += 2) {
            const double *x = &CELL(between, row, 0);
            const double spacings = fabs(x[0] - 0.503) / (from_middle(x) * 2 * PI / 400);
            if (spacings > 1.5 && spacings < 8) {
                memcpy(&CELL(queries, queries.rows++, 0), x, 2 * sizeof(double));
            }
        }
        expect_close(interpolate(&v.options, nodes, values_of(slope_with_cliff, nodes), queries),
                     values_of(slope_with_cliff, queries), 0.02);
    }
}

/* Each side is flat, so neither would ever lean towards the other. */
TEST(two_flat_shores_are_joined_by_a_ramp) {
    for (variant v = {0}; next_sharp_variant(&v);) {
        table nodes = points_in(LAYOUT_UNIFORM, 2000, 2, 5), values = table_filled(2000, 1, 0);
        for (int64_t row = 0; row < nodes.rows; row++) {
            values.data[row] = CELL(nodes, row, 0) > 0.5;
            CELL(nodes, row, 0) += 0.3 * values.data[row];
        }
        const table line = points_along((double[]){0.45, 0.5}, (double[]){0.85, 0.5}, 81);
        const table got = interpolate(&v.options, nodes, values, line);
        for (int i = 1; i < line.rows; i++) {
            expect_between((got.data[i] - got.data[i - 1]) / 0.005, -0.1, 2.5 / 0.3);
        }
    }
}

/* A canal with no nodes in it, and high ground close behind each bank. The banks slope a little,
 * or their level would be a limit. */
static bool is_beside_canal(const double *x) { return fabs(x[1] - 0.5) > 0.1; }

static double banks(const double *x, int dimensions) {
    (void)dimensions;
    return 0.01 * x[0] - (fabs(x[1] - 0.5) < 0.14);
}

TEST(a_cliff_beside_a_gap_makes_no_overshoot_in_it_or_beyond_the_data) {
    for (variant v = {0}; next_sharp_variant(&v);) {
        const table nodes = rows_where(is_beside_canal, points_in(LAYOUT_UNIFORM, 1500, 2, 9));
        const table queries = points_within(-0.3, light_run ? 200 : 600, 2);
        expect_all_between(interpolate(&v.options, nodes, values_of(banks, nodes), queries), -1.01,
                           0.02);
    }
}

static double mean_difference(table a, table b) {
    double sum = 0;
    for (int64_t row = 0; row < a.rows; row++) {
        sum += fabs(a.data[row] - b.data[row]);
    }
    return sum / (double)a.rows;
}

/* The pyramid's cubes stay where they are when the data moves. */
TEST(a_shift_moves_an_answer_in_a_gap_by_a_small_part_of_its_error) {
    const scarp_options options = options_for(SCARP_METHOD_SHARP, SCARP_PRECISION_DOUBLE);
    const table nodes = rows_where(is_beside_hole, points_in(LAYOUT_UNIFORM, 1500, 2, 6));
    const table queries = rows_where(is_in_hole, points_within(0, 300, 2));
    const table values = values_of(franke, nodes);
    const table before = interpolate(&options, nodes, values, queries);
    const table after = interpolate(&options, table_mapped(nodes, 1, 4321.1), values,
                                    table_mapped(queries, 1, 4321.1));
    expect_between(mean_difference(before, after), 0,
                   0.25 * mean_difference(before, values_of(franke, queries)));
}

/* Dropouts make the hole here, and the centroids of the cells round it. */
TEST(a_frame_with_a_gap_of_dropouts_equals_a_fresh_run) {
    for (variant v = {0}; next_sharp_variant(&v);) {
        const table all = points_in(LAYOUT_UNIFORM, 1200, 2, 7);
        const table kept = rows_where(is_beside_hole, all), queries = points_within(-0.2, 150, 2);
        table values = values_of(franke_with_jump, all);
        for (int64_t row = 0; row < all.rows; row++) {
            values.data[row] = is_in_hole(&CELL(all, row, 0)) ? NAN : values.data[row];
        }
        expect_agreement(
            &v.options, interpolate(&v.options, all, values, queries),
            reference_for(&v.options, kept, values_of(franke_with_jump, kept), queries),
            table_range(values));
    }
}

/* More nodes than one task or block of threads builds cells for, with many levels between them. */
TEST(the_back_ends_agree_among_clusters_within_clusters) {
    for (variant v = {0}; next_sharp_variant(&v);) {
        for (int n = 2; n <= 3; n++) {
            describe_case("%d-D", n);
            table nodes = points_in(LAYOUT_UNIFORM, light_run ? 4500 : 9000, n, 8);
            for (int64_t i = 0; i < nodes.rows * n; i++) {
                nodes.data[i] = (nodes.data[i] - 0.3) * pow(0.1, (double)(i / n % 5));
            }
            const table values = values_of(franke_with_jump, nodes);
            const table queries = table_mapped(points_within(0, 40, n), 5, -2.5);
            expect_agreement(&v.options, interpolate(&v.options, nodes, values, queries),
                             reference_for(&v.options, nodes, values, queries),
                             table_range(values));
        }
    }
}

/* Here each level sees one cell at most, so both its misfit and its relief are round-off. */
TEST(a_lone_cell_makes_no_steps) {
    table nodes = table_filled(3, 7, 0), values = table_filled(3, 1, 0);
    const double sixths[] = {2.45, 1, 5, 5,    1, 3, 3, 0.31, 5, 1, 1,
                             1,    5, 1, 0.14, 5, 1, 1, 5,    3, 1};
    const double start[] = {1.247, -0.19, 1.21, -0.186, 0.073, -0.292, 0.952};
    table queries = table_filled(50, 7, 0);
    for (int i = 0; i < LENGTH(sixths); i++) {
        nodes.data[i] = sixths[i] / 6;
    }
    memcpy(values.data, (double[]){0.44, 0, 1}, 3 * sizeof(double));
    for (int i = 0; i < queries.rows * 7; i++) {
        queries.data[i] = start[i % 7] + 1e-8 * i;
    }
    for (variant v = {0}; next_sharp_variant(&v);) {
        expect_between(table_range(interpolate(&v.options, nodes, values, queries)), 0, 1e-4);
    }
}

TEST(equal_channels_get_equal_bits_in_a_gap) {
    const table nodes = rings(5, 200, false), one = values_of(slope_with_cliff, nodes);
    const scarp_grid grid = grid_over(2, 40, 0, 1);
    for (variant v = {0}; next_sharp_variant(&v);) {
        const table values = side_by_side(side_by_side(one, values_of(franke, nodes)), one);
        const table got = interpolate(&v.options, nodes, values, points_of_grid(&grid));
        expect_same(table_column(got, 2), table_column(got, 0));
    }
}

SUITE(RUN(equal_channels_get_equal_bits_in_a_gap), RUN(a_lone_cell_makes_no_steps),
      RUN(a_plane_comes_out_across_every_kind_of_gap), RUN(contours_make_no_terraces),
      RUN(a_road_between_lidar_rings_is_flat_and_a_car_keeps_its_sides),
      RUN(a_cliff_stays_a_cliff_on_each_ring_that_it_crosses),
      RUN(two_flat_shores_are_joined_by_a_ramp),
      RUN(a_cliff_beside_a_gap_makes_no_overshoot_in_it_or_beyond_the_data),
      RUN(a_shift_moves_an_answer_in_a_gap_by_a_small_part_of_its_error),
      RUN(a_frame_with_a_gap_of_dropouts_equals_a_fresh_run),
      RUN(the_back_ends_agree_among_clusters_within_clusters))
