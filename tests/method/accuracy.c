/* How near `sharp` comes: on smooth data, at steps and ridges, and where there are no nodes. */
#include "sharp_support.h"

static double mean_error(const scarp_options *options, double (*f)(const double *, int),
                         table nodes, table queries) {
    table got = interpolate(options, nodes, values_of(f, nodes), queries);
    table truth = values_of(f, queries);
    double sum = 0;
    for (int64_t row = 0; row < got.rows; row++) {
        sum += fabs(got.data[row] - truth.data[row]);
    }
    return sum / (double)got.rows;
}

static double wave(const double *x, int dimensions) {
    double height = sin(4 * x[0]);
    for (int axis = 1; axis < dimensions; axis++) {
        height *= cos(3 * x[axis]);
    }
    return height;
}

/* The order at which the mean error falls when the spacing of Halton nodes is halved. */
static double order_in(int dimensions, int64_t count) {
    scarp_options options = options_for(SCARP_METHOD_SHARP, SCARP_PRECISION_DOUBLE);
    table queries = points_within(0.15, 300, dimensions);
    table coarse = points_in(LAYOUT_HALTON, count, dimensions, 0);
    table fine = points_in(LAYOUT_HALTON, count << dimensions, dimensions, 0);
    return log2(mean_error(&options, wave, coarse, queries) /
                mean_error(&options, wave, fine, queries));
}

TEST(the_mean_error_is_third_order_on_smooth_data) {
    expect_between(order_in(1, 100), 2.8, 4);
    expect_between(order_in(2, 600), 2.8, 4);
    if (!light_run) {
        expect_between(order_in(3, 600), 2.8, 4);
    }
}

static double slanted_step(const double *x, int dimensions) {
    return 0.8 * x[0] + 0.6 * x[dimensions - 1] > 0.71;
}

static double block(const double *x, int dimensions) {
    return fmax(fabs(x[0] - 0.5), fabs(x[dimensions - 1] - 0.5)) < 0.23;
}

TEST(a_unit_step_overshoots_by_under_one_per_cent) {
    const layout kinds[] = {LAYOUT_UNIFORM, LAYOUT_LATTICE, LAYOUT_SURVEY};
    for (variant v = {0}; next_sharp_variant(&v);) {
        for (int i = 0; i < 6 * LENGTH(kinds); i++) {
            if (!takes_turn()) {
                continue;
            }
            int dimensions = 1 + i / 2 % 3;
            describe_case("%s, %d-D, shape %d", layout_names[kinds[i / 6]], dimensions, i % 2);
            table nodes =
                points_in(kinds[i / 6], (int[]){60, 400, 343}[dimensions - 1], dimensions, 1);
            table got =
                interpolate(&v.options, nodes, values_of(i % 2 ? block : slanted_step, nodes),
                            points_within(0, 500, dimensions));
            expect_near(table_min(got), 0, 0.01);
            expect_near(table_max(got), 1, 0.01);
            expect_all_between(got, -0.01, 1.01);
        }
    }
}

static double folded_roofs(const double *x, int dimensions) {
    return x[dimensions - 1] > 0.5 ? 1 + 0.5 * x[0] - x[dimensions - 1] * 0.4 : 0.3 * x[0];
}

/* The rows of nodes are 1/19 apart, and the jump is half-way between two of them. */
TEST(each_side_of_a_jump_keeps_its_plane_to_within_a_quarter_of_a_spacing) {
    table nodes = points_in(LAYOUT_LATTICE, 400, 2, 0);
    for (variant v = {0}; next_sharp_variant(&v);) {
        for (int side = -1; side <= 1; side += 2) {
            double y = 0.5 + side * 0.25 / 19;
            table line = points_along((double[]){0.1, y}, (double[]){0.9, y}, 100);
            expect_close(interpolate(&v.options, nodes, values_of(folded_roofs, nodes), line),
                         values_of(folded_roofs, line), 0.01);
        }
    }
}

/* Two spacings wide, for 24 nodes a side. */
static double ridge(const double *x, int dimensions) {
    return fabs(x[dimensions - 1] - 0.5) < 1.0 / 24;
}

