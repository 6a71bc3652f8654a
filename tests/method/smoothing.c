/* What smoothing gains, and what it must leave alone. */
#include "noisy.h"
#include "outputs.h"

enum { ROWS = 2500 };
static const double SIGMA = 0.02;

static scarp_options sharp(void) { return options_for(SCARP_METHOD_SHARP, SCARP_PRECISION_SINGLE); }

static double rms_difference(table a, table b) {
    double sum = 0;
    for (int64_t row = 0; row < a.rows; row++) {
        sum += pow(a.data[row] - b.data[row], 2);
    }
    return sqrt(sum / (double)a.rows);
}

TEST(the_noise_is_found_and_most_of_it_goes) {
    const scarp_options options = sharp();
    for (int n = 2; n <= 3; n++) {
        describe_case("%d dimensions", n);
        const table nodes = points_in(LAYOUT_UNIFORM, ROWS, n, 1), truth = values_of(franke, nodes);
        const smoothed got = smooth(&options, nodes, with_noise(truth, 2 * SIGMA, 2), NAN);
        expect_near(got.info.noise, 2 * SIGMA, 0.15 * SIGMA);
        expect_between(rms_difference(got.values, truth), 0, (n == 2 ? 0.25 : 0.5) * 2 * SIGMA);
        expect_between((double)got.info.discounted, 0, 1);
    }
}

/* Rough at every scale down to the nodes' spacing, as terrain is. */
static double terrain(const double *x, int n) {
    double sum = 0;
    uint64_t seed = (uint64_t)n;
    for (int wave = 0; wave < 120; wave++) {
        const double frequency = 3 * exp2(wave / 15.0), heading = 2 * PI * random_unit(&seed);
        const double along = x[0] * cos(heading) + x[1] * sin(heading);
        sum += sin(frequency * along + 2 * PI * random_unit(&seed)) / frequency;
    }
    return sum;
}

/* On a lattice, a narrow fit misses this as much as a wide one does. */
static double ripples(const double *x, int n) { return sin(14 * x[0]) * cos(14 * x[n - 1]); }

/* Little wider than the nodes are apart. */
static double peak(const double *x, int n) {
    return x[0] + 1 / (1 + (pow(x[0] - 0.49, 2) + pow(x[n - 1] - 0.49, 2)) / 3.5e-4);
}

TEST(clean_readings_stay_as_they_are) {
    const scarp_options options = sharp();
    double (*const surfaces[])(const double *, int) = {franke_with_jump, terrain, ripples, peak};
    for (int i = 0; i < LENGTH(surfaces); i++) {
        describe_case("surface %d", i);
        const table nodes = points_in(i >= 2 ? LAYOUT_LATTICE : LAYOUT_UNIFORM, ROWS, 2, 1);
        const table truth = values_of(surfaces[i], nodes);
        const smoothed got = smooth(&options, nodes, truth, NAN);
        expect_between(got.info.noise, 0, 0);
        expect_close(got.values, truth, 1e-12);
    }
}

/* Across a slanting line, in spacings. */
static double across(const double *x) { return (x[1] - 0.3 - 0.4 * x[0]) / hypot(1, 0.4) * 50; }

static double slope(const double *x, int n) { return x[0] + x[n - 1] * x[n - 1] / 2; }
static double cliff(const double *x, int n) { return slope(x, n) + 10 * SIGMA * (across(x) > 0); }

static double ridge(const double *x, int n) {
    return slope(x, n) + 10 * SIGMA * (fabs(across(x)) < 0.75);
}

TEST(a_jump_of_ten_sigmas_stays_sharp_and_a_thin_ridge_keeps_its_height) {
    const scarp_options options = sharp();
    const table nodes = points_in(LAYOUT_UNIFORM, ROWS, 2, 1);
    for (int is_ridge = 0; is_ridge < 2; is_ridge++) {
        describe_case(is_ridge ? "the ridge" : "the jump");
        const table truth = values_of(is_ridge ? ridge : cliff, nodes);
        const smoothed got = smooth(&options, nodes, with_noise(truth, SIGMA, 2), NAN);
        double count = 0, lost = 0, squares = 0;
        for (int row = 0; row < ROWS; row++) {
            const double place = across(&CELL(nodes, row, 0));
            const double error = (got.values.data[row] - truth.data[row]) / SIGMA;
            if (fabs(place) < 0.75) {
                count++;
                lost += is_ridge || place > 0 ? -error : error;
                squares += error * error;
            }
        }
        expect_between(lost / count, -0.5, 0.5);
        expect_between(sqrt(squares / count), 0, is_ridge ? 1.5 : 0.7);
    }
}

