/* Calls for the suites that ask for errors and gradients. */
#ifndef SCARP_TESTS_OUTPUTS_H
#define SCARP_TESTS_OUTPUTS_H

#include "kinds.h"

typedef struct outputs {
    table value, error, gradient;
} outputs;

/* Filled with a number that no answer is. */
static inline outputs blank_outputs(int64_t rows, int channels, int dimensions) {
    return (outputs){table_filled(rows, channels, -7e300), table_filled(rows, channels, -7e300),
                     table_filled(rows, channels * dimensions, -7e300)};
}

static inline scarp_outputs arrays_of(outputs made) {
    return (scarp_outputs){sizeof(scarp_outputs), array_of(made.value), array_of(made.error),
                           array_of(made.gradient)};
}

/* Destroys the handles. */
static inline outputs last_outputs(fitted made, table queries) {
    const outputs got = blank_outputs(queries.rows, made.channels, queries.columns);
    const scarp_outputs arrays = arrays_of(got);
    scarp_targets *targets = NULL;
    assert_ok(scarp_targets_from_points(made.nodes, array_of(queries), &targets, &last_error));
    assert_ok(scarp_field_evaluate_outputs(made.field, targets, &arrays, &last_error));
    scarp_targets_destroy(targets);
    fitted_destroy(made);
    return got;
}

static inline outputs outputs_of(const scarp_options *options, table nodes, table values,
                                 table queries) {
    return last_outputs(fit(options, nodes, values), queries);
}

/* The same, with options for every channel. */
static inline outputs outputs_as(const scarp_options *options, scarp_channel_options channel,
                                 table nodes, table values, table queries) {
    const fitted made = configured(options, channel, nodes, values.columns);
    assert_ok(scarp_field_fit(made.field, array_of_values(values), &last_error));
    return last_outputs(made, queries);
}

/* A gradient is held to `range` over `length`, which is about the nodes' spacing. */
#define expect_outputs_agree(options, got, expected, range, length)                                \
    do {                                                                                           \
        const outputs ours = (got), theirs = (expected);                                           \
        expect_agreement((options), ours.value, theirs.value, (range));                            \
        expect_agreement((options), ours.error, theirs.error, (range));                            \
        expect_agreement((options), ours.gradient, theirs.gradient, (range) / (length));           \
    } while (0)

#endif
