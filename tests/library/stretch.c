/* The stretch: when one is found, and what it does to the answers. */
#include "support.h"

typedef struct survey {
    int lines, length; /* nodes along each, a unit apart */
    double gap;
    int thickness;  /* nodes abreast */
    double jitter;  /* across */
    double heading; /* in radians */
} survey;

static table nodes_of(survey plan) {
    const int abreast = plan.thickness ? plan.thickness : 1;
    table nodes = table_filled((int64_t)plan.lines * plan.length * abreast, 2, 0);
    uint64_t random = 7;
    for (int row = 0; row < nodes.rows; row++) {
        const int line = row / plan.length / abreast, place = row / plan.length % abreast;
        const double along = row % plan.length;
        const double across = line * plan.gap + place + plan.jitter * (random_unit(&random) - 0.5);
        CELL(nodes, row, 0) = along * cos(plan.heading) - across * sin(plan.heading);
        CELL(nodes, row, 1) = along * sin(plan.heading) + across * cos(plan.heading);
    }
    return nodes;
}

/* Forty holes in a square of side 200, which lean a little and are 40 to 60 deep. */
static table boreholes(void) {
    enum { HOLES = 40, SAMPLES = 60 };
    table nodes = table_filled((int64_t)HOLES * SAMPLES, 3, 0);
    const table tops = points_in(LAYOUT_UNIFORM, HOLES, 5, 3);
    for (int row = 0; row < nodes.rows; row++) {
        const double *top = &CELL(tops, row / SAMPLES, 0);
        const double depth = CELL(nodes, row, 2) = (row % SAMPLES) * (40 + 20 * top[4]) / SAMPLES;
        for (int axis = 0; axis < 2; axis++) {
            CELL(nodes, row, axis) = 200 * top[axis] + 0.1 * (top[2 + axis] - 0.5) * depth;
        }
    }
    return nodes;
}

static table joined(table a, table b) {
    table both = table_filled(a.rows + b.rows, a.columns, 0);
    memcpy(both.data, a.data, (size_t)(a.rows * a.columns) * sizeof(double));
    memcpy(&CELL(both, a.rows, 0), b.data, (size_t)(b.rows * b.columns) * sizeof(double));
    return both;
}

/* A unit is 1/100 of a degree, and the lines cross the date line. */
static table in_degrees(table points) {
    table degrees = table_mapped(points, 0.01, 0);
    for (int64_t row = 0; row < points.rows; row++) {
        CELL(degrees, row, 0) = remainder(CELL(degrees, row, 0) + 179.5, 360);
        CELL(degrees, row, 1) += 55;
    }
    return degrees;
}

static scarp_options sharp(void) { return options_for(SCARP_METHOD_SHARP, SCARP_PRECISION_SINGLE); }

static table stretch_with(scarp_options options, table positions, int64_t capacity) {
    scarp_nodes *nodes = NULL;
    scarp_nodes_info info = {.size = sizeof info};
    assert_ok(scarp_nodes_create(&options, array_of(positions), capacity, &nodes, &last_error));
    assert_ok(scarp_nodes_describe(nodes, &info, &last_error));
    scarp_nodes_destroy(nodes);
    return table_copy((table){1, 3, info.stretch});
}

static table stretch_of(table positions) { return stretch_with(sharp(), positions, 0); }

#define NONE TABLE(3, 1, 0, 0)

static const survey SLANTING = {8, 160, 20, .heading = 0.4};

static double plane(const double *x, int dimensions) {
    return 0.3 * x[0] - 0.5 * x[1] + (dimensions > 2 ? 2 * x[2] : 0);
}

static double waves(const double *x, int dimensions) {
    (void)dimensions;
    return sin(x[0] / 30) * cos(x[1] / 40) + (x[0] > 50);
}

TEST(parallel_lines_are_stretched_along_their_heading) {
    const survey plans[] = {
        {10, 200, 20, .heading = 0},  SLANTING,
        {3, 30, 10, .heading = 1},    {30, 120, 4, .heading = -0.5},
        {6, 400, 5000, .heading = 0}, {8, 400, 50, .jitter = 2, .heading = 0.7}};
    for (int i = 0; i < LENGTH(plans); i++) {
        describe_case("plan %d", i);
        const table found = stretch_of(nodes_of(plans[i]));
        expect_between(hypot(found.data[0], found.data[1]) / plans[i].gap, 0.6, 0.75);
        expect_near(atan2(found.data[1], found.data[0]), plans[i].heading,
                    plans[i].jitter ? 0.01 : 1e-9);
    }
}

