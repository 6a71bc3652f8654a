#include "session/digits.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

#include "session/floats.h"

/* What rounding to a float may cost, as a share of the range of all the values, */
#define RAW_ROUNDING 1e-2
/* and of any cluster of them: a run of the sorted values. */
#define CLUSTER_ROUNDING 1e-3
#define DOUBLE_NOISE 1e-13 /* relative differences that are themselves round-off */
enum { SAMPLE_SIZE = 512, CLUSTERS = 32, SMALL_CLUSTER = 8 };

value_range range_of_values(channel_values values) {
    value_range range = {INFINITY, -INFINITY, false};
    for (int64_t row = 0; row < values.count; row++) {
        const double value = values.first[row * values.channels];
        range.low = value < range.low && value > -INFINITY ? value : range.low;
        range.high = value > range.high && value < INFINITY ? value : range.high;
        range.underflows |= fabs(value) < FLT_MIN && (float)value != value;
    }
    return range;
}

double rounding_of(double size) { return fmax(size, FLT_MIN) * FLT_EPSILON / 2; }

static bool floats_keep(const double *values, int64_t count) {
    bool kept = true;
    for (int64_t i = 0; kept && i < count; i++) {
        kept = isnan(values[i]) || float_keeps(values[i]);
    }
    return kept;
}

bool floats_would_flatten(const double *values, int64_t count) {
    const value_range range = range_of_values((channel_values){values, 1, count});
    const double largest = fmax(-range.low, range.high), width = range.high - range.low;
    return largest > FLT_MAX ||
           (width > DOUBLE_NOISE * largest && rounding_of(largest) > RAW_ROUNDING * width &&
            !floats_keep(values, count));
}

static int draw_sorted_sample(channel_values values, const keyed_row *rows,
                              double sample[SAMPLE_SIZE]) {
    const int64_t count = values.count, wanted = count < SAMPLE_SIZE ? count : SAMPLE_SIZE;
    int taken = 0;
    for (int64_t i = 0; i < wanted; i++) {
        const int64_t index = wanted < count ? (int64_t)(hash_to_unit(i) * (double)count) : i;
        sample[taken] = values.first[(rows ? rows[index].row : index) * values.channels];
        taken += !isnan(sample[taken]);
    }
    sort_numbers(sample, taken);
    return taken;
}

/* What is rounded is offsets as large as `offset`, or with 0 the values themselves. */
static bool has_blurred_cluster(channel_values values, const keyed_row *rows, double offset) {
    double sorted[SAMPLE_SIZE];
    const int count = draw_sorted_sample(values, rows, sorted);
    const int least = count / 2 + 1 < SMALL_CLUSTER ? count / 2 + 1 : SMALL_CLUSTER;
    const int size = count / CLUSTERS > least ? count / CLUSTERS : least;
    for (int start = 0; start + size <= count; start++) {
        const double *first = sorted + start;
        const double width = first[size - 1] - first[0];
        const double largest = fmax(-first[0], first[size - 1]);
        if (width > DOUBLE_NOISE * largest &&
            rounding_of(offset > 0 ? offset : largest) > CLUSTER_ROUNDING * width &&
            (offset > 0 || !floats_keep(first, size))) {
            return true;
        }
    }
    return false;
}

bool floats_would_blur(channel_values values, const keyed_row *rows) {
    return has_blurred_cluster(values, rows, 0);
}

bool float_offsets_would_blur(channel_values values) {
    const value_range range = range_of_values(values);
    return range.high > range.low && has_blurred_cluster(values, NULL, range.high - range.low);
}
