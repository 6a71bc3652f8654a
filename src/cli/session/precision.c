#include "session/precision.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

#include "read/common/point_set.h"
#include "session/digits.h"
#include "session/floats.h"

/* What rounding to a float may cost, as a share of the range of all the values. */
#define TEXT_ROUNDING 1e-5
#define RASTER_ROUNDING 1e-3

void precision_survey(session *work, const keyed_row *rows, int64_t count) {
    const point_set *points = &work->points;
    for (int channel = 0; points->values && channel < points->channels; channel++) {
        const channel_values values = {points->values + channel, points->channels, count};
        work->needs_doubles = work->needs_doubles || floats_would_blur(values, rows);
    }
}

static bool floats_suit(double low, double high, bool for_text) {
    const double largest = fmax(-low, high), width = high > low ? high - low : largest;
    const double allowed = width * (for_text ? TEXT_ROUNDING : RASTER_ROUNDING);
    return largest <= 0 || (largest < FLT_MAX / 4 && rounding_of(largest) <= allowed);
}

scarp_type precision_answer_type(const session *work, bool for_text) {
    const point_set *points = &work->points;
    const double low = work->asked->channel.low, high = work->asked->channel.high;
    const float_limits inner = floats_within(low, high, for_text);
    bool fits = work->asked->library.precision == SCARP_PRECISION_SINGLE && !work->needs_doubles &&
                inner.low <= inner.high;
    for (int channel = 0; fits && points->values && channel < points->channels; channel++) {
        const value_range range = range_of_values(
            (channel_values){points->values + channel, points->channels, points->rows});
        fits = range.low > range.high ||
               (!range.underflows && floats_suit(range.low, range.high, for_text) &&
                floats_suit(fmin(fmax(range.low, low), high), fmin(fmax(range.high, low), high),
                            for_text));
    }
    return fits ? SCARP_FLOAT32 : SCARP_FLOAT64;
}

scarp_array allocate_answers(const session *work, int64_t rows, int columns) {
    const scarp_type type = precision_answer_type(work, true);
    scarp_array table = scarp_array_of(NULL, type, rows, columns);
    table.data = malloc((size_t)(rows * table.row_stride));
    return table;
}