TEST(tie_lines_do_not_hide_the_others_and_leaning_holes_are_upright) {
    const table ties = nodes_of((survey){2, 180, -95.5, .heading = PI / 2});
    expect_between(stretch_of(joined(nodes_of((survey){10, 200, 20, .heading = 0}), ties)).data[0],
                   9, 15);
    const table upright = stretch_of(boreholes());
    expect_between(hypot(upright.data[0], upright.data[1]), 0, 0);
    expect_between(upright.data[2], 20, 60);
}

TEST(other_layouts_are_not_stretched) {
    for (layout kind = 0; kind < LAYOUT_COUNT; kind++) {
        for (int i = 0; i < 4 && kind != LAYOUT_SURVEY; i++) {
            describe_case("%s, case %d", layout_names[kind], i);
            expect_same(stretch_of(points_in(kind, i < 2 ? 64 : 4096, 2 + i % 2, i)), NONE);
        }
    }
    const table lines = nodes_of((survey){10, 200, 20, .heading = 0});
    describe_case("two families of lines");
    expect_same(stretch_of(joined(lines, nodes_of((survey){10, 200, -20.1, .heading = PI / 2}))),
                NONE);
    describe_case("thick lines");
    expect_same(stretch_of(nodes_of((survey){6, 200, 50, .thickness = 5, .heading = 1.2})), NONE);
    describe_case("oblique lines, very far apart");
    expect_same(stretch_of(nodes_of((survey){6, 400, 5000, .heading = 0.1})), NONE);
    describe_case("lines among scattered nodes");
    expect_same(
        stretch_of(joined(lines, table_mapped(points_in(LAYOUT_UNIFORM, 700, 2, 1), 200, 0))),
        NONE);
    describe_case("sites whose fixes drift");
    const table sites = points_in(LAYOUT_UNIFORM, 200, 2, 1), dashes = table_filled(2000, 2, 0);
    for (int row = 0; row < dashes.rows; row++) {
        CELL(dashes, row, 0) = CELL(sites, row / 10, 0) + 1e-5 * (row % 10);
        CELL(dashes, row, 1) = CELL(sites, row / 10, 1);
    }
    expect_same(stretch_of(dashes), NONE);
}

/* Repeated rows change the size of the sample, and so whether and how the rest are sifted. */
TEST(the_stretch_depends_on_the_positions_alone) {
    for (int lonlat = 0; lonlat < 2; lonlat++) {
        scarp_options options = sharp();
        options.lonlat = lonlat;
        table nodes = nodes_of((survey){6, 160, 25, .jitter = 2, .heading = 0.3});
        nodes = lonlat ? in_degrees(nodes) : nodes;
        const table expected = stretch_with(options, nodes, 0);
        expect_between(fmax(table_max(expected), -table_min(expected)), 10, 40);
        expect_same(stretch_with(options, table_shuffled(nodes, 1), 0), expected);
        for (int copies = 2; copies <= (tested_backend == SCARP_BACKEND_CPU ? 64 : 2);
             copies *= 2) {
            describe_case("lonlat %d, %d copies", lonlat, copies);
            nodes = joined(joined(nodes, TABLE(2, NAN, 1, 2, INFINITY)), nodes);
            options.threads = 1 + copies % 3;
            expect_same(stretch_with(options, table_shuffled(nodes, copies), 0), expected);
        }
    }
}

TEST(it_is_the_default_only_for_sharp_on_its_own_terms) {
    const table nodes = nodes_of((survey){4, 60, 20, .heading = 0}), found = stretch_of(nodes);
    expect_between(found.data[0], 10, 20);
    scarp_options changed[] = {sharp(), sharp(), sharp()};
    changed[0].scale[1] = 2;
    changed[1].radius = 50;
    changed[2].stencil_radius = 50;
    for (int i = 0; i < LENGTH(changed); i++) {
        expect_same(stretch_with(changed[i], nodes, 0), NONE);
        changed[i].stretch[0] = NAN;
        expect_close(stretch_with(changed[i], nodes, 0), table_mapped(found, i ? 1 : 2, 0), 1e-9);
        expect_same(stretch_with(changed[i], nodes, nodes.rows), NONE);
        changed[i].method = SCARP_METHOD_WENO;
        expect_same(stretch_with(changed[i], nodes, 0), NONE);
    }
    expect_same(stretch_with(sharp(), nodes, nodes.rows), NONE);
}

