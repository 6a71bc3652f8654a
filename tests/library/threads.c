/* Callers' threads share a fitted field, and the library's workers. ThreadSanitizer runs this. */
#include <pthread.h>

#include "support.h"

enum { CALLERS = 4 };

typedef struct caller {
    pthread_t thread;
    const fitted *made;
    const scarp_targets *shared_targets;
    const scarp_array *queries;
    table on_shared, on_own, indicators;
    scarp_array outputs[3];
    scarp_status status;
} caller;

static void *call(void *argument) {
    caller *c = argument;
    scarp_targets *own = NULL;
    scarp_field_info info = {.size = sizeof info};
    scarp_status s = scarp_field_evaluate(c->made->field, c->shared_targets, &c->outputs[0], NULL);
    s = s ? s : scarp_targets_from_points(c->made->nodes, c->queries, &own, NULL);
    s = s ? s : scarp_field_evaluate(c->made->field, own, &c->outputs[1], NULL);
    s = s ? s : scarp_field_indicators(c->made->field, &c->outputs[2], NULL);
    c->status = s ? s : scarp_field_describe(c->made->field, 0, &info, NULL);
    scarp_targets_destroy(own);
    return NULL;
}

static void share_a_field(const scarp_options *options, bool prepared) {
    table nodes = points_in(LAYOUT_UNIFORM, 80, 2, 80),
          values = points_in(LAYOUT_UNIFORM, 80, 4, 81);
    values.data[5] = NAN;
    /* On the host, more queries than make one task. */
    scarp_grid grid = grid_over(2, tested_backend == SCARP_BACKEND_CPU ? 36 : 16, 0, 1);
    table queries = points_of_grid(&grid), blank = table_filled(queries.rows, values.columns, 0);
    fitted made = fit(options, nodes, values);
    scarp_targets *targets = NULL;
    assert_ok(scarp_targets_from_grid(made.nodes, &grid, &targets, &last_error));
    if (prepared) {
        assert_ok(scarp_targets_prepare(targets, &last_error));
    }

    caller callers[CALLERS];
    for (caller *c = callers; c < callers + CALLERS; c++) {
        *c = (caller){.made = &made, .shared_targets = targets, .queries = array_of(queries)};
        c->outputs[0] = *array_of(c->on_shared = table_copy(blank));
        c->outputs[1] = *array_of(c->on_own = table_copy(blank));
        c->outputs[2] = *array_of(c->indicators = table_copy(values));
        assert_int_equal(pthread_create(&c->thread, NULL, call, c), 0);
    }
    for (caller *c = callers; c < callers + CALLERS; c++) {
        pthread_join(c->thread, NULL);
    }

    table on_shared = evaluate(made, targets, queries.rows);
    table on_own = interpolate(options, nodes, values, queries);
    table indicators = indicators_of(options, nodes, values);
    for (caller *c = callers; c < callers + CALLERS; c++) {
        assert_ok(c->status);
        expect_same(c->on_shared, on_shared);
        expect_same(c->on_own, on_own);
        expect_same(c->indicators, indicators);
    }
    scarp_targets_destroy(targets);
    fitted_destroy(made);
}

TEST(many_threads_may_evaluate_one_field) {
    const double radii[] = {0, 0.3, INFINITY};
    for (variant v = {0}; next_variant(&v);) {
        for (int i = 0; i < (v.options.method == SCARP_METHOD_SHARP ? 2 : 3); i++) {
            if (!takes_turn()) {
                continue;
            }
            describe_case("radius %g", radii[i]);
            v.options.threads = 1 + i;
            v.options.radius = radii[i];
            share_a_field(&v.options, (v.step + i) % 2);
        }
    }
}

/* Enough nodes for the sort, the readings and the BVH to be shared out too. */
TEST(workers_share_every_step) {

    table nodes = points_in(LAYOUT_CLUSTERED, 20000, 2, 82), values = values_of(franke, nodes);
    scarp_grid grid = grid_over(2, 50, 0, 1);
    scarp_options options = options_for(SCARP_METHOD_SHARP, SCARP_PRECISION_SINGLE);
    options.backend = SCARP_BACKEND_CPU;
    options.threads = 1;
    table alone = interpolate_grid(&options, nodes, values, &grid);
    options.threads = 4;
    expect_same(interpolate_grid(&options, nodes, values, &grid), alone);
}

SUITE(RUN(many_threads_may_evaluate_one_field), RUN(workers_share_every_step))
