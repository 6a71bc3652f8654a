/* Jobs just past the sizes in kernels/tuning.h, where the back end cuts its work into pieces. */
#include "device.h"
#include "tuning.h"

static void compare(const scarp_options *options, table nodes, table values, table queries) {
    expect_agreement(options, interpolate(options, nodes, values, queries),
                     reference_for(options, nodes, values, queries), table_range(values));
}

TEST(crowded_positions_with_dropouts) {
    table nodes = points_in(LAYOUT_UNIFORM, 7 * GPU_MERGE_RUN, 2, 1);
    table values = points_in(LAYOUT_UNIFORM, nodes.rows, 3, 2);
    for (int64_t row = 20; row < nodes.rows; row++) {
        bool first_crowd = row % 2;
        CELL(nodes, row, 0) = CELL(nodes, row, 1) = first_crowd ? 0.3 : 0.6;
        CELL(values, row, 0) += (double)row / (double)nodes.rows;
        CELL(values, row, 1) = row % 5 && row > 3 * GPU_MERGE_RUN ? CELL(values, row, 0) : NAN;
        CELL(values, row, 2) = first_crowd ? NAN : CELL(values, row, 2);
    }
    for (variant v = {0}; next_variant(&v);) {
        compare(&v.options, nodes, values, points_in(LAYOUT_DUPLICATED, 50, 2, 3));
    }
}

TEST(a_matrix_product_of_several_tiles) {
    const int shapes[][2] = {{2 * GPU_GEMM_NODES + 7, 20}, {9, GPU_GEMM_QUERIES + 7}};
    for (variant v = {0}; next_paper_variant(&v);) {
        for (int i = 0; i < LENGTH(shapes); i++) {
            if (!takes_turn()) {
                continue;
            }
            describe_case("%d nodes, %d queries", shapes[i][0], shapes[i][1]);
            v.options.radius = INFINITY;
            v.options.weight = SCARP_WEIGHT_IMQ;
            compare(&v.options, points_in(LAYOUT_UNIFORM, shapes[i][0], 2, 4),
                    points_in(LAYOUT_UNIFORM, shapes[i][0], GPU_GEMM_CHANNELS, 5),
                    points_in(LAYOUT_UNIFORM, shapes[i][1], 2, 6));
        }
    }
}

TEST(a_global_weight_over_several_launches) {
    table nodes =
        points_in(LAYOUT_UNIFORM, 2 * GPU_GLOBAL_NODES / GPU_GLOBAL_DOUBLE_SLOWDOWN + 7, 2, 9);
    scarp_options options = options_for(SCARP_METHOD_SHEPARD, SCARP_PRECISION_DOUBLE);
    options.radius = INFINITY;
    options.weight = SCARP_WEIGHT_GAUSSIAN;
    options.max_distance = 0.3;
    for (int channels = 2; channels <= GPU_GEMM_CHANNELS; channels += 2) {
        table values = points_in(LAYOUT_UNIFORM, nodes.rows, channels, 10);
        for (int64_t row = 0; row < nodes.rows; row += 2) {
            CELL(values, row, 1) = NAN;
        }
        compare(&options, nodes, values,
                table_mapped(points_in(LAYOUT_UNIFORM, 150, 2, 11), 1.5, 0));
    }
}

/* In a cluster that no key resolves, round zero, every third row repeats an earlier one. */
TEST(each_sort_merges_equal_positions_at_any_scale) {
    scarp_options options = options_for(SCARP_METHOD_SHEPARD, SCARP_PRECISION_DOUBLE);
    const int counts[] = {GPU_MERGE_LANES * GPU_SORT_BLOCK * 3 / 2,
                          GPU_SHORT_SORT_ROWS / 3 * 3 + 3};
    options.radius = 0.05;
    for (int i = 0; i < LENGTH(counts); i++) {
        describe_case("%d rows", counts[i]);
        table nodes = table_mapped(points_in(LAYOUT_UNIFORM, counts[i], 2, 12), 2, -1);
        for (int64_t row = 0; row < nodes.rows; row += 3) {
            for (int a = 0; a < 2; a++) {
                CELL(nodes, row, a) *= row % 2 ? 1e-200 : row % 4 ? 1e-310 : 1;
                CELL(nodes, row + 2, a) = CELL(nodes, row, a);
            }
        }
        CELL(nodes, 0, 0) = 0.0, CELL(nodes, 2, 0) = -0.0;
        table values = points_in(LAYOUT_UNIFORM, nodes.rows, 1, 13);
        assert_int_equal(info_of(&options, nodes, values).present, counts[i] / 3 * 2);
        compare(&options, nodes, values,
                table_mapped(points_in(LAYOUT_UNIFORM, 20, 2, 14), 1, -0.5));
    }
}

/* Most rows are nowhere, so that the arrays are long and the work is short. */
TEST(host_arrays_that_cross_the_bus_in_several_chunks) {
    enum { ROWS = GPU_PINNED_BYTES / 10, CHANNELS = 3, EVERY = ROWS / 100 };
    scarp_options options = options_for(SCARP_METHOD_WENO, SCARP_PRECISION_DOUBLE);
    table nodes = points_in(LAYOUT_UNIFORM, ROWS, 2, 7);
    table values = points_in(LAYOUT_UNIFORM, ROWS, CHANNELS, 8);
    for (int64_t row = 0; row < ROWS; row++) {
        CELL(nodes, row, 0) = row % EVERY ? NAN : CELL(nodes, row, 0);
    }
    scarp_options plain = options;
    plain.backend = SCARP_BACKEND_REFERENCE;
    expect_agreement(&options, indicators_of(&options, nodes, values),
                     indicators_of(&plain, nodes, values), 1);
}

SUITE(RUN(crowded_positions_with_dropouts), RUN(a_matrix_product_of_several_tiles),
      RUN(a_global_weight_over_several_launches),
      RUN(each_sort_merges_equal_positions_at_any_scale),
      RUN(host_arrays_that_cross_the_bus_in_several_chunks))
