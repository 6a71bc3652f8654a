/* Noisy readings, and what smoothing makes of them. */
#ifndef SCARP_TESTS_NOISY_H
#define SCARP_TESTS_NOISY_H

#include "support.h"

static inline double random_normal(uint64_t *state) {
    const double size = sqrt(-2 * log(1 - random_unit(state)));
    return size * cos(2 * PI * random_unit(state));
}

static inline table with_noise(table truth, double sigma, uint64_t seed) {
    table made = table_copy(truth);
    for (int64_t i = 0; i < made.rows * made.columns; i++) {
        made.data[i] += sigma * random_normal(&seed);
    }
    return made;
}

static inline scarp_status set_noise(scarp_field *field, int channel, double noise) {
    scarp_channel_options options;
    scarp_channel_options_init(&options, sizeof options);
    options.noise = noise;
    return scarp_field_configure(field, channel, &options, &last_error);
}

typedef struct smoothed {
    table values, scores;
    scarp_field_info info; /* of the first channel */
} smoothed;

static inline smoothed smoothed_in(fitted made, int64_t rows) {
    smoothed got = {table_filled(rows, made.channels, -7e300),
                    table_filled(rows, made.channels, -7e300),
                    {.size = sizeof got.info}};
    assert_ok(
        scarp_field_readings(made.field, array_of(got.values), array_of(got.scores), &last_error));
    assert_ok(scarp_field_describe(made.field, 0, &got.info, &last_error));
    return got;
}

static inline fitted unfitted(const scarp_options *options, table nodes, int64_t capacity,
                              int channels) {
    fitted made = {.channels = channels};
    assert_ok(scarp_nodes_create(options, array_of(nodes), capacity, &made.nodes, &last_error));
    assert_ok(scarp_field_create(made.nodes, channels, &made.field, &last_error));
    return made;
}

static inline fitted fit_smoothly(const scarp_options *options, table nodes, table values,
                                  double noise) {
    fitted made = unfitted(options, nodes, 0, values.columns);
    assert_ok(set_noise(made.field, SCARP_ALL_CHANNELS, noise));
    assert_ok(scarp_field_fit(made.field, array_of_values(values), &last_error));
    return made;
}

static inline smoothed smooth(const scarp_options *options, table nodes, table values,
                              double noise) {
    fitted made = fit_smoothly(options, nodes, values, noise);
    const smoothed got = smoothed_in(made, nodes.rows);
    fitted_destroy(made);
    return got;
}

static inline smoothed smooth_by_row(const scarp_options *options, table nodes, table values,
                                     table sigmas) {
    fitted made = unfitted(options, nodes, 0, values.columns);
    assert_ok(scarp_field_fit_noisy(made.field, array_of(values), array_of(sigmas), &last_error));
    const smoothed got = smoothed_in(made, nodes.rows);
    fitted_destroy(made);
    return got;
}

static inline table answers_at(fitted made, table queries) {
    scarp_targets *targets = NULL;
    assert_ok(scarp_targets_from_points(made.nodes, array_of(queries), &targets, &last_error));
    const table out = evaluate(made, targets, queries.rows);
    scarp_targets_destroy(targets);
    return out;
}

#endif
