#include "read/common/merged_rows.h"

#include <stdlib.h>
#include <string.h>

#include "read/common/point_set.h"
#include "read/common/report.h"
#include "text/buffer.h"

#define MOST_MERGED 0.25 /* of the rows: a survey may pause, or cross its own track */
enum { SAMPLE_SIZE = 1 << 15 };

typedef struct placed_row {
    uint64_t place;
    int64_t row;
} placed_row;

static uint64_t mix(uint64_t hash, double number) {
    uint64_t bits = 0;
    number += 0.0; /* -0 is 0 */
    memcpy(&bits, &number, sizeof bits);
    hash = (hash ^ bits ^ bits >> 32) * UINT64_C(0x9E3779B97F4A7C15);
    return (hash ^ hash >> 29) * UINT64_C(0xBF58476D1CE4E5B9);
}

static int by_place(const void *first, const void *second) {
    const placed_row *a = first, *b = second;
    return a->place != b->place ? (a->place > b->place) - (a->place < b->place)
                                : (a->row > b->row) - (a->row < b->row);
}

/* A share of the positions, each with all of its rows. */
static buffer sample_places(const point_set *points) {
    const uint64_t limit = UINT64_MAX / (uint64_t)(1 + points->rows / SAMPLE_SIZE);
    buffer sample = {0};
    for (int64_t row = 0; row < points->rows; row++) {
        uint64_t place = mix(1, points->times ? points->times[row] : 0);
        for (int axis = 0; axis < points->dimensions; axis++) {
            place = mix(place, points->coords[row * points->dimensions + axis]);
        }
        if (place <= limit || row < SAMPLE_SIZE / 8) { /* there may be very few positions */
            buffer_append(&sample, &(placed_row){place, row}, sizeof(placed_row));
        }
    }
    return sample;
}

bool check_merged_rows(point_reader *work) {
    const point_set *points = work->points;
    if (!*work->other_axis) {
        return true;
    }
    buffer sample = sample_places(points);
    if (sample.failed || !sample.data) {
        buffer_free(&sample);
        return FAIL_MEMORY(&work->report);
    }
    placed_row *rows = (void *)sample.data;
    const size_t count = sample.size / sizeof *rows;
    qsort(rows, count, sizeof *rows, by_place);
    const double *keys = (const void *)work->rows.other_axes.data;
    double merged = 0, differing = 0;
    for (size_t i = 1, first = 0; i < count; i++) {
        first = rows[i].place == rows[first].place ? first : i;
        const int64_t one = rows[first].row, other = rows[i].row;
        if (keys[one] != keys[other]) {
            merged++;
            differing += memcmp(points->values + one * points->channels,
                                points->values + other * points->channels,
                                points->channels * sizeof(double)) != 0;
        }
    }
    buffer_free(&sample);
    return merged < MOST_MERGED * (double)count || !differing ||
           FAIL(&work->report,
                "%.0f%% of the rows repeat a position and would be merged, though a column such as "
                "'%s' tells them apart; add it to --coords or give it to --time, or give --coords "
                "without it to take their mean",
                100 * merged / (double)count, work->other_axis);
}
