/* Seeded jobs of random size, dimension, options and magnitude, against the reference.
 * SCARP_TEST_SEEDS=N tries more of them. */
#include <stdio.h>

#include "weights.h"

typedef struct job {
    scarp_options options;
    table nodes, values, queries;
    double length;
} job;

static scarp_options random_options(uint64_t *random, int dimensions, double length) {
    scarp_method method = (scarp_method)random_below(random, 3);
    scarp_options options = options_for(method, (scarp_precision)random_below(random, 2));
    options.weight = (scarp_weight)random_below(random, weight_count());
    options.radius = length * ONE_OF(random, 0, 0, 0.23 * sqrt(dimensions), 3.1);
    if (method != SCARP_METHOD_SHARP && options.weight != SCARP_WEIGHT_AUTO &&
        has_weight((int)options.weight, INFINITY) && random_below(random, 3) == 0) {
        options.radius = INFINITY;
        options.shape = length * ONE_OF(random, 0, 0.3);
    }
    options.stencil_radius = length * ONE_OF(random, 0, 0, 0, 0.41);
    options.max_distance = length * ONE_OF(random, INFINITY, INFINITY, INFINITY, 0.37);
    options.power = ONE_OF(random, 2, 1, 3.5);
    options.indicator_power = ONE_OF(random, 1, 1, 2, 0.5);
    options.weno_power = ONE_OF(random, 4, 4, 1, 0, 2.5);
    options.scale[dimensions - 1] = ONE_OF(random, 1, 1, 0.4);
    options.threads = random_below(random, 3);
    return options;
}

static void spoil(table numbers, double share, uint64_t *random) {
    for (int64_t i = 0; i < numbers.rows * numbers.columns; i++) {
        if (random_unit(random) < share) {
            numbers.data[i] = ONE_OF(random, NAN, INFINITY, -INFINITY);
        }
    }
}

static table random_values(uint64_t *random, table nodes, bool floats) {
    table values = table_filled(nodes.rows, (int)ONE_OF(random, 1, 1, 2, 5), 0);
    for (int channel = 0; channel < values.columns; channel++) {
        double unit = ONE_OF(random, 1, 1, -1e30, 1e-30), offset = ONE_OF(random, 0, 0, 1e4);
        double shape = ONE_OF(random, 1, 1, 1, 0), noise = shape * ONE_OF(random, 0, 0.01, 1);
        for (int64_t row = 0; row < nodes.rows; row++) {
            double f = franke_with_jump(&CELL(nodes, row, 0), nodes.columns);
            CELL(values, row, channel) = unit * (offset + shape * f + noise * random_unit(random));
        }
    }
    spoil(values, ONE_OF(random, 0, 0, 0.05, 0.6), random);
    return floats ? table_of_floats(values) : values;
}

static job random_job(uint64_t seed) {
    uint64_t random = seed * 1000003;
    int dimensions = (int)ONE_OF(&random, 1, 2, 2, 2, 2, 3, 3, 4, 5, 6, 7, 8);
    int count = 1 + random_below(&random, (int)ONE_OF(&random, 1, 5, 40, 150));
    layout kind = (layout)random_below(&random, LAYOUT_COUNT);
    double length = ONE_OF(&random, 1, 1, 1e-30, 1e29), overhang = ONE_OF(&random, 0, 0, 0.3, 50);

    job made = {.options = random_options(&random, dimensions, length), .length = length};
    if (made.options.method == SCARP_METHOD_SHARP && seed % 3 == 1) {
        count += dimensions < 5 ? 24 * dimensions + 6 : 120; /* it works in double on few nodes */
    }
    table nodes = points_in(kind, count, dimensions, seed);
    table queries = points_in(LAYOUT_UNIFORM, 1 + random_below(&random, 100), dimensions, ~seed);
    made.values = random_values(&random, nodes, seed % 5 < 2);
    made.nodes = table_mapped(nodes, length, 0);
    made.queries = table_mapped(queries, length * (1 + 2 * overhang), -length * overhang);
    memcpy(made.queries.data, made.nodes.data, dimensions * sizeof(double));
    spoil(made.nodes, ONE_OF(&random, 0, 0, 0.03), &random);
    spoil(made.queries, ONE_OF(&random, 0, 0, 0.03), &random);
    describe_case("seed %d: method %d, precision %d, weight %d, radius %g, %d %s %d-D, length %g",
                  (int)seed, made.options.method, made.options.precision, made.options.weight,
                  made.options.radius, count, layout_names[kind], dimensions, length);
    return made;
}

