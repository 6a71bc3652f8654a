/* What docs/channels.md promises of linked channels, angles and labels. */
#include "kinds.h"
#include "sharp_support.h"

static table linked(const scarp_options *options, table nodes, table values, table queries) {
    return interpolate_as(options, channel_as(SCARP_NUMBER, true), nodes, values, queries);
}

static table row_sums(table parts) {
    const table sums = table_filled(parts.rows, 1, 0);
    for (int64_t i = 0; i < parts.rows * parts.columns; i++) {
        sums.data[i / parts.columns] += parts.data[i];
    }
    return sums;
}

static double mean_difference(table a, table b) {
    double sum = 0;
    for (int64_t i = 0; i < a.rows * a.columns; i++) {
        sum += fabs(a.data[i] - b.data[i]);
    }
    return sum / (double)(a.rows * a.columns);
}

static table random_fractions(int64_t rows, int parts) {
    const table made = table_filled(rows, parts, 0);
    uint64_t random = 5;
    for (int64_t row = 0; row < rows; row++) {
        const double share = random_unit(&random);
        CELL(made, row, random_below(&random, parts)) += share;
        CELL(made, row, random_below(&random, parts)) += 1 - share;
    }
    return made;
}

TEST(fractions_keep_their_sum_and_their_limits_in_gaps_too) {
    const layout layouts[] = {LAYOUT_UNIFORM, LAYOUT_RINGS, LAYOUT_TRACKS, LAYOUT_CLUSTERED};
    const table queries = points_within(-0.3, 60, 2);
    for (variant v = {0}; next_sharp_variant(&v);) {
        for (int i = 0; i < LENGTH(layouts); i++) {
            const table nodes = points_in(layouts[i], 120, 2, 1);
            const table cases[] = {fractions_at(nodes, 0),
                                   table_mapped(fractions_at(nodes, 0), 0.4, 0.2),
                                   fractions_at(nodes, 0.3), random_fractions(120, 4)};
            for (int j = 0; j < LENGTH(cases); j++) {
                if (takes_turn()) {
                    describe_case("%s, case %d", layout_names[layouts[i]], j);
                    const table got = linked(&v.options, nodes, cases[j], queries);
                    expect_all_between(row_sums(got), 1 - 1e-4, 1 + 1e-4);
                    expect_all_between(got, j == 1 ? 0.2 : 0,
                                       j == 1   ? 0.6 + 1e-15
                                       : j == 0 ? 1
                                                : 1.25);
                }
            }
        }
    }
}

TEST(so_do_as_many_as_can_be_linked) {
    const int rows = tested_backend == SCARP_BACKEND_REFERENCE ? 8 : 60;
    const table nodes = points_in(LAYOUT_UNIFORM, rows, 2, 1),
                values = random_fractions(rows, SCARP_MAX_LINKED);
    const scarp_options options = options_for(SCARP_METHOD_SHARP, SCARP_PRECISION_SINGLE);
    expect_all_between(row_sums(linked(&options, nodes, values, points_within(0, 5, 2))), 1 - 1e-4,
                       1 + 1e-4);
}

TEST(a_limit_on_one_part_of_a_vector_leaves_the_other_alone) {
    const table nodes = points_in(LAYOUT_UNIFORM, 200, 2, 1), queries = points_within(0.1, 100, 2);
    const table values = side_by_side(table_filled(200, 1, 8), table_column(nodes, 0));
    for (variant v = {0}; next_sharp_variant(&v);) {
        scarp_channel_options channel = channel_as(SCARP_NUMBER, true);
        channel.high = 5;
        expect_close(interpolate_as(&v.options, channel, nodes, values, queries),
                     side_by_side(table_filled(100, 1, 5), table_column(queries, 0)), 1e-5);
    }
}

static double step(const double *x, int dimensions) { return region(x, dimensions) > 0; }

/* Alone, the second channel's noise blurs its jump. */
TEST(a_faint_jump_changes_sides_where_a_linked_one_does) {
    const table nodes = points_in(LAYOUT_UNIFORM, 400, 2, 1),
                line = points_along((double[]){0.2, 0.4}, (double[]){0.7, 0.5}, 300);
    const table strong = values_of(step, nodes), faint = table_mapped(strong, 0.001, 0);
    uint64_t random = 1;
    for (int64_t row = 0; row < nodes.rows; row++) {
        faint.data[row] += 0.0003 * (random_unit(&random) - 0.5);
    }
    for (variant v = {0}; next_sharp_variant(&v);) {
        const table got = linked(&v.options, nodes, side_by_side(strong, faint), line);
        expect_close(table_column(got, 1), table_mapped(table_column(got, 0), 0.001, 0), 0.0003);
        expect_between(largest_difference(interpolate(&v.options, nodes, faint, line),
                                          table_mapped(table_column(got, 0), 0.001, 0)),
                       0.0003, 1);
    }
}

