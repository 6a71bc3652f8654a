/* The CPU path gives the same bits for any number of threads. The jobs are large enough to be
 * shared out, and so too large to check against the reference in full. */
#include "support.h"

static void expect_same_bits(scarp_options options, table nodes, table values, int side) {
    scarp_grid grid = grid_over(nodes.columns, side, -0.05, 1.05);
    table queries = table_shuffled(points_of_grid(&grid), 1);
    options.threads = 1;
    table on_grid = interpolate_grid(&options, nodes, values, &grid);
    table scattered = interpolate(&options, nodes, values, queries);
    options.threads = 2;
    expect_same(interpolate_grid(&options, nodes, values, &grid), on_grid);
    options.threads = 5;
    expect_same(interpolate(&options, nodes, values, queries), scattered);

    queries.rows = scattered.rows = 12;
    expect_agreement(&options, scattered, reference_for(&options, nodes, values, queries),
                     table_range(values));
}

TEST(any_thread_count_gives_the_same_bits) {
    for (variant v = {0}; next_variant(&v);) {
        /* Each method meets every layout, in one precision or the other. */
        for (layout kind = v.step % 2; kind < LAYOUT_COUNT; kind += 2) {
            if (!takes_turn()) {
                continue;
            }
            const int dimensions = (kind + v.step) % 6 == 0 ? 3 : 2;
            v.options.radius =
                kind == LAYOUT_LATTICE || kind == LAYOUT_HALTON ? 0.02 * dimensions : 0;
            describe_case("%s, %d-D", layout_names[kind], dimensions);
            table nodes = points_in(kind, 20000, dimensions, 70);
            table values = values_of(franke_with_jump, nodes);
            values.data[nodes.rows / 3] = NAN;
            expect_same_bits(v.options, nodes, values, dimensions == 3 ? 26 : 135);
        }
    }
}

TEST(so_do_global_weights_with_one_channel_and_with_many) {
    table nodes = points_in(LAYOUT_UNIFORM, 700, 2, 71);
    for (variant v = {0}; next_paper_variant(&v);) {
        v.options.radius = INFINITY;
        expect_same_bits(v.options, nodes, values_of(franke_with_jump, nodes), 40);
        expect_same_bits(v.options, nodes, points_in(LAYOUT_UNIFORM, 700, 9, 72), 40);
    }
}

SUITE(RUN(any_thread_count_gives_the_same_bits),
      RUN(so_do_global_weights_with_one_channel_and_with_many))
