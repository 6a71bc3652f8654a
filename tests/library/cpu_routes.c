/* Each of the CPU path's routes is forced, avoided and left to the usual choice. The counts show
 * which ran, and the reference that it was right. */
#include "cpu/routes.h"
#include "support.h"

typedef struct job {
    scarp_options options;
    table nodes, values, expected;
    scarp_grid grid;
    bool prepared;
} job;

static atomic_int_fast64_t fitted_by[CPU_ROUTES], answered_by[CPU_ROUTES];

static job noisy_job(scarp_options options, layout kind, int count, scarp_grid grid, double noise) {
    job j = {options, points_in(kind, count, grid.dimensions, 50), .grid = grid};
    j.values = values_of(franke_with_jump, j.nodes);
    uint64_t random = 51;
    for (int64_t row = 0; row < count; row++) {
        j.values.data[row] += noise * random_unit(&random);
    }
    /* Doubles are stored split, which rules some routes out. */
    j.values = kind == LAYOUT_UNIFORM || kind % 2 ? table_of_floats(j.values) : j.values;
    j.expected = reference_for(&options, j.nodes, j.values, points_of_grid(&grid));
    return j;
}

/* With noise, one wrong neighbour shows in the answer. */
static job job_for(scarp_options options, layout kind, int count, scarp_grid grid) {
    return noisy_job(options, kind, count, grid, 0.3);
}

/* Checks the answers, and returns the share of the queries that the route answered. */
static double share_of(cpu_route route, const job *j, cpu_route forced, cpu_route avoided) {
    for (cpu_route each = 0; each < CPU_ROUTES; each++) {
        fitted_by[each] = answered_by[each] = 0;
    }
    cpu_routes = (cpu_route_control){forced, avoided, fitted_by};
    fitted made = fit(&j->options, j->nodes, j->values);
    cpu_routes.counts = NULL;
    scarp_targets *targets = NULL;
    assert_ok(scarp_targets_from_grid(made.nodes, &j->grid, &targets, &last_error));
    assert_ok(j->prepared ? scarp_targets_prepare(targets, &last_error) : SCARP_OK);
    cpu_routes.counts = answered_by;
    table got = evaluate(made, targets, j->expected.rows);
    scarp_targets_destroy(targets);
    fitted_destroy(made);
    cpu_routes = (cpu_route_control){0};

    expect_agreement(&j->options, got, j->expected, table_range(j->values));
    double answered = 0;
    for (cpu_route each = 0; each < CPU_ROUTE_PLAIN; each++) {
        answered += (double)answered_by[each];
    }
    expect_near(answered, (double)got.rows, 0);
    return (double)answered_by[route] / answered;
}

TEST(each_route_of_a_search_is_right_on_every_layout) {
    for (variant v = {0}; next_variant(&v);) {
        for (layout kind = 0; kind < LAYOUT_COUNT; kind++) {
            if (kind != LAYOUT_UNIFORM && !takes_turn()) {
                continue;
            }
            const int n = kind != LAYOUT_UNIFORM && (kind + v.step) % 3 == 0 ? 3 : 2;
            const job j = job_for(v.options, kind, 400, grid_over(n, n == 2 ? 32 : 8, 0.03, 0.61));
            for (cpu_route route = CPU_ROUTE_NEAR; route <= CPU_ROUTE_TRAVERSAL; route++) {
                describe_case("%s, %d-D, %s", layout_names[kind], n, cpu_route_names[route]);
                /* On other layouts a route may have to give way. */
                const double share = share_of(route, &j, route, CPU_ROUTE_NONE);
                expect_between(share, kind == LAYOUT_UNIFORM ? 0.5 : 0, 1);
            }
        }
    }
}

typedef struct usual_case {
    cpu_route route;
    scarp_method method;
    layout kind;
    int nodes;
    double low, high; /* of the grid */
    double radius, max_distance;
    bool prepared, has_substitute;
} usual_case;

