/* Seeded grids beside dense tracks, against the reference. Their queries are many spacings from the
 * nodes and share few of them, which takes the search down routes that scattered nodes never do.
 * SCARP_TEST_SEEDS=N tries more of them. */
#include "support.h"

static table random_tracks(uint64_t *random, int dimensions) {
    const int count = (int)ONE_OF(random, 300, 2000, 8000), tracks = (int)ONE_OF(random, 1, 2, 5);
    const double slope = ONE_OF(random, 0, 0.37, -1), bend = ONE_OF(random, 0, 0, 0.2);
    const double width = ONE_OF(random, 0, 0, 0.3, 10) * tracks / count;
    table nodes = table_filled(count, dimensions, 0);
    for (int64_t row = 0; row < count; row++) {
        const double along = CELL(nodes, row, 0) = random_unit(random);
        for (int axis = 1; axis < dimensions; axis++) {
            CELL(nodes, row, axis) = ((double)(row % tracks) + 0.5) / tracks +
                                     slope * (along - 0.5) + bend * sin(7 * along + axis) +
                                     width * random_unit(random);
        }
    }
    return nodes;
}

/* Its cells are up to 240 spacings wide. */
static scarp_grid random_window(uint64_t *random, int dimensions) {
    scarp_grid grid = {.dimensions = dimensions};
    const double step = ONE_OF(random, 0.001, 0.004, 0.012, 0.03);
    const double margin = ONE_OF(random, 0, 0, 0, 20);
    for (int axis = 0; axis < dimensions; axis++) {
        grid.size[axis] = dimensions == 2 ? 8 + random_below(random, 14) : 8 - dimensions;
        grid.origin[axis] = random_unit(random) * (0.8 + 2 * margin) - margin;
        grid.step[axis] = step * ONE_OF(random, 1, 1, -0.7);
    }
    return grid;
}

static table readings_on(table nodes, double dropouts, uint64_t *random) {
    table values = values_of(franke_with_jump, nodes);
    for (int64_t row = 0; row < nodes.rows; row++) {
        /* With noise, one wrong neighbour shows in the answer. */
        values.data[row] += random_unit(random) < dropouts ? NAN : random_unit(random);
    }
    return values;
}

TEST(grids_beside_tracks_agree_with_the_reference) {
    for (uint64_t seed = 1; seed <= seed_count(150, 12); seed++) {
        uint64_t random = seed * 1000003;
        const int dimensions = (int)ONE_OF(&random, 2, 2, 2, 2, 3, 3, 4);
        const scarp_method method = (scarp_method)random_below(&random, 3);
        scarp_options options = options_for(method, (scarp_precision)random_below(&random, 2));
        table nodes = random_tracks(&random, dimensions);
        table values = readings_on(nodes, ONE_OF(&random, 0, 0, 0.1, 0.7), &random);
        scarp_grid grid = random_window(&random, dimensions);
        const double length = ONE_OF(&random, 1, 1, 1e-20, 1e25);
        nodes = table_mapped(nodes, length, 0);
        for (int axis = 0; axis < dimensions; axis++) {
            grid.origin[axis] *= length;
            grid.step[axis] *= length;
        }
        options.max_distance = length * ONE_OF(&random, INFINITY, INFINITY, INFINITY, 0.13);
        describe_case("seed %d: method %d, precision %d, %d nodes in %d-D, length %g", (int)seed,
                      method, options.precision, (int)nodes.rows, dimensions, length);
        expect_agreement(&options, interpolate_grid(&options, nodes, values, &grid),
                         reference_for(&options, nodes, values, points_of_grid(&grid)),
                         table_range(values));
    }
}

SUITE(RUN(grids_beside_tracks_agree_with_the_reference))
