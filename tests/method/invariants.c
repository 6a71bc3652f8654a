/* What `sharp` keeps exactly: the nodes, planes, continuity and the symmetries of space. */
#include "sharp_support.h"

static double rough_jump(const double *x, int dimensions) {
    return franke_with_jump(x, dimensions) + 0.05 * sin(997 * x[0] + 571 * x[dimensions - 1]);
}

TEST(it_passes_through_the_nodes) {
    for (variant v = {0}; next_sharp_variant(&v);) {
        for (layout kind = 0; kind < LAYOUT_COUNT; kind++) {
            int dimensions = (int[]){2, 3, 1, 2, 5}[kind % 5];
            describe_case("%s, %d-D", layout_names[kind], dimensions);
            table nodes = points_in(kind, 125, dimensions, 1);
            table values = values_of(rough_jump, nodes);
            expect_close(interpolate(&v.options, nodes, values, nodes), values,
                         round_off(&v.options));
        }
    }
}

static double plane(const double *x, int dimensions) {
    double height = 0.3;
    for (int axis = 0; axis < dimensions; axis++) {
        height += x[axis] / (axis % 2 ? -1 - axis : 1 + axis);
    }
    return height;
}

/* The ridges leave a trace of bias, even in double. Across the wider gaps of random nodes, a
 * distant voter also meets its limits. */
TEST(it_reproduces_planes_inside_the_data) {
    const layout kinds[] = {LAYOUT_UNIFORM, LAYOUT_LATTICE, LAYOUT_HALTON};
    const int counts[] = {40, 144, 216, 256, 243};
    for (variant v = {0}; next_sharp_variant(&v);) {
        for (int dimensions = 1; dimensions <= LENGTH(counts); dimensions++) {
            for (int i = 0; i < LENGTH(kinds); i++) {
                if (!takes_turn()) {
                    continue;
                }
                describe_case("%s, %d-D", layout_names[kinds[i]], dimensions);
                table nodes = points_in(kinds[i], counts[dimensions - 1], dimensions, 2);
                table queries = points_within(0.1, 100, dimensions);
                expect_close(interpolate(&v.options, nodes, values_of(plane, nodes), queries),
                             values_of(plane, queries), kinds[i] == LAYOUT_UNIFORM ? 1e-4 : 1e-6);
            }
        }
    }
}

/* Zooms in on the largest step between neighbouring queries, a hundredfold each time. */
static double step_after_zooming(const scarp_options *options, table nodes, table values,
                                 table ends, int zooms) {
    fitted made = fit(options, nodes, values);
    double step = 0;
    for (int zoom = 0; zoom <= zooms; zoom++) {
        table line = points_along(&CELL(ends, 0, 0), &CELL(ends, 1, 0), 101);
        scarp_targets *targets = NULL;
        assert_ok(scarp_targets_from_points(made.nodes, array_of(line), &targets, &last_error));
        table f = evaluate(made, targets, line.rows);
        scarp_targets_destroy(targets);
        expect_all_between(f, -1, 3);
        step = -1;
        for (int i = 0; i + 1 < line.rows; i++) {
            if (fabs(f.data[i + 1] - f.data[i]) > step) {
                step = fabs(f.data[i + 1] - f.data[i]);
                ends.data = &CELL(line, i, 0);
            }
        }
    }
    fitted_destroy(made);
    return step;
}

/* A discontinuity would keep its height. The lines cross the jump and leave the data. */
TEST(it_is_continuous_in_the_query) {
    scarp_options options = options_for(SCARP_METHOD_SHARP, SCARP_PRECISION_DOUBLE);
    const layout kinds[] = {LAYOUT_UNIFORM, LAYOUT_LATTICE, LAYOUT_SURVEY, LAYOUT_RINGS};
    for (int i = 0; i < 2 * LENGTH(kinds); i++) {
        describe_case("%s, line %d", layout_names[kinds[i / 2]], i % 2);
        table nodes = points_in(kinds[i / 2], 400, 2, 3);
        table ends = i % 2 ? TABLE(2, 0, 0, 1, 1) : TABLE(2, -0.5, 0.1, 0.4, 0.45);
        expect_between(step_after_zooming(&options, nodes, values_of(rough_jump, nodes), ends, 3),
                       0, 1e-4);
    }
}

