#include "commands/grid/frames.h"

#include <inttypes.h>
#include <stdlib.h>

#include "session/precision.h"

enum { FRAMES_SURVEYED = 64 }; /* for the digits that they need */

static outcome split_into_frames(time_series *series, const point_set *points, raster *about) {
    const size_t rows = (size_t)points->rows;
    series->rows = malloc(rows * sizeof *series->rows);
    series->starts = malloc((rows + 1) * sizeof *series->starts);
    series->times = malloc(rows * sizeof *series->times);
    if (!series->rows || !series->starts || !series->times) {
        return OUT_OF_MEMORY();
    }
    for (int64_t row = 0; row < points->rows; row++) {
        series->rows[row] = (keyed_row){points->times[row], row};
    }
    sort_rows(series->rows, points->rows);
    about->frames = series->starts[0] = 0;
    series->longest = 1;
    for (int64_t end = 1; end <= points->rows; end++) {
        if (end == points->rows || series->rows[end].key != series->rows[end - 1].key) {
            const int64_t count = end - series->starts[about->frames];
            series->longest = count > series->longest ? count : series->longest;
            series->times[about->frames] = series->rows[end - 1].key;
            series->starts[++about->frames] = end;
        }
    }
    about->times = series->times;
    about->calendar = points->calendar;
    about->time_name = "time";
    series->coords = malloc((size_t)(series->longest * points->dimensions) * sizeof(double));
    series->values = malloc((size_t)(series->longest * (points->channels + 1)) * sizeof(double));
    return series->coords && series->values ? DONE : OUT_OF_MEMORY();
}

outcome frames_split(time_series *series, session *work) {
    TRY(split_into_frames(series, &work->points, &work->about));
    const int64_t frames = work->about.frames;
    if (series->longest < 3 && frames > 10) {
        return FAILURE("--time makes %" PRId64 " frames, none with more than %" PRId64
                       " point%s; round the times that belong together to one, or leave --time out",
                       frames, series->longest, plural((double)series->longest));
    }
    for (int64_t frame = 0; frame < frames; frame += 1 + frames / FRAMES_SURVEYED) {
        const int64_t *start = &series->starts[frame];
        precision_survey(work, series->rows + start[0], start[1] - start[0]);
    }
    phrase_add(&work->done.product, "%" PRId64 " frame%s of ", frames, plural((double)frames));
    session_add_extra(work, "frames", (double)frames);
    return DONE;
}

point_set frames_take(const time_series *series, session *work, int64_t frame) {
    point_set points = work->points;
    const keyed_row *rows = series->rows + series->starts[frame];
    points.rows = series->starts[frame + 1] - series->starts[frame];
    gather_rows(points.coords, points.dimensions, rows, points.rows, series->coords);
    gather_rows(points.values, points.channels, rows, points.rows, series->values);
    if (points.sigmas) {
        double *sigmas = series->values + points.rows * points.channels;
        gather_rows(points.sigmas, 1, rows, points.rows, sigmas);
        points.sigmas = sigmas;
    }
    points.coords = series->coords;
    points.values = series->values;
    work->subject = raster_time_text(&work->about, frame);
    phrase_add(&work->subject, ": ");
    return points;
}

void frames_free(time_series *series) {
    free(series->rows);
    free(series->starts);
    free(series->times);
    free(series->coords);
    free(series->values);
}
