#include "session/precision.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

#include "options/parse.h"
#include "read/common/point_set.h"
#include "text/decimal.h"
#include "text/number.h"

/* What rounding to a float may cost, as a share of the range of all the values, */
#define TEXT_ROUNDING 1e-5
#define RASTER_ROUNDING 1e-3
#define RAW_ROUNDING 1e-2
/* and of any cluster of them: a run of the sorted values. */
#define CLUSTER_ROUNDING 1e-3
#define CLUSTER_WORKING_ROUNDING 0.05
#define DOUBLE_NOISE 1e-13 /* relative differences that are themselves round-off */
enum { SAMPLE_SIZE = 512, CLUSTERS = 32, SMALL_CLUSTER = 8 };

typedef struct value_range {
    double low, high; /* low > high if there is no finite value */
} value_range;

static value_range range_of_channel(const session *work, int channel) {
    const point_set *points = &work->points;
    double low = INFINITY, high = -INFINITY;
    for (int64_t row = 0; points->values && row < points->rows; row++) {
        const double value = points->values[row * points->channels + channel];
        low = value < low && value > -INFINITY ? value : low;
        high = value > high && value < INFINITY ? value : high;
    }
    return (value_range){low, high};
}

static double rounding_of(double size) { return fmax(size, FLT_MIN) * FLT_EPSILON / 2; }

/* Whether it is a float, or was written with no more digits than one gives back. */
static bool float_keeps(double value) {
    char text[DECIMAL_TEXT_SIZE];
    double back = NAN;
    if (fabs(value) > FLT_MAX) {
        return false;
    }
    format_float(text, (float)value);
    return (float)value == value || (parse_number_string(text, &back) && back == value);
}

static bool floats_keep(const double *values, int64_t count) {
    bool kept = true;
    for (int64_t i = 0; kept && i < count; i++) {
        kept = isnan(values[i]) || float_keeps(values[i]);
    }
    return kept;
}

static int ascending(const void *first, const void *second) {
    const double a = *(const double *)first, b = *(const double *)second;
    return (a > b) - (a < b);
}

static void survey_clusters(session *work, int channel, const double *sorted, int count,
                            bool of_all_rows) {
    const int least = count / 2 + 1 < SMALL_CLUSTER ? count / 2 + 1 : SMALL_CLUSTER;
    const int size = count / CLUSTERS > least ? count / CLUSTERS : least;
    double narrowest = INFINITY; /* of the clusters that floats would blur */
    for (const double *first = sorted; first + size <= sorted + count; first++) {
        const double width = first[size - 1] - first[0];
        const double largest = fmax(-first[0], first[size - 1]);
        if (width <= DOUBLE_NOISE * largest) {
            continue;
        }
        if (width < narrowest && rounding_of(largest) > CLUSTER_ROUNDING * width &&
            !floats_keep(first, size)) {
            narrowest = width;
        }
    }
    if (isinf(narrowest)) {
        return;
    }
    work->needs_doubles = true;
    /* The library works in offsets from the middle of a frame's values, strays included. */
    const value_range all =
        of_all_rows ? range_of_channel(work, channel) : (value_range){sorted[0], sorted[count - 1]};
    if (!settings_has(work->asked, "precision") &&
        rounding_of(all.high - all.low) > CLUSTER_WORKING_ROUNDING * narrowest) {
        work->options.precision = SCARP_PRECISION_DOUBLE;
    }
}

void precision_survey(session *work, const keyed_row *rows, int64_t count) {
    const point_set *points = &work->points;
    const int64_t wanted = count < SAMPLE_SIZE ? count : SAMPLE_SIZE;
    for (int channel = 0; points->values && channel < points->channels; channel++) {
        double sample[SAMPLE_SIZE];
        int taken = 0;
        for (int64_t i = 0; i < wanted; i++) {
            const int64_t index = wanted < count ? (int64_t)(hash_to_unit(i) * (double)count) : i;
            sample[taken] =
                points->values[(rows ? rows[index].row : index) * points->channels + channel];
            taken += !isnan(sample[taken]);
        }
        if (taken > 1) {
            qsort(sample, (size_t)taken, sizeof *sample, ascending);
            survey_clusters(work, channel, sample, taken, rows == NULL);
        }
    }
}

bool floats_would_flatten(const double *values, int64_t count) {
    double low = INFINITY, high = -INFINITY;
    for (int64_t i = 0; i < count; i++) {
        low = values[i] < low ? values[i] : low;
        high = values[i] > high ? values[i] : high;
    }
    const double largest = fmax(-low, high), width = high - low;
    return largest > FLT_MAX ||
           (width > DOUBLE_NOISE * largest && rounding_of(largest) > RAW_ROUNDING * width &&
            !floats_keep(values, count));
}

scarp_type precision_answer_type(const session *work, bool for_text) {
    bool fits = work->options.precision == SCARP_PRECISION_SINGLE && !work->needs_doubles;
    for (int channel = 0; fits && channel < work->points.channels; channel++) {
        const value_range range = range_of_channel(work, channel);
        const double largest = fmax(-range.low, range.high);
        const double width = range.high > range.low ? range.high - range.low : largest;
        const double rounding = rounding_of(largest);
        fits = largest <= 0 || (largest < FLT_MAX / 4 &&
                                rounding <= width * (for_text ? TEXT_ROUNDING : RASTER_ROUNDING));
    }
    return fits ? SCARP_FLOAT32 : SCARP_FLOAT64;
}

scarp_array allocate_answers(const session *work, int64_t rows) {
    const scarp_type type = precision_answer_type(work, true);
    scarp_array table = scarp_array_of(NULL, type, rows, work->points.channels);
    table.data = malloc((size_t)(rows * table.row_stride));
    return table;
}