static table turned(table vectors, double radians) {
    const table made = table_copy(vectors);
    for (int64_t row = 0; row < made.rows; row++) {
        CELL(made, row, 0) =
            cos(radians) * CELL(vectors, row, 0) - sin(radians) * CELL(vectors, row, 1);
        CELL(made, row, 1) =
            sin(radians) * CELL(vectors, row, 0) + cos(radians) * CELL(vectors, row, 1);
    }
    return made;
}

static table wind_at(table points) {
    return side_by_side(values_of(franke_with_jump, points),
                        table_column(fractions_at(points, 0.3), 1));
}

TEST(a_vector_passes_through_its_nodes_and_turns_with_them_in_any_unit) {
    const table nodes = points_in(LAYOUT_UNIFORM, 300, 2, 1), queries = points_within(0, 200, 2),
                values = wind_at(nodes);
    scarp_channel_options channel = channel_as(SCARP_NUMBER, true);
    channel.low = -INFINITY;
    channel.high = INFINITY;
    for (variant v = {0}; next_sharp_variant(&v);) {
        expect_close(linked(&v.options, nodes, values, nodes), values, 1e-9);
        const table got = interpolate_as(&v.options, channel, nodes, values, queries);
        const table tiny =
            side_by_side(table_mapped(turned(values, 0.6), 1e-25, 0), table_filled(300, 1, 0));
        expect_agreement(
            &v.options, interpolate_as(&v.options, channel, nodes, tiny, queries),
            side_by_side(table_mapped(turned(got, 0.6), 1e-25, 0), table_filled(200, 1, 0)), 2e-25);
    }
}

TEST(linked_channels_reproduce_planes_and_are_about_as_accurate_as_separate_ones) {
    const table nodes = points_in(LAYOUT_UNIFORM, 400, 2, 1), queries = points_within(0.1, 300, 2);
    for (variant v = {0}; next_sharp_variant(&v);) {
        expect_close(linked(&v.options, nodes, turned(nodes, 1), queries), turned(queries, 1),
                     1e-5);
        const table values = fractions_at(nodes, 0.3), truth = fractions_at(queries, 0.3);
        expect_between(mean_difference(linked(&v.options, nodes, values, queries), truth) /
                           mean_difference(interpolate(&v.options, nodes, values, queries), truth),
                       0, 1.1);
    }
}

TEST(halfway_between_350_and_10_degrees_is_0) {
    const table nodes = TABLE(2, 0, 0, 0, 10, 10, 0, 10, 10), queries = TABLE(2, 5, 5, 0, 0, 10, 0);
    for (variant v = {0}; next_sharp_variant(&v);) {
        scarp_channel_options channel = channel_as(SCARP_ANGLE, false);
        expect_close(
            interpolate_as(&v.options, channel, nodes, TABLE(1, 350, 350, 10, 10), queries),
            TABLE(1, 0, 350, 10), 1e-9);
        channel.period = 24;
        expect_close(interpolate_as(&v.options, channel, nodes, TABLE(1, 22, -2, 1, 49), queries),
                     TABLE(1, 23.5, 22, 1), 1e-9);
    }
}

TEST(a_wind_shift_is_as_sharp_as_a_cliff_wherever_north_is) {
    const table nodes = points_in(LAYOUT_UNIFORM, 400, 2, 1), queries = points_within(0.05, 300, 2);
    const table wind = values_of(wind_direction, nodes), truth = values_of(wind_direction, queries);
    const scarp_channel_options channel = channel_as(SCARP_ANGLE, false);
    for (variant v = {0}; next_sharp_variant(&v);) {
        const table got = interpolate_as(&v.options, channel, nodes, wind, queries);
        expect_all_between(got, 0, nextafter(360, 0));
        const table cliff =
            interpolate(&v.options, nodes, unwrapped(wind, table_filled(400, 1, 60)), queries);
        expect_between(mean_difference(unwrapped(got, truth), truth) /
                           mean_difference(unwrapped(cliff, truth), truth),
                       0, 1.1);
        const table veered = table_mapped(
            interpolate_as(&v.options, channel, nodes, table_mapped(wind, 1, 77), queries), 1, -77);
        expect_agreement(&v.options, unwrapped(veered, got), got, 180);
    }
}

