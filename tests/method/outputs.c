/* Errors and gradients have the right values. */
#include "outputs.h"
#include "sharp_support.h"

static const double SLOPES[] = {0.6, -0.4, 0.3, 0.2};

static double plane(const double *x, int dimensions) {
    double sum = 0;
    for (int axis = 0; axis < dimensions; axis++) {
        sum += SLOPES[axis] * x[axis];
    }
    return sum;
}

static void expect_slopes(table gradient, double tolerance) {
    for (int axis = 0; axis < gradient.columns; axis++) {
        expect_all_between(table_column(gradient, axis), SLOPES[axis] - tolerance,
                           SLOPES[axis] + tolerance);
    }
}

static void expect_plane(const scarp_options *options, table nodes, table queries,
                         double tolerance) {
    const outputs got = outputs_of(options, nodes, values_of(plane, nodes), queries);
    expect_slopes(got.gradient, tolerance);
    expect_all_between(got.error, 0, tolerance);
}

TEST(a_plane_has_its_own_slope_in_the_callers_units_and_no_error) {
    for (variant v = {0}; next_sharp_variant(&v);) {
        for (int n = 1; n <= 4; n++) {
            const table nodes = points_in(LAYOUT_HALTON, 100L * n, n, 0),
                        inside = points_within(0.2, 30, n);
            scarp_options options = v.options;
            describe_case("%d-D", n);
            expect_plane(&options, nodes, inside, 1e-4);
            describe_case("%d-D, scaled and stretched", n);
            options.scale[0] = 1.7;
            options.stretch[0] = n > 1 ? 1.2 : 1;
            options.stretch[1] = n > 1 ? -0.9 : 0;
            expect_plane(&options, nodes, inside, 1e-4);
        }
    }
}

TEST(so_it_has_in_gaps_and_on_the_lines_between_them) {
    for (variant v = {0}; next_sharp_variant(&v);) {
        const table lines = points_in(LAYOUT_SURVEY, 1600, 2, 2),
                    inside = points_within(0.25, 40, 2);
        const table loop = points_in(LAYOUT_LOOP, 500, 2, 1);
        describe_case("stretched lines");
        expect_plane(&v.options, lines, inside, 1e-4);
        v.options.stretch[0] = 1;
        describe_case("lines");
        expect_plane(&v.options, lines, inside, 2e-3);
        describe_case("within a loop");
        expect_plane(&v.options, loop, inside, 2e-3);
        describe_case("on it");
        expect_plane(&v.options, loop, (table){20, 2, loop.data}, 1e-2);
    }
}

/* 1000 sin(latitude) + 500 cos(latitude) sin(longitude), across the date line. */
TEST(on_the_sphere_a_slope_is_per_metre_east_and_north) {
    const double degree = PI / 180, earth = 6371008.8;
    const table nodes = table_mapped(points_in(LAYOUT_HALTON, 600, 2, 0), 10, 55);
    const table queries = table_mapped(points_within(0.2, 30, 2), 10, 55);
    const table values = table_filled(nodes.rows, 1, 0), due = table_copy(queries);
    for (int64_t row = 0; row < nodes.rows; row++) {
        const double lon = (CELL(nodes, row, 0) += 120) * degree,
                     lat = CELL(nodes, row, 1) * degree;
        values.data[row] = 1000 * sin(lat) + 500 * cos(lat) * sin(lon);
    }
    for (int64_t row = 0; row < queries.rows; row++) {
        const double lon = (CELL(queries, row, 0) += 120) * degree,
                     lat = CELL(queries, row, 1) * degree;
        CELL(due, row, 0) = 500 * cos(lon) / earth;
        CELL(due, row, 1) = (1000 * cos(lat) - 500 * sin(lat) * sin(lon)) / earth;
    }
    for (variant v = {0}; next_sharp_variant(&v);) {
        v.options.lonlat = 1;
        for (int stretched = 0; stretched < 2; stretched++) {
            v.options.stretch[0] = 1;
            v.options.stretch[1] = v.options.stretch[2] = stretched;
            expect_close(outputs_of(&v.options, nodes, values, queries).gradient, due, 0.2 / earth);
        }
    }
}

static double two_planes(const double *x, int dimensions) {
    return x[0] < 0.5 ? plane(x, dimensions) : 5 - plane(x, dimensions);
}

TEST(beside_a_jump_the_slope_is_that_of_the_side_and_the_error_is_large) {
    const table nodes = points_in(LAYOUT_HALTON, 900, 2, 0), values = values_of(two_planes, nodes);
    const table line = points_along((double[]){0.35, 0.2}, (double[]){0.65, 0.8}, 201);
    for (variant v = {0}; next_sharp_variant(&v);) {
        const outputs got = outputs_of(&v.options, nodes, values, line);
        const double jump = 4.8;
        expect_all_between(got.gradient, -0.62, 0.62);
        expect_between(table_max(got.error), jump / 2, 2 * jump);
        for (int64_t row = 0; row < line.rows; row++) {
            const double off = got.value.data[row] - plane(&CELL(line, row, 0), 2);
            const double other = got.value.data[row] - (5 - plane(&CELL(line, row, 0), 2));
            if (fmin(fabs(off), fabs(other)) < 0.002 * jump) {
                expect_near(CELL(got.gradient, row, 0), fabs(off) < 1 ? 0.6 : -0.6, 0.02);
            }
            if (fabs(CELL(line, row, 0) - 0.5) > 0.1) {
                expect_between(got.error.data[row], 0, 0.001 * jump);
            }
        }
    }
}

