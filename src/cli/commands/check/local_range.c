#include "commands/check/local_range.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/constants.h"
#include "session/sort_rows.h"

/* Where the values are all but level, round-off would be most of their range. */
#define LEAST_SHARE 0.01 /* of the usual range, unless the values nearby are smaller still */
enum { SAMPLE_SIZE = 1024, SPACING_RANK = 4 };

static void measure_channel(local_ranges *ranges, int64_t rows, int channel) {
    keyed_row sample[SAMPLE_SIZE];
    int taken = 0;
    double low = INFINITY, high = -INFINITY;
    for (int64_t row = 0; row < rows; row++) {
        const double value = ranges->values[row * ranges->channels + channel];
        low = fmin(low, value);
        high = fmax(high, value);
        if (row % (1 + rows / SAMPLE_SIZE) == 0 && !isnan(value)) {
            sample[taken++] = (keyed_row){value, row};
        }
    }
    sort_rows(sample, taken);
    ranges->whole[channel] = high > low ? high - low : isfinite(low) && low != 0 ? fabs(low) : 1;
    const double usual = taken ? sample[taken - 1 - taken / 10].key - sample[taken / 10].key : 0;
    ranges->usual[channel] = usual > 0 ? usual : ranges->whole[channel];
}

outcome local_ranges_make(local_ranges *ranges, const scarp_options *options,
                          const point_set *points) {
    const size_t dimensions = points->dimensions, channels = points->channels;
    *ranges = (local_ranges){.dimensions = points->dimensions,
                             .channels = points->channels,
                             .global = options->radius == INFINITY,
                             .values = malloc(points->rows * channels * sizeof(double)),
                             .whole = malloc(channels * sizeof(double)),
                             .usual = malloc(channels * sizeof(double))};
    double *coords = malloc(points->rows * dimensions * sizeof(double));
    if (coords && ranges->values && ranges->whole && ranges->usual) {
        int64_t rows = 0;
        for (int64_t row = 0; row < points->rows; row++) {
            memcpy(coords + rows * dimensions, points->coords + row * dimensions,
                   dimensions * sizeof(double));
            memcpy(ranges->values + rows * channels, points->values + row * channels,
                   channels * sizeof(double));
            rows += !isnan(points->coords[row * dimensions]); /* reprojection may have lost it */
        }
        for (int channel = 0; channel < points->channels; channel++) {
            measure_channel(ranges, rows, channel);
        }
        ranges->tree = nearest_create(options, points->dimensions, coords, rows);
    }
    free(coords);
    return ranges->tree ? DONE : OUT_OF_MEMORY();
}

void local_ranges_at(const local_ranges *ranges, const double *places, int64_t count, double *out) {
    for (int64_t i = 0; i < count; i++) {
        uint32_t rows[SCARP_MAX_NEIGHBOURS];
        double distances[SCARP_MAX_NEIGHBOURS];
        const int found = nearest_rows(ranges->tree, places + i * ranges->dimensions,
                                       SCARP_MAX_NEIGHBOURS, rows, distances);
        double *row = out + i * (ranges->channels + 1);
        const double spacing =
            found ? distances[found < SPACING_RANK ? found - 1 : SPACING_RANK - 1] : 0;
        row[ranges->channels] = spacing > 0                         ? spacing
                                : found && distances[found - 1] > 0 ? distances[found - 1]
                                                                    : 1;
        for (int channel = 0; channel < ranges->channels; channel++) {
            double low = INFINITY, high = -INFINITY;
            for (int k = 0; k < found; k++) {
                const double value = ranges->values[(int64_t)rows[k] * ranges->channels + channel];
                low = fmin(low, value);
                high = fmax(high, value);
            }
            const double least = LEAST_SHARE * ranges->usual[channel];
            const double range = fmax(high - low, fmin(least, fmax(-low, high)));
            row[channel] = ranges->global ? ranges->whole[channel] : range > 0 ? range : least;
        }
    }
}

void local_ranges_free(local_ranges *ranges) {
    nearest_destroy(ranges->tree);
    free(ranges->values);
    free(ranges->whole);
    free(ranges->usual);
}
