/* The limits of the search that a warp's queries share. */
#include "device.h"
#include "tuning.h"

/* One packet, from far finer than the nodes to so coarse that its queries search alone. The steps
 * are small enough to land on each side of every limit in between. */
TEST(packets_of_every_extent) {
    table nodes = points_in(LAYOUT_UNIFORM, 1200, 2, 1),
          values = values_of(franke_with_jump, nodes);
    for (int fixed = 0; fixed < 2; fixed++) {
        scarp_options options = options_for(SCARP_METHOD_SHARP, SCARP_PRECISION_SINGLE);
        options.radius = fixed ? sqrt(GPU_LIST_LENGTH(2) / PI / (double)nodes.rows) : 0;
        scarp_options plain = options;
        plain.backend = SCARP_BACKEND_REFERENCE;
        fitted made[] = {fit(&options, nodes, values), fit(&plain, nodes, values)};
        for (int size = 0; size < 240; size++) {
            describe_case("radius %g, size %d", options.radius, size);
            double step = 0.0005 * (size + 0.1);
            scarp_grid grid = {2, {8, 4}, {0.1, 0.3 + 0.01 * (size % 7)}, {step, step}};
            table answers[2];
            for (int i = 0; i < 2; i++) {
                scarp_targets *targets = NULL;
                assert_ok(scarp_targets_from_grid(made[i].nodes, &grid, &targets, &last_error));
                assert_ok(size % 2 ? scarp_targets_prepare(targets, &last_error) : SCARP_OK);
                answers[i] = evaluate(made[i], targets, GPU_WARP);
                scarp_targets_destroy(targets);
            }
            expect_agreement(&options, answers[0], answers[1], table_range(values));
        }
        fitted_destroy(made[0]);
        fitted_destroy(made[1]);
    }
}

/* Each stencil's rim is set by a node that is left out of it. Here that node's reading is so wild
 * that the least weight on it would show. */
TEST(the_node_on_the_rim_of_a_stencil_has_no_say_in_it) {
    enum { RANK = 18, ROWS = 3 * RANK, TRIES = 40 };
    scarp_options options = options_for(SCARP_METHOD_SHARP, SCARP_PRECISION_SINGLE);
    options.spread = 1;
    for (int seed = 0; seed < TRIES; seed++) {
        describe_case("seed %d", seed);
        table nodes = table_mapped(points_in(LAYOUT_UNIFORM, ROWS, 2, seed), 1, -0.5);
        CELL(nodes, RANK - 1, 0) += 3;
        CELL(nodes, RANK, 0) += 100;
        table values = values_of(franke, table_mapped(nodes, 0.3, 0.5));
        /* The other rows are nowhere. With fewer, the work would be in double. */
        for (int row = RANK + 1; row < ROWS; row++) {
            CELL(nodes, row, 0) = NAN;
        }
        table queries = table_mapped(points_in(LAYOUT_UNIFORM, GPU_WARP, 2, 99), 0.5, -0.25);
        /* With a dropout the stencils are searched for again, and not taken from their lists. */
        CELL(values, RANK, 0) = seed % 2 ? NAN : 0;
        table tame = interpolate(&options, nodes, values, queries);
        CELL(values, RANK - 1, 0) = 1e9;
        expect_close(interpolate(&options, nodes, values, queries), tame, 1e-4);
    }
}

SUITE(RUN(packets_of_every_extent), RUN(the_node_on_the_rim_of_a_stencil_has_no_say_in_it))