static const usual_case usual_cases[] = {
    {CPU_ROUTE_GLOBAL, SCARP_METHOD_WENO, LAYOUT_UNIFORM, 100, 0, 1, .radius = INFINITY},
    {CPU_ROUTE_SPLAT, SCARP_METHOD_WENO, LAYOUT_UNIFORM, 400, 0, 1, .radius = 0.13,
     .has_substitute = true},
    {CPU_ROUTE_PACKET_CACHE, SCARP_METHOD_SHARP, LAYOUT_UNIFORM, 100, 0, 1, .prepared = true,
     .has_substitute = true},
    {CPU_ROUTE_EMPTY, SCARP_METHOD_SHARP, LAYOUT_UNIFORM, 100, 5, 6, .max_distance = 1},
    {CPU_ROUTE_KNOWN_RADIUS, SCARP_METHOD_SHARP, LAYOUT_UNIFORM, 400, 0, 1, .radius = 0.13},
    {CPU_ROUTE_KEY_TABLE, SCARP_METHOD_SHARP, LAYOUT_UNIFORM, 200, 0, 1, .has_substitute = true},
    {CPU_ROUTE_NEAR, SCARP_METHOD_SHARP, LAYOUT_UNIFORM, 8000, 0, 1, .has_substitute = true},
    {CPU_ROUTE_REMOTE, SCARP_METHOD_SHARP, LAYOUT_LOOP, 3000, 0, 1, .has_substitute = true},
    {CPU_ROUTE_FAR, SCARP_METHOD_WENO, LAYOUT_UNIFORM, 400, 5, 6, .has_substitute = false},
    {CPU_ROUTE_NEAREST_LEAF, SCARP_METHOD_WENO, LAYOUT_COLLINEAR, 30000, 0, 1,
     .has_substitute = true},
    {CPU_ROUTE_BRUTE_FORCE, SCARP_METHOD_WENO, LAYOUT_LOOP, 3000, 0, 1, .has_substitute = true},
};

TEST(each_route_is_chosen_for_its_case_and_can_be_done_without) {
    for (const usual_case *c = usual_cases; c < usual_cases + LENGTH(usual_cases); c++) {
        describe_case("%s", cpu_route_names[c->route]);
        scarp_options options = options_for(c->method, SCARP_PRECISION_SINGLE);
        options.radius = c->radius;
        options.max_distance = c->max_distance > 0 ? c->max_distance : INFINITY;
        job j = job_for(options, c->kind, c->nodes, grid_over(2, 24, c->low, c->high));
        j.prepared = c->prepared;
        const double usual = share_of(c->route, &j, CPU_ROUTE_NONE, CPU_ROUTE_NONE);
        expect_between(usual, 0.5, 1);
        if (c->has_substitute) {
            const double avoided = share_of(c->route, &j, CPU_ROUTE_NONE, c->route);
            expect_near(avoided, 0, 0);
        }
    }
}

TEST(sharp_is_fitted_with_the_neighbour_cache_and_without) {
    const cpu_route cache = CPU_ROUTE_NEIGHBOUR_CACHE;
    for (int i = 0; i < 4; i++) {
        const scarp_options options = options_for(SCARP_METHOD_SHARP, (scarp_precision)(i % 2));
        const job j = job_for(options, LAYOUT_UNIFORM, 300, grid_over(2 + i / 2, 6, 0, 1));
        share_of(cache, &j, CPU_ROUTE_NONE, CPU_ROUTE_NONE);
        expect_between((double)fitted_by[cache], 290, 300);
        share_of(cache, &j, CPU_ROUTE_NONE, cache);
        expect_near((double)fitted_by[cache], 0, 0);
        expect_near((double)fitted_by[CPU_ROUTE_KNOWN_RADIUS], 2 * 300, 0);
    }
}

TEST(clean_data_is_fitted_in_one_stage_and_has_plain_ballots) {
    for (int i = 0; i < 2; i++) {
        const scarp_options options = options_for(SCARP_METHOD_SHARP, (scarp_precision)i);
        const job j = noisy_job(options, LAYOUT_UNIFORM, 16000, grid_over(2, 32, 0.4, 0.6), 0);
        const double usual = share_of(CPU_ROUTE_PLAIN, &j, CPU_ROUTE_NONE, CPU_ROUTE_NONE);
        expect_between(usual, 0.1, 0.9); /* not beside the jump */
        /* Only the second stage reads the cache. */
        expect_between((double)fitted_by[CPU_ROUTE_NEIGHBOUR_CACHE], 400, 0.9 * 16000);
        const double avoided = share_of(CPU_ROUTE_PLAIN, &j, CPU_ROUTE_NONE, CPU_ROUTE_PLAIN);
        expect_near(avoided, 0, 0);
    }
}

SUITE(RUN(clean_data_is_fitted_in_one_stage_and_has_plain_ballots),
      RUN(each_route_of_a_search_is_right_on_every_layout),
      RUN(each_route_is_chosen_for_its_case_and_can_be_done_without),
      RUN(sharp_is_fitted_with_the_neighbour_cache_and_without))
