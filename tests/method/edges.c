/* Where `sharp` puts a jump: along the edge itself, and not on the Voronoi boundary. */
#include "kinds.h"
#include "sharp_support.h"

/* The signed distance to a wall that no axis is normal to. */
static double past_wall(const double *x, int dimensions) {
    return 0.8 * x[0] + 0.6 * x[dimensions - 1] - 0.71;
}

static double wall(const double *x, int dimensions) { return past_wall(x, dimensions) > 0; }

static double disc(const double *x, int dimensions) {
    return hypot(x[0] - 0.5, x[dimensions - 1] - 0.5) < 0.3;
}

/* Moves points of the unit cube to within `width` of the wall. */
static table beside_wall(table points, double width) {
    table moved = table_copy(points);
    const int last = points.columns - 1;
    uint64_t random = 1;
    for (int64_t row = 0; row < moved.rows; row++) {
        const double shift = width * (2 * random_unit(&random) - 1) -
                             past_wall(&CELL(moved, row, 0), points.columns);
        CELL(moved, row, 0) += 0.8 * shift;
        CELL(moved, row, last) += 0.6 * shift;
    }
    return moved;
}

static table nearest_values(table nodes, table values, table queries) {
    table found = table_filled(queries.rows, 1, 0);
    for (int64_t q = 0; q < queries.rows; q++) {
        double least = INFINITY;
        for (int64_t i = 0; i < nodes.rows; i++) {
            double distance2 = 0;
            for (int axis = 0; axis < nodes.columns; axis++) {
                const double offset = CELL(nodes, i, axis) - CELL(queries, q, axis);
                distance2 += offset * offset;
            }
            found.data[q] = distance2 < least ? values.data[i] : found.data[q];
            least = fmin(least, distance2);
        }
    }
    return found;
}

static double on_the_wrong_side(table got, table truth) {
    double count = 0;
    for (int64_t row = 0; row < got.rows; row++) {
        count += !(fabs(got.data[row] - truth.data[row]) < 0.5);
    }
    return count;
}

/* `unit` is the length of the cube's side in the options' coordinates. */
static void expect_share_of_voronoi_errors(const scarp_options *options,
                                           double (*f)(const double *, int), table nodes,
                                           table queries, double unit, double share) {
    const table values = values_of(f, nodes), truth = values_of(f, queries);
    const table got =
        interpolate(options, table_mapped(nodes, unit, 0), values, table_mapped(queries, unit, 0));
    expect_between(on_the_wrong_side(got, truth) /
                       on_the_wrong_side(nearest_values(nodes, values, queries), truth),
                   0, share);
}

TEST(a_wall_is_straighter_than_the_voronoi_boundary_in_any_dimension) {
    for (variant v = {0}; next_sharp_variant(&v);) {
        for (int dimensions = 2; dimensions <= (light_run ? 2 : 4); dimensions++) {
            describe_case("%d-D", dimensions);
            const table queries =
                beside_wall(points_within(0.2, 1000, dimensions), 0.03 * (dimensions - 1));
            expect_share_of_voronoi_errors(
                &v.options, wall, points_in(LAYOUT_UNIFORM, 800, dimensions, 1), queries, 1, 0.55);
        }
    }
}

TEST(so_it_is_between_labels) {
    const table nodes = points_in(LAYOUT_UNIFORM, 800, 2, 1), labels = values_of(wall, nodes);
    const table queries = beside_wall(points_within(0.2, 1000, 2), 0.03),
                truth = values_of(wall, queries);
    for (variant v = {0}; next_sharp_variant(&v);) {
        const table got =
            interpolate_as(&v.options, channel_as(SCARP_LABEL, false), nodes, labels, queries);
        expect_between(on_the_wrong_side(got, truth) /
                           on_the_wrong_side(nearest_values(nodes, labels, queries), truth),
                       0, 0.55);
    }
}

TEST(so_it_is_on_the_sphere) {
    const table queries = beside_wall(points_within(0.2, 1000, 2), 0.03);
    for (variant v = {0}; next_sharp_variant(&v);) {
        v.options.lonlat = true;
        expect_share_of_voronoi_errors(&v.options, wall, points_in(LAYOUT_UNIFORM, 800, 2, 1),
                                       queries, 10, 0.55);
    }
}

TEST(a_curved_edge_gains_too) {
    table queries = points_within(0, 1000, 2);
    for (int64_t row = 0; row < queries.rows; row++) {
        const double angle = 6.283 * CELL(queries, row, 0);
        const double radius = 0.27 + 0.06 * CELL(queries, row, 1);
        CELL(queries, row, 0) = 0.5 + radius * cos(angle);
        CELL(queries, row, 1) = 0.5 + radius * sin(angle);
    }
    for (variant v = {0}; next_sharp_variant(&v);) {
        expect_share_of_voronoi_errors(&v.options, disc, points_in(LAYOUT_UNIFORM, 800, 2, 1),
                                       queries, 1, 0.65);
    }
}

/* The nodes put the wall between 20.4 and 20.6 spacings from the origin. Their Voronoi boundary is
 * a staircase, which strays 0.4 spacings from it. */
TEST(on_a_lattice_a_slanted_wall_stays_within_three_tenths_of_a_spacing) {
    const table nodes = points_in(LAYOUT_LATTICE, 900, 2, 0);
    for (variant v = {0}; next_sharp_variant(&v);) {
        for (int side = -1; side <= 1; side += 2) {
            const double x = (20.5 + side * 0.3) / 29 / 0.8;
            const table line =
                points_along((double[]){x - 0.15, 0.2}, (double[]){x - 0.6, 0.8}, 200);
            const table got = interpolate(&v.options, nodes, values_of(wall, nodes), line);
            expect_close(got, values_of(wall, line), 0.05);
        }
    }
}

SUITE(RUN(a_wall_is_straighter_than_the_voronoi_boundary_in_any_dimension),
      RUN(so_it_is_between_labels), RUN(so_it_is_on_the_sphere), RUN(a_curved_edge_gains_too),
      RUN(on_a_lattice_a_slanted_wall_stays_within_three_tenths_of_a_spacing))