TEST(spikes_of_eight_sigmas_are_flagged_and_mended) {
    const scarp_options options = sharp();
    for (layout kind = LAYOUT_UNIFORM; kind <= LAYOUT_LATTICE; kind++) {
        describe_case("%s", layout_names[kind]);
        const table nodes = points_in(kind, ROWS, 2, 1), truth = values_of(franke, nodes);
        const table values = with_noise(truth, SIGMA, 2), spikes = table_filled(ROWS, 1, 0);
        uint64_t seed = 3;
        for (int row = 0; row < ROWS; row++) {
            spikes.data[row] = random_unit(&seed) < 0.02 ? ONE_OF(&seed, -8, 8) * SIGMA : 0;
            values.data[row] =
                spikes.data[row] ? truth.data[row] + spikes.data[row] : values.data[row];
        }
        const smoothed got = smooth(&options, nodes, values, NAN);
        double count = 0, flagged = 0;
        for (int row = 0; row < ROWS; row++) {
            count += spikes.data[row] != 0;
            flagged += spikes.data[row] != 0 && got.scores.data[row] > SCARP_WILD_SCORE;
        }
        expect_between(flagged / count, 0.95, 1);
        expect_between((double)got.info.discounted, flagged, flagged + 1);
        expect_between(rms_difference(got.values, truth), 0, 0.35 * SIGMA);
    }
}

TEST(the_error_covers_what_the_noise_leaves) {
    const scarp_options options = sharp();
    const table nodes = points_in(LAYOUT_UNIFORM, ROWS, 2, 1);
    const table queries = points_in(LAYOUT_HALTON, 500, 2, 0), truth = values_of(franke, queries);
    const table values = with_noise(values_of(franke, nodes), SIGMA, 2);
    const outputs got = last_outputs(fit_smoothly(&options, nodes, values, NAN), queries);
    double covered = 0;
    for (int row = 0; row < 500; row++) {
        covered += fabs(got.value.data[row] - truth.data[row]) <= 1.96 * got.error.data[row];
    }
    expect_between(covered / 500, 0.88, 0.99);
}

TEST(precise_readings_count_for_more) {
    const scarp_options options = sharp();
    const table nodes = points_in(LAYOUT_UNIFORM, ROWS, 2, 1), truth = values_of(franke, nodes);
    const table sigmas = table_filled(ROWS, 1, 0), values = table_copy(truth);
    uint64_t seed = 2;
    for (int row = 0; row < ROWS; row++) {
        sigmas.data[row] = row % 2 ? SIGMA : 10 * SIGMA;
        values.data[row] += sigmas.data[row] * random_normal(&seed);
    }
    expect_between(rms_difference(smooth_by_row(&options, nodes, values, sigmas).values, truth), 0,
                   0.45 * SIGMA);
}

TEST(a_lone_reading_far_from_the_others_is_not_wild) {
    const scarp_options options = sharp();
    const table nodes = points_in(LAYOUT_STRAY, 200, 2, 1), values = table_filled(200, 1, 0);
    for (int row = 0; row < 200; row++) {
        values.data[row] = hypot(CELL(nodes, row, 0), CELL(nodes, row, 1)) > 10 ? 50 * SIGMA : 0;
    }
    const table noisy = with_noise(values, SIGMA, 2);
    const smoothed got = smooth(&options, nodes, noisy, NAN);
    assert_int_equal(got.info.discounted, 0);
    expect_near(table_max(got.values), 50 * SIGMA, 3 * SIGMA);
}

SUITE(RUN(the_noise_is_found_and_most_of_it_goes), RUN(clean_readings_stay_as_they_are),
      RUN(a_jump_of_ten_sigmas_stays_sharp_and_a_thin_ridge_keeps_its_height),
      RUN(spikes_of_eight_sigmas_are_flagged_and_mended),
      RUN(the_error_covers_what_the_noise_leaves), RUN(precise_readings_count_for_more),
      RUN(a_lone_reading_far_from_the_others_is_not_wild))