static double slanted_ridge(const double *x, int dimensions) {
    return fabs(0.8 * x[dimensions - 1] - 0.6 * x[0] - 0.1) < 1.0 / 24;
}

TEST(a_ridge_two_spacings_wide_keeps_its_height) {
    table crest = points_along((double[]){0.1, 0.5}, (double[]){0.9, 0.5}, 100);
    table slanted_crest = points_along((double[]){0.1, 0.2}, (double[]){0.9, 0.8}, 100);
    for (variant v = {0}; next_sharp_variant(&v);) {
        for (int i = 0; i < 2; i++) {
            layout kind = i ? LAYOUT_HALTON : LAYOUT_LATTICE;
            describe_case("%s", layout_names[kind]);
            table nodes = points_in(kind, 576, 2, 0);
            expect_between(mean_error(&v.options, ridge, nodes, crest), 0, 0.05);
            expect_between(mean_error(&v.options, slanted_ridge, nodes, slanted_crest), 0, 0.05);
        }
    }
}

static table with_noise(table values, double amplitude) {
    table noisy = table_copy(values);
    uint64_t random = 2;
    for (int64_t row = 0; row < noisy.rows; row++) {
        noisy.data[row] += amplitude * (random_unit(&random) - 0.5);
    }
    return noisy;
}

static void expect_near_the_range(table got, table values, double share) {
    double margin = share * table_range(values);
    expect_all_between(got, table_min(values) - margin, table_max(values) + margin);
}

TEST(far_from_the_data_it_stays_within_a_quarter_of_the_range) {
    table nodes = points_in(LAYOUT_UNIFORM, 300, 2, 3);
    for (variant v = {0}; next_sharp_variant(&v);) {
        for (int i = 0; i < 6; i++) {
            if (!takes_turn()) {
                continue;
            }
            double overhang = (double[]){0.5, 10, 1e6}[i / 2];
            describe_case("%g extents away, noise %d", overhang, i % 2);
            table values = with_noise(values_of(wave, nodes), 0.2 * (i % 2));
            expect_near_the_range(
                interpolate(&v.options, nodes, values, points_within(-overhang, 200, 2)), values,
                i % 2 ? 0.01 : 0.25);
        }
    }
}

/* A ship wanders a little, so noise in its soundings looks like a steep slope across its track. */
TEST(there_are_no_wild_values_between_survey_lines) {
    table queries = points_within(0.05, 300, 2), truth = values_of(wave, queries);
    for (int i = 0; i < 3; i++) {
        double wander = (double[]){0, 1e-4, 1e-2}[i];
        table nodes = table_filled(800, 2, 0);
        uint64_t random = 4;
        for (int row = 0; row < nodes.rows; row++) {
            CELL(nodes, row, 0) = random_unit(&random);
            CELL(nodes, row, 1) = (row % 8 + 0.5) / 8 + wander * (random_unit(&random) - 0.5);
        }
        table values = with_noise(values_of(wave, nodes), 0.05);
        for (variant v = {0}; next_sharp_variant(&v);) {
            describe_case("wander %g", wander);
            table got = interpolate(&v.options, nodes, values, queries);
            expect_close(got, truth, 3.0 / 8); /* the most that the wave changes between lines */
            expect_near_the_range(got, values, 0.01);
        }
    }
}

TEST(a_wild_reading_spoils_only_its_own_surroundings) {
    table nodes = points_in(LAYOUT_LATTICE, 441, 2, 0), values = values_of(wave, nodes);
    table line = points_along((double[]){0, 0.61}, (double[]){1, 0.61}, 100);
    for (variant v = {0}; next_sharp_variant(&v);) {
        values.data[220] = 9999; /* at the centre, 2.2 spacings from the line */
        expect_close(interpolate(&v.options, nodes, values, line), values_of(wave, line), 0.01);
    }
}

static double ramp(const double *x, int dimensions) {
    (void)dimensions;
    return 15 + 10 * x[0];
}

