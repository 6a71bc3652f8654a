/* The kernels' work and the device memory, as the stand-in counts them in single precision. */
#include <standin.h>
#include <stdlib.h>

#include "device.h"

typedef struct cost {
    standin_counts sort, fit, evaluate;
    int64_t nodes, peak_bytes;
} cost;

static const standin_settings HEALTHY = {0};

static standin_counts next_stage(cost *total) {
    assert_cuda(cudaDeviceSynchronize());
    standin_counts counts = standin_count();
    total->peak_bytes = (int64_t)fmax((double)total->peak_bytes, (double)counts.peak_device_bytes);
    standin_reset(HEALTHY);
    return counts;
}

/* Of a job on device arrays, with 50 of its answers checked. */
static cost cost_of(const scarp_options *options, table nodes, const scarp_grid *grid,
                    bool prepared) {
    table values = values_of(franke_with_jump, nodes), queries = points_of_grid(grid);
    scarp_array *positions = on_device(nodes, NULL);
    scarp_array *readings = device_array(nodes.rows, 1, SCARP_FLOAT32);
    scarp_array *out = device_array(queries.rows, 1, SCARP_FLOAT32);
    upload(readings, values, NULL);
    standin_reset(HEALTHY);
    int64_t callers_bytes = standin_held().device_bytes;

    cost total = {.nodes = nodes.rows};
    fitted made = {0};
    scarp_targets *targets = NULL;
    assert_ok(scarp_nodes_create(options, positions, 0, &made.nodes, &last_error));
    assert_ok(scarp_targets_from_grid(made.nodes, grid, &targets, &last_error));
    assert_ok(prepared ? scarp_targets_prepare(targets, &last_error) : SCARP_OK);
    assert_ok(scarp_field_create(made.nodes, 1, &made.field, &last_error));
    total.sort = next_stage(&total);
    assert_ok(scarp_field_fit(made.field, readings, &last_error));
    total.fit = next_stage(&total);
    assert_ok(scarp_field_evaluate(made.field, targets, out, &last_error));
    total.evaluate = next_stage(&total);
    total.peak_bytes -= callers_bytes;
    scarp_targets_destroy(targets);
    fitted_destroy(made);

    table got = table_shuffled(download(out, NULL), 1);
    queries = table_shuffled(queries, 1);
    got.rows = queries.rows = 50;
    expect_agreement(options, got, reference_for(options, nodes, download(readings, NULL), queries),
                     table_range(values));
    return total;
}

#define SUM(total, count)                                                                          \
    ((double)((total).sort.count + (total).fit.count + (total).evaluate.count))

/* The headline job has a million nodes for 2048 x 2048 samples. */
static int nodes_for(int side) { return (int)(1e6 * pow(side / 2048.0, 2)); }

static void print_heading(void) {
    print_message("| | nodes | fit | evaluate | all | lanes at work | ratio |\n");
}

/* Prints a row of a warp's instructions for each 32 nodes and their samples, and returns their
 * ratio to `other`. */
static double print_cost(const char *name, cost total, double other) {
    const double warps = (double)total.nodes / 32, all = SUM(total, warp_instructions) / warps;
    print_message("| %s | %.0f | %.0f | %.0f | %.0f | %.0f%% | %.2f |\n", name,
                  (double)total.sort.warp_instructions / warps,
                  (double)total.fit.warp_instructions / warps,
                  (double)total.evaluate.warp_instructions / warps, all,
                  100 * SUM(total, instructions) / 32 / SUM(total, warp_instructions), all / other);
    return all / other;
}

