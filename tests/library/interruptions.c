/* Running out of memory and being cancelled, at every point where either can happen. */
#include "support.h"

typedef struct job {
    table nodes, values, queries;
    scarp_grid grid;
} job;

/* Every call that allocates or reports progress, up to the first failure. */
static scarp_status run(const scarp_options *options, const job *j, table out) {
    scarp_nodes *nodes = NULL;
    scarp_targets *points = NULL, *cells = NULL;
    scarp_field *field = NULL;
    scarp_error *error = &last_error;
    scarp_array *indicators = array_of(table_copy(j->values));
    scarp_status s = scarp_nodes_create(options, array_of(j->nodes), j->nodes.rows, &nodes, error);
    s = s ? s : scarp_targets_from_points(nodes, array_of(j->queries), &points, error);
    s = s ? s : scarp_targets_from_grid(nodes, &j->grid, &cells, error);
    s = s ? s : scarp_field_create(nodes, j->values.columns, &field, error);
    s = s ? s : scarp_nodes_move(nodes, array_of(j->nodes), error);
    s = s ? s : scarp_targets_prepare(cells, error);
    s = s ? s : scarp_field_fit(field, array_of(j->values), error);
    s = s ? s : scarp_field_indicators(field, indicators, error);
    s = s ? s : scarp_field_evaluate(field, cells, array_of(out), error);
    s = s ? s : scarp_targets_prepare(points, error);
    s = s ? s : scarp_field_evaluate(field, points, array_of(out), error);
    scarp_field_destroy(field);
    scarp_targets_destroy(cells);
    scarp_targets_destroy(points);
    scarp_nodes_destroy(nodes);
    return s;
}

static job small_job(void) {
    job j = {.nodes = points_in(LAYOUT_DUPLICATED, 40, 2, 60), .grid = grid_over(2, 4, 0, 1)};
    j.values = points_in(LAYOUT_UNIFORM, 40, 5, 61);
    j.values.data[7] = NAN;
    j.queries = points_of_grid(&j.grid);
    return j;
}

static void interrupt_at_each_point(bool by_cancelling) {
    job j = small_job();
    table out = table_filled(j.queries.rows, j.values.columns, 0);
    const double radii[] = {0, 0.4, INFINITY};
    for (variant v = {0}; next_variant(&v);) {
        for (int i = 0; i < (v.options.method == SCARP_METHOD_SHARP ? 2 : 3); i++) {
            if (!takes_turn()) {
                continue;
            }
            observer seen = {0};
            observe(&v.options, &seen);
            v.options.radius = radii[i];
            assert_ok(run(&v.options, &j, out));
            int points = by_cancelling ? seen.reports : (int)seen.allocations;
            assert_true(points > 0 && seen.bytes == 0 && !seen.fraction_out_of_range);
            for (int point = 1; point <= points; point++) {
                describe_case("radius %g, at %d of %d", radii[i], point, points);
                seen = by_cancelling ? (observer){.cancel_at = point} : (observer){.refuse = point};
                assert_refused(run(&v.options, &j, out),
                               by_cancelling ? SCARP_CANCELLED : SCARP_OUT_OF_MEMORY,
                               by_cancelling ? "cancelled" : "out of memory");
                expect_near((double)seen.bytes, 0, 0);
            }
        }
    }
}

TEST(failing_each_allocation_in_turn_is_a_clean_error) { interrupt_at_each_point(false); }

TEST(cancelling_at_each_report_in_turn_is_a_clean_error) { interrupt_at_each_point(true); }

/* Enough nodes for the CPU path's radix sort, each pass of which is long in a large job. */
TEST(a_sort_can_be_cancelled_after_each_pass) {
    enum { PASSES = 6 };
    if (tested_backend != SCARP_BACKEND_CPU) {
        skip();
    }
    scarp_array *positions = array_of(points_in(LAYOUT_UNIFORM, 20000, 2, 62));
    scarp_options options = options_for(SCARP_METHOD_SHARP, SCARP_PRECISION_SINGLE);
    options.stretch[0] = 1;
    observer seen;
    observe(&options, &seen);
    for (int pass = 1; pass <= PASSES; pass++) {
        scarp_nodes *nodes = NULL;
        seen = (observer){.cancel_at = pass};
        assert_refused(scarp_nodes_create(&options, positions, 0, &nodes, &last_error),
                       SCARP_CANCELLED, "cancelled");
        expect_near((double)seen.bytes, 0, 0);
    }
}

TEST(a_cancelled_evaluation_can_be_repeated) {
    job j = small_job();
    for (variant v = {0}; next_variant(&v);) {
        observer seen = {0};
        observe(&v.options, &seen);
        fitted made = fit(&v.options, j.nodes, j.values);
        scarp_targets *targets = NULL;
        assert_ok(scarp_targets_from_grid(made.nodes, &j.grid, &targets, &last_error));
        table expected = evaluate(made, targets, j.queries.rows);
        seen.cancel_at = seen.reports + 1;
        assert_refused(
            scarp_field_evaluate(made.field, targets, array_of(table_copy(expected)), &last_error),
            SCARP_CANCELLED, "cancelled");
        expect_same(evaluate(made, targets, j.queries.rows), expected);
        scarp_targets_destroy(targets);
        fitted_destroy(made);
    }
}

SUITE(RUN(failing_each_allocation_in_turn_is_a_clean_error),
      RUN(cancelling_at_each_report_in_turn_is_a_clean_error),
      RUN(a_sort_can_be_cancelled_after_each_pass), RUN(a_cancelled_evaluation_can_be_repeated))