/* Waves of many lengths, with the spectrum of terrain. */
static double terrain(const double *x, int dimensions) {
    (void)dimensions;
    uint64_t random = 5;
    double sum = 0;
    for (int wave = 0; wave < 60; wave++) {
        const double number = 3 * pow(1.09, wave), turn = 2 * PI * random_unit(&random);
        sum +=
            sin(number * (cos(turn) * x[0] + sin(turn) * x[1]) + 7 * random_unit(&random)) / number;
    }
    return sum;
}

static double coverage(outputs got, table truth) {
    double within = 0;
    for (int64_t row = 0; row < truth.rows; row++) {
        within += fabs(got.value.data[row] - truth.data[row]) <= 1.96 * got.error.data[row];
    }
    return within / (double)truth.rows;
}

static table without_middle(table nodes, table values) {
    const table kept = table_copy(values);
    for (int64_t row = 0; row < nodes.rows; row++) {
        if (hypot(CELL(nodes, row, 0) - 0.5, CELL(nodes, row, 1) - 0.5) < 0.25) {
            kept.data[row] = NAN;
        }
    }
    return kept;
}

TEST(most_true_values_are_within_two_errors) {
    double (*const fields[])(const double *, int) = {franke, franke_with_jump, terrain};
    const scarp_options options = options_for(SCARP_METHOD_SHARP, SCARP_PRECISION_SINGLE);
    const table nodes = points_in(LAYOUT_UNIFORM, 1000, 2, 3),
                queries = points_within(0.02, 500, 2);
    for (int i = 0; i < 2 * LENGTH(fields); i++) {
        const table values = values_of(fields[i / 2], nodes);
        describe_case("field %d%s", i / 2, i % 2 ? ", with a hole" : "");
        const outputs got =
            outputs_of(&options, nodes, i % 2 ? without_middle(nodes, values) : values, queries);
        expect_between(coverage(got, values_of(fields[i / 2], queries)), 0.88, 0.99);
    }
}

static double mean_of(table source, int first, int end) {
    double sum = 0;
    for (int row = first; row < end; row++) {
        sum += source.data[row];
    }
    return sum / (end - first);
}

TEST(the_error_is_0_on_a_node_and_grows_in_a_gap_and_beyond_the_data) {
    const table nodes = points_in(LAYOUT_UNIFORM, 1000, 2, 4);
    const table values = without_middle(nodes, values_of(terrain, nodes));
    const table queries = points_within(0, 80, 2);
    const double lefts[] = {0.05, 0.45, 1.3, 1e4};
    for (int row = 0; row < queries.rows; row++) {
        CELL(queries, row, 0) = lefts[row / 20] + 0.1 * CELL(queries, row, 0);
        CELL(queries, row, 1) = 0.4 + 0.2 * CELL(queries, row, 1);
    }
    for (variant v = {0}; next_sharp_variant(&v);) {
        const table errors = outputs_of(&v.options, nodes, values, queries).error;
        for (int place = 1; place < LENGTH(lefts); place++) {
            expect_between(mean_of(errors, 20 * place, 20 * place + 20), 3 * mean_of(errors, 0, 20),
                           table_range(values));
        }
        const table some = {30, 2, nodes.data};
        expect_all_between(outputs_of(&v.options, some, values_of(terrain, some), some).error, 0,
                           0);
    }
}

TEST(under_log_both_are_in_the_values_own_unit) {
    const table nodes = points_in(LAYOUT_HALTON, 200, 2, 0), queries = points_within(0.1, 30, 2);
    const table logs = table_mapped(values_of(terrain, nodes), 3, 0), values = table_copy(logs);
    for (int64_t row = 0; row < nodes.rows; row++) {
        values.data[row] = exp(logs.data[row]);
    }
    for (variant v = {0}; next_sharp_variant(&v);) {
        const outputs due = outputs_of(&v.options, nodes, logs, queries);
        for (int64_t row = 0; row < queries.rows; row++) {
            due.value.data[row] = exp(due.value.data[row]);
            due.error.data[row] *= due.value.data[row];
            CELL(due.gradient, row, 0) *= due.value.data[row];
            CELL(due.gradient, row, 1) *= due.value.data[row];
        }
        expect_outputs_agree(
            &v.options,
            outputs_as(&v.options, channel_as(SCARP_LOG, false), nodes, values, queries), due,
            table_range(values), 0.1);
    }
}

/* Squares of these would leave a float's range, at either end. */
TEST(a_distant_wild_reading_changes_neither) {
    const table nodes = points_in(LAYOUT_UNIFORM, 800, 2, 6);
    const table values = without_middle(nodes, values_of(terrain, nodes));
    const table queries = points_within(0.2, 40, 2);
    CELL(nodes, 0, 0) = 1e3;
    for (variant v = {0}; next_sharp_variant(&v);) {
        values.data[0] = 1;
        const outputs due = outputs_of(&v.options, nodes, values, queries);
        for (int tiny = 0; tiny < 2; tiny++) {
            values.data[0] = tiny ? 1e-36 : 1e36;
            expect_outputs_agree(&v.options, outputs_of(&v.options, nodes, values, queries), due, 1,
                                 0.05);
        }
    }
}

SUITE(RUN(a_plane_has_its_own_slope_in_the_callers_units_and_no_error),
      RUN(so_it_has_in_gaps_and_on_the_lines_between_them),
      RUN(on_the_sphere_a_slope_is_per_metre_east_and_north),
      RUN(beside_a_jump_the_slope_is_that_of_the_side_and_the_error_is_large),
      RUN(most_true_values_are_within_two_errors),
      RUN(the_error_is_0_on_a_node_and_grows_in_a_gap_and_beyond_the_data),
      RUN(under_log_both_are_in_the_values_own_unit), RUN(a_distant_wild_reading_changes_neither))
