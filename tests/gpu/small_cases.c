/* Every compiled variant of the kernels, on jobs small enough for compute-sanitizer. */
#include "support.h"

enum { NODES = 400, QUERIES = 150 };

typedef struct geometry {
    int dimensions, side;
    bool lonlat;
} geometry;

static table readings(table nodes, int channels, bool dropouts) {
    table values = table_filled(nodes.rows, channels, 0);
    for (int64_t row = 0; row < nodes.rows; row++) {
        for (int channel = 0; channel < channels; channel++) {
            double value = franke_with_jump(&CELL(nodes, row, 0), nodes.columns) + channel;
            CELL(values, row, channel) = dropouts && row % 7 == channel ? NAN : value;
        }
    }
    return values;
}

static void expect_frame(const scarp_options *options, fitted made, const scarp_targets *targets,
                         table nodes, table queries, bool dropouts) {
    table values = readings(nodes, made.channels, dropouts);
    assert_ok(scarp_field_fit(made.field, array_of(values), &last_error));
    expect_agreement(options, evaluate(made, targets, queries.rows),
                     reference_for(options, nodes, values, queries), table_range(values));
}

/* A prepared grid with and without dropouts, and then scattered queries after a move. */
static void run_job(const scarp_options *options, geometry space, layout kind, int channels) {
    table nodes = points_in(LAYOUT_UNIFORM, light_run ? NODES / 4 : NODES, space.dimensions, 1);
    table moved = points_in(kind, nodes.rows - 1, space.dimensions, 2);
    table queries = points_in(LAYOUT_UNIFORM, QUERIES, space.dimensions, 3);
    scarp_grid grid = grid_over(space.dimensions, space.side, -0.1, 1.1);
    fitted made = {.channels = channels};
    scarp_targets *cells = NULL, *scattered = NULL;
    assert_ok(scarp_nodes_create(options, array_of(nodes), nodes.rows, &made.nodes, &last_error));
    assert_ok(scarp_field_create(made.nodes, channels, &made.field, &last_error));
    assert_ok(scarp_targets_from_grid(made.nodes, &grid, &cells, &last_error));
    assert_ok(scarp_targets_from_points(made.nodes, array_of(queries), &scattered, &last_error));
    assert_ok(scarp_targets_prepare(cells, &last_error));
    expect_frame(options, made, cells, nodes, points_of_grid(&grid), false);
    expect_frame(options, made, cells, nodes, points_of_grid(&grid), true);
    assert_ok(scarp_nodes_move(made.nodes, array_of(moved), &last_error));
    expect_frame(options, made, scattered, moved, queries, false);
    scarp_targets_destroy(scattered);
    scarp_targets_destroy(cells);
    fitted_destroy(made);
}

TEST(every_method_precision_and_geometry) {
    const geometry spaces[] = {{2, 19, false}, {3, 6, false}, {5, 3, false}, {2, 11, true}};
    const layout layouts[] = {LAYOUT_DUPLICATED, LAYOUT_SURVEY, LAYOUT_CLUSTERED, LAYOUT_STRAY,
                              LAYOUT_UNIFORM};
    int job = 0;
    for (variant v = {0}; next_variant(&v);) {
        for (const geometry *space = spaces; space < spaces + LENGTH(spaces); space++, job++) {
            if (!takes_turn()) {
                continue;
            }
            const double radii[] = {0, space->lonlat ? 4e4 : 0.2 * space->dimensions,
                                    v.options.method == SCARP_METHOD_SHARP ? 0 : INFINITY};
            scarp_options options = v.options;
            options.lonlat = space->lonlat;
            options.stretch[0] = 1; /* as nodes that move have it, and so the reference must */
            options.radius = radii[job % LENGTH(radii)];
            layout kind = space->lonlat ? LAYOUT_SURVEY : layouts[job % LENGTH(layouts)];
            describe_case("%d-D, sphere %d, radius %g, %s", space->dimensions, space->lonlat,
                          options.radius, layout_names[kind]);
            run_job(&options, *space, kind, job % 7 % 2 ? 5 : 1);
        }
    }
}

SUITE(RUN(every_method_precision_and_geometry))