TEST(directions_are_bridged_across_north) {
    const table nodes = TABLE(1, 0, 0.01, 0.02, 0.03, 0.04, 0.05, 0.06, 0.07, 0.08, 0.09, 0.1, 0.11,
                              1, 1.01, 1.02, 1.03, 1.04, 1.05, 1.06, 1.07, 1.08, 1.09, 1.1, 1.11);
    const table queries = TABLE(1, 0.3, 0.45, 0.6, 0.8), truth = table_mapped(queries, 20, -10);
    for (variant v = {0}; next_sharp_variant(&v);) {
        expect_close(unwrapped(interpolate_as(&v.options, channel_as(SCARP_ANGLE, false), nodes,
                                              table_mapped(nodes, 20, 350), queries),
                               truth),
                     truth, 0.1);
    }
}

static double renumbered(double label) { return fmod(label * 7919 + 5, 1009) * 16000 - 8000000; }

/* On the lattice many queries are exactly between two classes. */
TEST(labels_are_the_nodes_own_however_they_are_numbered) {
    const scarp_grid grid = grid_over(2, 19, -0.5, 1.5);
    const scarp_channel_options channel = channel_as(SCARP_LABEL, false);
    for (variant v = {0}; next_sharp_variant(&v);) {
        for (layout kind = LAYOUT_UNIFORM; kind <= LAYOUT_LATTICE; kind++) {
            const table nodes = points_in(kind, 100, 2, 1), labels = table_filled(100, 1, 0);
            for (int row = 0; row < 100; row++) {
                labels.data[row] = 3 * (row % 47);
            }
            expect_same(interpolate_as(&v.options, channel, nodes, labels, nodes), labels);
            const table got =
                interpolate_as(&v.options, channel, nodes, labels, points_of_grid(&grid));
            expect_all_between(got, 0, 138);
            expect_same(got,
                        table_mapped(table_through(round, table_mapped(got, 1.0 / 3, 0)), 3, 0));
            expect_same(interpolate_as(&v.options, channel, nodes,
                                       table_through(renumbered, labels), points_of_grid(&grid)),
                        table_through(renumbered, got));
        }
    }
}

TEST(a_query_on_an_edge_between_labels_takes_the_lower_side) {
    const table nodes =
        table_through(round, table_mapped(points_in(LAYOUT_LATTICE, 400, 2, 0), 19, 0));
    const table line = points_along((double[]){9.5, 3}, (double[]){9.5, 16}, 53);
    const table labels = table_through(floor, table_mapped(table_column(nodes, 0), 0.1, 0.01));
    for (variant v = {0}; next_sharp_variant(&v);) {
        const table got =
            interpolate_as(&v.options, channel_as(SCARP_LABEL, false), table_mapped(nodes, 0.3, 7),
                           table_mapped(labels, -3, 5), table_mapped(line, 0.3, 7));
        expect_all_between(got, 5, 5);
    }
}

TEST(in_a_gap_too_an_angle_is_the_direction_of_its_linked_cosine_and_sine) {
    const table nodes = points_in(LAYOUT_RINGS, 120, 2, 1), queries = points_within(-0.3, 100, 2);
    const table wind = table_mapped(values_of(wind_direction, nodes), PI / 180, 0);
    scarp_channel_options vector = channel_as(SCARP_NUMBER, true),
                          angle = channel_as(SCARP_ANGLE, false);
    vector.low = -INFINITY;
    vector.high = INFINITY;
    angle.period = 2 * PI;
    for (variant v = {0}; next_sharp_variant(&v);) {
        const table parts = interpolate_as(
            &v.options, vector, nodes,
            side_by_side(table_through(cos, wind), table_through(sin, wind)), queries);
        const table got = interpolate_as(&v.options, angle, nodes, wind, queries);
        for (int64_t row = 0; row < got.rows; row++) {
            expect_near(
                remainder(got.data[row] - atan2(CELL(parts, row, 1), CELL(parts, row, 0)), 2 * PI),
                0, 1e-4);
        }
    }
}

SUITE(RUN(fractions_keep_their_sum_and_their_limits_in_gaps_too),
      RUN(so_do_as_many_as_can_be_linked),
      RUN(a_limit_on_one_part_of_a_vector_leaves_the_other_alone),
      RUN(a_faint_jump_changes_sides_where_a_linked_one_does),
      RUN(a_vector_passes_through_its_nodes_and_turns_with_them_in_any_unit),
      RUN(linked_channels_reproduce_planes_and_are_about_as_accurate_as_separate_ones),
      RUN(halfway_between_350_and_10_degrees_is_0),
      RUN(a_wind_shift_is_as_sharp_as_a_cliff_wherever_north_is),
      RUN(directions_are_bridged_across_north),
      RUN(in_a_gap_too_an_angle_is_the_direction_of_its_linked_cosine_and_sine),
      RUN(labels_are_the_nodes_own_however_they_are_numbered),
      RUN(a_query_on_an_edge_between_labels_takes_the_lower_side))