static table answers_or(table got, double fallback) {
    table made = table_copy(got);
    for (int64_t row = 0; row < made.rows; row++) {
        made.data[row] = isnan(got.data[row]) ? fallback : got.data[row];
    }
    return made;
}

/* Moves each coordinate by up to one rounding of `length` in a float. Equal ones stay equal. */
static table nudged(table points, double length, uint64_t seed) {
    table made = table_copy(points);
    for (int64_t i = 0; i < made.rows * made.columns; i++) {
        uint64_t random;
        memcpy(&random, &points.data[i], sizeof random);
        random += seed * 1000003;
        made.data[i] += length * 0x1p-24 * (2 * random_unit(&random) - 1);
    }
    return made;
}

/* The nearest to `got` of all that the reference spans, when the positions are nudged. */
static table nearest_when_nudged(const job *j, int channel, table got, table expected) {
    table low = table_copy(expected), high = table_copy(expected), nearest = table_copy(expected);
    for (uint64_t seed = 1; seed <= 16; seed++) {
        table other =
            reference_for(&j->options, nudged(j->nodes, j->length, seed),
                          table_column(j->values, channel), nudged(j->queries, j->length, seed));
        for (int64_t row = 0; row < got.rows; row++) {
            low.data[row] = fmin(low.data[row], other.data[row]);
            high.data[row] = fmax(high.data[row], other.data[row]);
        }
    }
    for (int64_t row = 0; row < got.rows; row++) {
        if (!isnan(expected.data[row])) {
            nearest.data[row] = fmin(fmax(got.data[row], low.data[row]), high.data[row]);
        }
    }
    return nearest;
}

/* Two answers may be the doubles on either side of the true one. */
static table rounded_like(table got, table expected) {
    table made = table_copy(expected);
    for (int64_t row = 0; row < made.rows; row++) {
        if (nextafter(nextafter(expected.data[row], got.data[row]), got.data[row]) ==
            got.data[row]) {
            made.data[row] = got.data[row];
        }
    }
    return made;
}

TEST(random_jobs_stay_in_range_and_agree_with_the_reference) {
    const uint64_t seeds = seed_count(400, 60);
    int ill_conditioned = 0;
    for (uint64_t seed = 1; seed <= seeds; seed++) {
        job j = random_job(seed);
        table got = interpolate(&j.options, j.nodes, j.values, j.queries);
        table reference = reference_for(&j.options, j.nodes, j.values, j.queries);
        bool excused = false;
        for (int channel = 0; channel < j.values.columns; channel++) {
            table values = table_column(j.values, channel), answers = table_column(got, channel);
            table expected = table_column(reference, channel);
            double range = table_range(values), low = table_min(values), high = table_max(values);
            if (!check_agreement(&j.options, answers, expected, range, NULL, 0)) {
                expected = j.options.precision == SCARP_PRECISION_SINGLE
                               ? nearest_when_nudged(&j, channel, answers, expected)
                               : rounded_like(answers, expected);
                excused = true;
            }
            expect_agreement(&j.options, answers, expected, range);
            if (j.options.method != SCARP_METHOD_SHARP && low <= high) {
                expect_all_between(answers_or(answers, low), low - round_off(&j.options) * range,
                                   high + round_off(&j.options) * range);
            }
        }
        ill_conditioned += excused;
    }
    describe_case("all seeds");
    printf("%d of %d jobs were ill-conditioned\n", ill_conditioned, (int)seeds);
    expect_between(ill_conditioned, 0, 1 + (double)seeds / 1000);
}

SUITE(RUN(random_jobs_stay_in_range_and_agree_with_the_reference))