/* Those queries whose twelve nearest nodes are all tame, so that no wild one votes. */
static table beyond_the_wild(table queries, table nodes, table values) {
    table kept = table_copy(queries);
    kept.rows = 0;
    for (int64_t q = 0; q < queries.rows; q++) {
        const double x = CELL(queries, q, 0), y = CELL(queries, q, 1);
        double to_wild = INFINITY;
        int nearer = 0;
        for (int64_t i = 0; i < 2 * nodes.rows; i++) {
            const int64_t node = i % nodes.rows;
            const double distance = hypot(CELL(nodes, node, 0) - x, CELL(nodes, node, 1) - y);
            to_wild = values.data[node] > 100 ? fmin(to_wild, distance) : to_wild;
            nearer += i >= nodes.rows && 1.1 * distance < to_wild;
        }
        if (nearer >= 12) {
            CELL(kept, kept.rows, 0) = x;
            CELL(kept, kept.rows++, 1) = y;
        }
    }
    return kept;
}

/* A wild reading that is only in the voters' stencils. */
TEST(no_share_of_a_wild_reading_leaks_through_a_polynomial) {
    for (int i = 0; i < (light_run ? 4 : 24); i++) {
        const table nodes = points_in(LAYOUT_UNIFORM, 120, 2, (uint64_t)i);
        const double wild = i % 2 ? 1e80 : 1e30, corner = i % 4 < 2 ? 0.25 : 0.6;
        table values = values_of(ramp, nodes);
        for (int64_t row = 0; row < nodes.rows; row++) {
            const bool is_wild = CELL(nodes, row, 0) + CELL(nodes, row, 1) < corner || row == 0;
            values.data[row] = is_wild ? wild : values.data[row];
        }
        const table queries = beyond_the_wild(points_within(0.05, 200, 2), nodes, values);
        assert_true(queries.rows > 50);
        for (variant v = {0}; next_sharp_variant(&v);) {
            describe_case("seed %d, %g", i, wild);
            expect_close(interpolate(&v.options, nodes, values, queries), values_of(ramp, queries),
                         0.01);
        }
    }
}

static double tilted(const double *x, int dimensions) { return x[0] + 2 * x[dimensions - 1]; }

/* The last `strays` nodes are far from the unit cube, and off the plane. */
static void expect_plane_despite(int dimensions, int count, int strays, double distance) {
    table nodes = points_in(LAYOUT_HALTON, count + strays, dimensions, 0);
    table values = values_of(tilted, nodes), queries = points_within(0.3, 50, dimensions);
    for (int stray = 0; stray < strays; stray++) {
        CELL(nodes, count + stray, stray % dimensions) = distance * (1 + stray);
        values.data[count + stray] = 1;
    }
    for (variant v = {0}; next_sharp_variant(&v);) {
        describe_case("%d-D, %d nodes, %d strays at %g", dimensions, count, strays, distance);
        expect_close(interpolate(&v.options, nodes, values, queries), values_of(tilted, queries),
                     3e-3);
    }
}

TEST(far_strays_do_not_spoil_a_small_plane) {
    for (int decades = 2; decades <= 8; decades += 3) {
        const double distance = pow(10, decades);
        expect_plane_despite(2, 16, 1, distance);
        expect_plane_despite(2, 12, 3, distance);
        expect_plane_despite(2, 15, 8, distance);
        expect_plane_despite(3, 24, 5, distance);
    }
}

SUITE(RUN(far_strays_do_not_spoil_a_small_plane), RUN(the_mean_error_is_third_order_on_smooth_data),
      RUN(a_unit_step_overshoots_by_under_one_per_cent),
      RUN(each_side_of_a_jump_keeps_its_plane_to_within_a_quarter_of_a_spacing),
      RUN(a_ridge_two_spacings_wide_keeps_its_height),
      RUN(far_from_the_data_it_stays_within_a_quarter_of_the_range),
      RUN(there_are_no_wild_values_between_survey_lines),
      RUN(a_wild_reading_spoils_only_its_own_surroundings),
      RUN(no_share_of_a_wild_reading_leaks_through_a_polynomial))