/* Turns each pair of neighbouring axes by 0.7 radians. */
static table rotated(table points) {
    table turned = table_copy(points);
    for (int64_t row = 0; row < points.rows; row++) {
        for (int axis = 1; axis < points.columns; axis++) {
            double a = CELL(turned, row, axis - 1), b = CELL(turned, row, axis);
            CELL(turned, row, axis - 1) = cos(0.7) * a - sin(0.7) * b;
            CELL(turned, row, axis) = sin(0.7) * a + cos(0.7) * b;
        }
    }
    return turned;
}

typedef struct job {
    table nodes, values, queries;
} job;

/* On a lattice every rank is tied, so whatever broke ties would show. Queries keep `border` inside
 * the data: beyond it the pyramid answers, whose cubes do not move with the nodes. */
static void expect_unchanged_by(job (*change)(job), double border, double factor, double offset) {
    for (variant v = {0}; next_sharp_variant(&v);) {
        for (int i = 0; i < 6; i++) {
            if (!takes_turn()) {
                continue;
            }
            layout kind = i % 2 ? LAYOUT_LATTICE : LAYOUT_UNIFORM;
            int dimensions = 2 + i / 2;
            describe_case("%s, %d-D", layout_names[kind], dimensions);
            job given = {.nodes = points_in(kind, dimensions == 3 ? 216 : 256, dimensions, 4),
                         .queries = points_within(border, 100, dimensions)};
            given.values = values_of(rough_jump, given.nodes);
            job changed = change(given);
            table before = interpolate(&v.options, given.nodes, given.values, given.queries);
            table after = interpolate(&v.options, changed.nodes, changed.values, changed.queries);
            expect_agreement(&v.options, after, table_mapped(before, factor, offset),
                             fabs(factor) * table_range(given.values));
        }
    }
}

static job shifted(job j) {
    return (job){table_mapped(j.nodes, 1, 4321.1), j.values, table_mapped(j.queries, 1, 4321.1)};
}
static job turned(job j) { return (job){rotated(j.nodes), j.values, rotated(j.queries)}; }
static job in_other_units(job j) {
    return (job){table_mapped(j.nodes, 0.0254, 0), table_mapped(j.values, -1.8e-6, 32e-6),
                 table_mapped(j.queries, 0.0254, 0)};
}
static job shuffled(job j) {
    return (job){table_shuffled(j.nodes, 5), table_shuffled(j.values, 5), j.queries};
}

TEST(it_commutes_with_shifts) { expect_unchanged_by(shifted, 0.15, 1, 0); }
TEST(it_commutes_with_rotations) { expect_unchanged_by(turned, 0.15, 1, 0); }
TEST(it_commutes_with_changes_of_unit) {
    expect_unchanged_by(in_other_units, 0.15, -1.8e-6, 32e-6);
}
TEST(it_does_not_depend_on_the_order_of_rows) { expect_unchanged_by(shuffled, -0.1, 1, 0); }

static double gentle_slope_with_jump(const double *x, int dimensions) {
    return 0.01 * sin(x[0]) + (x[dimensions - 1] > 0.5);
}

/* Beside a clean jump one offer can be 10^16 times better than the others. If it comes from the
 * very rim of the stencil, a nudge must not decide whether it counts. */
TEST(a_nudge_to_the_nodes_is_not_amplified_beside_a_clean_jump) {
    scarp_options options = options_for(SCARP_METHOD_SHARP, SCARP_PRECISION_DOUBLE);
    table line = points_along((double[]){0, 0.49}, (double[]){1, 0.51}, 100);
    for (uint64_t seed = 1; seed <= (light_run ? 2 : 8); seed++) {
        describe_case("seed %d", (int)seed);
        table nodes = points_in(LAYOUT_UNIFORM, 500, 2, seed);
        table values = values_of(gentle_slope_with_jump, nodes), nudged = table_copy(nodes);
        uint64_t random = ~seed;
        for (int64_t i = 0; i < 2 * nodes.rows; i++) {
            nudged.data[i] += 1e-15 * random_unit(&random);
        }
        expect_close(interpolate(&options, nudged, values, line),
                     interpolate(&options, nodes, values, line), 1e-11);
    }
}

SUITE(RUN(it_passes_through_the_nodes), RUN(it_reproduces_planes_inside_the_data),
      RUN(it_is_continuous_in_the_query), RUN(it_commutes_with_shifts),
      RUN(it_commutes_with_rotations), RUN(it_commutes_with_changes_of_unit),
      RUN(it_does_not_depend_on_the_order_of_rows),
      RUN(a_nudge_to_the_nodes_is_not_amplified_beside_a_clean_jump))
