/* What the tests of linked channels, angles, labels and logarithms share. */
#ifndef SCARP_TESTS_KINDS_H
#define SCARP_TESTS_KINDS_H

#include "support.h"

/* Angles are in degrees. */
static inline scarp_channel_options channel_as(scarp_kind kind, bool linked) {
    scarp_channel_options channel;
    scarp_channel_options_init(&channel, sizeof channel);
    channel.kind = kind;
    channel.linked = linked;
    channel.period = 360;
    return channel;
}

static inline fitted configured(const scarp_options *options, scarp_channel_options channel,
                                table nodes, int channels) {
    fitted made = {.channels = channels};
    assert_ok(scarp_nodes_create(options, array_of(nodes), 0, &made.nodes, &last_error));
    assert_ok(scarp_field_create(made.nodes, channels, &made.field, &last_error));
    assert_ok(scarp_field_configure(made.field, SCARP_ALL_CHANNELS, &channel, &last_error));
    return made;
}

static inline table frame_at(fitted made, table values, table queries) {
    scarp_targets *targets = NULL;
    assert_ok(scarp_field_fit(made.field, array_of_values(values), &last_error));
    assert_ok(scarp_targets_from_points(made.nodes, array_of(queries), &targets, &last_error));
    const table out = evaluate(made, targets, queries.rows);
    scarp_targets_destroy(targets);
    return out;
}

static inline table interpolate_as(const scarp_options *options, scarp_channel_options channel,
                                   table nodes, table values, table queries) {
    const fitted made = configured(options, channel, nodes, values.columns);
    const table out = frame_at(made, values, queries);
    fitted_destroy(made);
    return out;
}

static inline table side_by_side(table left, table right) {
    const table both = table_filled(left.rows, left.columns + right.columns, 0);
    for (int64_t row = 0; row < both.rows; row++) {
        for (int c = 0; c < both.columns; c++) {
            CELL(both, row, c) =
                c < left.columns ? CELL(left, row, c) : CELL(right, row, c - left.columns);
        }
    }
    return both;
}

static inline table table_through(double (*function)(double), table source) {
    const table made = table_copy(source);
    for (int64_t i = 0; i < made.rows * made.columns; i++) {
        made.data[i] = function(made.data[i]);
    }
    return made;
}

/* Each angle, turned by whole periods to be near its like in `near`. */
static inline table unwrapped(table angles, table near) {
    const table made = table_copy(angles);
    for (int64_t i = 0; i < made.rows * made.columns; i++) {
        made.data[i] -= isnan(near.data[i]) ? 0 : 360 * round((made.data[i] - near.data[i]) / 360);
    }
    return made;
}

/* 0, 1 or 2: three regions that meet at a point. */
static inline double region(const double *x, int dimensions) {
    const double y = x[dimensions - 1];
    return 0.8 * x[0] + 0.6 * y < 0.613 ? 0 : 0.7 * y - 0.3 * x[0] > 0.317 ? 1 : 2;
}

/* It passes north, and shifts by 110 degrees at a front. */
static inline double wind_direction(const double *x, int dimensions) {
    return fmod(330 + 60 * franke(x, dimensions) + 110 * (region(x, dimensions) > 0), 360);
}

/* Three that sum to 1, each the largest in its region. `mixing` 0 makes them 0 or 1. */
static inline table fractions_at(table points, double mixing) {
    const table made = table_filled(points.rows, 3, 0);
    for (int64_t row = 0; row < made.rows; row++) {
        const double *x = &CELL(points, row, 0);
        const int own = (int)region(x, points.columns);
        const double second = mixing * franke(x, points.columns),
                     third = mixing * pow(sin(5 * x[0]), 2) / 2;
        CELL(made, row, own) = 1 - second - third;
        CELL(made, row, (own + 1) % 3) = second;
        CELL(made, row, (own + 2) % 3) = third;
    }
    return made;
}

#endif