/* SCARP_TEST_SIDE sets the grid's side. */
TEST(awkward_layouts_cost_a_few_times_the_work_and_half_again_the_memory) {
    const layout kinds[] = {LAYOUT_CLUSTERED,  LAYOUT_SURVEY, LAYOUT_COLLINEAR,
                            LAYOUT_DUPLICATED, LAYOUT_STRAY,  LAYOUT_UNIFORM};
    scarp_options options = options_for(SCARP_METHOD_SHARP, SCARP_PRECISION_SINGLE);
    const char *given = getenv("SCARP_TEST_SIDE");
    const int side = given ? (int)strtol(given, NULL, 10) : 128, count = nodes_for(side);
    scarp_grid near = grid_over(2, side, 0, 1), far = grid_over(2, side, -4.5, 5.5);
    cost even = cost_of(&options, points_in(LAYOUT_UNIFORM, count, 2, 1), &near, false);
    const double even_work = SUM(even, warp_instructions) * 32 / count;
    assert_true(even_work > 0 && even.peak_bytes > 0);
    print_heading();
    print_cost("uniform", even, even_work);
    for (int i = 0; i < LENGTH(kinds); i++) {
        bool is_far = kinds[i] == LAYOUT_UNIFORM;
        const char *name = is_far ? "far grid" : layout_names[kinds[i]];
        describe_case("%s", name);
        cost odd =
            cost_of(&options, points_in(kinds[i], count, 2, 1), is_far ? &far : &near, false);
        const double ratio = print_cost(name, odd, even_work);
        /* Beside one line no level tells the slope across it, so every query asks them all. */
        expect_between(ratio, 0, kinds[i] == LAYOUT_COLLINEAR ? 6.5 : 3);
        expect_between((double)odd.peak_bytes / (double)even.peak_bytes, 0, 1.5);
    }
}

/* Just past the short sort, so that a library sorts, uncounted, as it did in release 0.1. */
enum { SIDE = 384 };

/* The figures for release 0.1 are those of its kernels in this same count, with GCC 12 on x86-64.
 */
TEST(the_headline_job_and_its_frames_cost_a_share_of_what_they_did_in_release_0_1) {
    const struct {
        const char *name;
        scarp_method method;
        double spacings, share, job, frame;
    } cases[] = {{"sharp", SCARP_METHOD_SHARP, 0, 1.0 / 3, 148477, 27371},
                 {"weno", SCARP_METHOD_WENO, 0, 0.5, 142361, 14635},
                 {"weno, fixed radius", SCARP_METHOD_WENO, 2.83, 0.5, 104543, 103041}};
    table nodes = points_in(LAYOUT_UNIFORM, nodes_for(SIDE), 2, 1);
    scarp_grid grid = grid_over(2, SIDE, 0, 1);
    print_heading();
    for (int i = 0; i < LENGTH(cases); i++) {
        describe_case("%s", cases[i].name);
        scarp_options options = options_for(cases[i].method, SCARP_PRECISION_SINGLE);
        options.radius = cases[i].spacings / sqrt((double)nodes.rows);
        cost whole = cost_of(&options, nodes, &grid, false);
        cost frame = options.radius > 0 ? whole : cost_of(&options, nodes, &grid, true);
        frame.sort = (standin_counts){0};
        const double job_share = print_cost(cases[i].name, whole, cases[i].job);
        const double frame_share = print_cost("  a prepared frame", frame, cases[i].frame);
        expect_between(job_share, 0.01, cases[i].share);
        /* Sharp's frame also fits edges, builds the pyramid and bridges gaps. */
        expect_between(frame_share, 0.01, cases[i].method == SCARP_METHOD_SHARP ? 0.6 : 0.5);
    }
}

/* Where the product gives no sound answer the kernels sum directly, which would hide its faults. */
TEST(cublas_does_the_work_of_further_channels) {
    scarp_options options = options_for(SCARP_METHOD_SHEPARD, SCARP_PRECISION_SINGLE);
    options.radius = INFINITY;
    options.weight = SCARP_WEIGHT_INVERSE;
    table nodes = points_in(LAYOUT_UNIFORM, 600, 2, 1),
          queries = points_in(LAYOUT_UNIFORM, 200, 2, 2);
    double steps[2];
    for (int many = 0; many < 2; many++) {
        standin_reset(HEALTHY);
        interpolate(&options, nodes, points_in(LAYOUT_UNIFORM, 600, many ? 8 : 1, 3), queries);
        steps[many] = (double)standin_count().warp_instructions;
    }
    expect_between(steps[1] / steps[0], 0, 1.5);
}

SUITE(RUN(cublas_does_the_work_of_further_channels),
      RUN(awkward_layouts_cost_a_few_times_the_work_and_half_again_the_memory),
      RUN(the_headline_job_and_its_frames_cost_a_share_of_what_they_did_in_release_0_1))