TEST(a_caller_of_the_first_release_gets_it_and_is_not_written_past) {
    const table positions = nodes_of((survey){4, 60, 20, .heading = 0});
    scarp_options options = sharp();
    options.size = offsetof(scarp_options, stretch);
    options.stretch[0] = 5;
    expect_same(stretch_with(options, positions, 0), stretch_of(positions));
    scarp_nodes *nodes = NULL;
    scarp_nodes_info info = {.size = offsetof(scarp_nodes_info, stretch), .stretch = {-7}};
    assert_ok(scarp_nodes_create(&options, array_of(positions), 0, &nodes, &last_error));
    assert_ok(scarp_nodes_describe(nodes, &info, &last_error));
    scarp_nodes_destroy(nodes);
    assert_int_equal(info.nodes, positions.rows);
    expect_between(info.stretch[0], -7, -7);
}

TEST(a_bad_stretch_is_refused) {
    const double bad[][3] = {{INFINITY}, {2, NAN}, {NAN, 2}, {1e10}, {1e-10}, {2, 2, 2}};
    scarp_options options = sharp();
    for (int i = 0; i < LENGTH(bad); i++) {
        memcpy(options.stretch, bad[i], sizeof bad[i]);
        assert_refused(scarp_options_check(&options, 2, &last_error), SCARP_INVALID_ARGUMENT,
                       "stretch");
    }
    options.method = SCARP_METHOD_SHEPARD;
    assert_refused(scarp_options_check(&options, 3, &last_error), SCARP_INVALID_ARGUMENT, "sharp");
}

TEST(a_found_stretch_takes_no_node_out_of_range) {
    const table nodes = joined(nodes_of((survey){4, 60, 20, .heading = 0}), TABLE(2, 9e35, 0));
    expect_same(stretch_of(nodes), NONE);
    scarp_options options = sharp();
    options.stretch[0] = 2;
    scarp_nodes *made = NULL;
    assert_refused(scarp_nodes_create(&options, array_of(nodes), 0, &made, &last_error),
                   SCARP_INVALID_DATA, "stretched");

    const table few = points_in(LAYOUT_UNIFORM, 30, 2, 1);
    const scarp_grid grid = {2, {4, 1}, {0.5, 0.5}, {4e35, 1}};
    expect_close(interpolate_grid(&options, few, table_filled(30, 1, 3), &grid),
                 TABLE(1, 3, 3, NAN, NAN), 1e-6);
}

/* By (3, 4), written out. */
static table stretched(table points) {
    table moved = table_copy(points);
    for (int64_t row = 0; row < points.rows; row++) {
        const double x = CELL(points, row, 0), y = 2 * CELL(points, row, 1);
        CELL(moved, row, 0) = 2.44 * x + 1.92 * y;
        CELL(moved, row, 1) = 1.92 * x + 3.56 * y;
    }
    return moved;
}

TEST(a_given_stretch_follows_the_scale_and_outlasts_a_move) {
    for (int dimensions = 2; dimensions <= 4; dimensions++) {
        const table nodes = points_in(LAYOUT_UNIFORM, 150, dimensions, 1);
        const table values = values_of(franke_with_jump, nodes);
        const scarp_grid grid = grid_over(dimensions, dimensions == 2 ? 9 : 3, 0.1, 0.9);
        const table queries = points_of_grid(&grid);
        scarp_options options = sharp();
        options.stretch[0] = 1;
        const table expected =
            reference_for(&options, stretched(nodes), values, stretched(queries));
        options.scale[1] = 2;
        options.stretch[0] = 3;
        options.stretch[1] = 4;
        expect_agreement(&options, interpolate(&options, nodes, values, queries), expected, 2);

        fitted made = {.channels = 1};
        scarp_targets *targets = NULL;
        assert_ok(scarp_nodes_create(&options, array_of(table_mapped(nodes, 3, 1)), nodes.rows,
                                     &made.nodes, &last_error));
        assert_ok(scarp_targets_from_grid(made.nodes, &grid, &targets, &last_error));
        assert_ok(scarp_nodes_move(made.nodes, array_of(nodes), &last_error));
        assert_ok(scarp_field_create(made.nodes, 1, &made.field, &last_error));
        assert_ok(scarp_field_fit(made.field, array_of(values), &last_error));
        expect_agreement(&options, evaluate(made, targets, queries.rows), expected, 2);
        scarp_targets_destroy(targets);
        fitted_destroy(made);
    }
}

TEST(a_plane_survives_between_lines_and_between_boreholes) {
    const scarp_options options = sharp();
    const table layouts[] = {nodes_of(SLANTING), boreholes()};
    const scarp_grid grids[] = {{2, {12, 12}, {10, 50}, {7.3, 6.1}},
                                {3, {6, 6, 4}, {30, 30, 5}, {28, 28, 10}}};
    for (int i = 0; i < 2; i++) {
        const table values = values_of(plane, layouts[i]);
        expect_close(interpolate_grid(&options, layouts[i], values, &grids[i]),
                     values_of(plane, points_of_grid(&grids[i])), 1e-4 * table_range(values));
    }
}

TEST(a_cliff_that_crosses_the_lines_stays_a_cliff_on_each) {
    const scarp_options options = sharp();
    const table nodes = nodes_of((survey){6, 120, 20, .heading = 0});
    for (int slant = 0; slant < 3; slant++) {
        table values = table_filled(nodes.rows, 1, 0), queries = table_filled(24, 2, 0);
        table expected = table_filled(24, 1, 0);
        for (int64_t row = 0; row < nodes.rows; row++) {
            values.data[row] = CELL(nodes, row, 0) > 20.5 + 0.35 * slant * CELL(nodes, row, 1);
        }
        /* A tenth of a step inside the last low node and the first high one, and a step beyond. */
        for (int row = 0; row < 24; row++) {
            const int line = row / 4;
            CELL(queries, row, 1) = 20 * line;
            CELL(queries, row, 0) = 20.5 + 7 * slant * line + (double[]){-1, -0.4, 0.4, 1}[row % 4];
            expected.data[row] = row % 4 >= 2;
        }
        describe_case("slant %d", slant);
        expect_close(interpolate(&options, nodes, values, queries), expected, 0.02);
    }
}

TEST(lines_in_degrees_are_stretched_on_the_sphere) {
    scarp_options options = sharp();
    options.lonlat = 1;
    const scarp_grid flat = {2, {10, 10}, {10, 50}, {9, 7}};
    const scarp_grid grid = {2, {10, 10}, {179.6, 55.5}, {0.09, 0.07}};
    const table nodes = nodes_of(SLANTING), queries = points_of_grid(&flat);
    const table values = values_of(plane, nodes);
    expect_close(interpolate_grid(&options, in_degrees(nodes), values, &grid),
                 values_of(plane, queries), 1e-4 * table_range(values));
    const table rough = values_of(waves, nodes);
    expect_agreement(&options, interpolate(&options, in_degrees(nodes), rough, in_degrees(queries)),
                     reference_for(&options, in_degrees(nodes), rough, in_degrees(queries)), 3);
}

/* The channels have different dropouts, and in the second a whole line is missing. */
TEST(max_distance_is_not_stretched) {
    const double stretches[][2] = {{0, 0}, {0, 300}, {700, -400}, {0.01, 0.02}};
    const scarp_grid grid = {2, {17, 15}, {-20, -16}, {6, 7}};
    const table queries = points_of_grid(&grid);
    for (int i = 0; i < 2 * LENGTH(stretches); i++) {
        const table nodes = nodes_of((survey){4, 60, 20, .heading = i % 2 ? 0.6 : 0});
        table values = table_filled(nodes.rows, 2, 1),
              expected = table_filled(queries.rows, 2, NAN);
        scarp_options options = sharp();
        options.max_distance = 5; /* which some queries are from a node, exactly */
        memcpy(options.stretch, stretches[i / 2], sizeof stretches[0]);
        for (int64_t row = 0; row < nodes.rows; row++) {
            CELL(values, row, 1) = row % 7 == 0 && row / 60 != 2 ? 1 : NAN;
            for (int64_t q = 0; q < queries.rows; q++) {
                if (hypot(CELL(nodes, row, 0) - CELL(queries, q, 0),
                          CELL(nodes, row, 1) - CELL(queries, q, 1)) <= 5) {
                    CELL(expected, q, 0) = 1;
                    CELL(expected, q, 1) = fmax(CELL(expected, q, 1), CELL(values, row, 1));
                }
            }
        }
        describe_case("case %d", i);
        expect_close(interpolate_grid(&options, nodes, values, &grid), expected, 1e-6);
        expect_close(interpolate(&options, nodes, values, queries), expected, 1e-6);
    }
}

SUITE(RUN(parallel_lines_are_stretched_along_their_heading),
      RUN(tie_lines_do_not_hide_the_others_and_leaning_holes_are_upright),
      RUN(other_layouts_are_not_stretched), RUN(the_stretch_depends_on_the_positions_alone),
      RUN(it_is_the_default_only_for_sharp_on_its_own_terms),
      RUN(a_caller_of_the_first_release_gets_it_and_is_not_written_past),
      RUN(a_bad_stretch_is_refused), RUN(a_found_stretch_takes_no_node_out_of_range),
      RUN(a_given_stretch_follows_the_scale_and_outlasts_a_move),
      RUN(a_plane_survives_between_lines_and_between_boreholes),
      RUN(a_cliff_that_crosses_the_lines_stays_a_cliff_on_each),
      RUN(lines_in_degrees_are_stretched_on_the_sphere), RUN(max_distance_is_not_stretched))
