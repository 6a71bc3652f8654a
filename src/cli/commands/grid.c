/* scarp grid: a raster or a volume, or with --time one for each distinct time. */
#include <inttypes.h>
#include <stdlib.h>

#include "commands/commands.h"
#include "read/common/point_set.h"
#include "session/geography.h"
#include "session/gridding.h"
#include "session/precision.h"
#include "session/session.h"
#include "session/sort_rows.h"
#include "system/message.h"
#include "write/common/raster.h"
#include "write/formats.h"

enum { FRAMES_SURVEYED = 64 }; /* for the digits that they need */

/* Each frame has its own nodes, so sensors may move, come and go. */
typedef struct time_series {
    session *work;
    keyed_row *rows;
    int64_t *starts; /* of each frame in `rows`, and their end */
    double *times;
    int64_t longest; /* rows in a frame */
    double *coords, *values;
} time_series;

static outcome fit_all(void *context, int64_t frame) {
    (void)frame;
    session *work = context;
    TRY(session_sort(work, work->points.coords, work->points.rows, 0));
    return session_fit(work, work->points.values, work->points.rows);
}

static outcome fit_frame(void *context, int64_t frame) {
    const time_series *series = context;
    session *work = series->work;
    const point_set *points = &work->points;
    const keyed_row *rows = series->rows + series->starts[frame];
    const int64_t count = series->starts[frame + 1] - series->starts[frame];
    gather_rows(points->coords, points->dimensions, rows, count, series->coords);
    gather_rows(points->values, points->channels, rows, count, series->values);
    work->subject = raster_time_text(&work->about, frame);
    phrase_add(&work->subject, ": ");
    TRY(session_sort(work, series->coords, count, series->longest));
    return session_fit(work, series->values, count);
}

static outcome split_into_frames(time_series *series, raster *about) {
    const point_set *points = &series->work->points;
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
    series->values = malloc((size_t)(series->longest * points->channels) * sizeof(double));
    return series->coords && series->values ? DONE : OUT_OF_MEMORY();
}

static outcome grid_frames(time_series *series, const raster_format *format) {
    session *work = series->work;
    TRY(split_into_frames(series, &work->about));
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
    TRY(gridding_lay_out(work, format, (double)series->longest));
    return gridding_write(work, format,
                          &(grid_source){.start_frame = fit_frame, .context = series});
}

outcome command_grid(session *work) {
    const raster_format *format = NULL;
    TRY(raster_format_for(work->asked->output, &format));
    TRY(gridding_open(work, format));
    TRY(geography_read_points(work, work->asked->input, format->has_crs));
    if (!work->points.times) {
        work->about.frames = 1;
        TRY(gridding_lay_out(work, format, (double)work->points.rows));
        return gridding_write(work, format,
                              &(grid_source){.start_frame = fit_all, .context = work});
    }
    time_series series = {.work = work};
    const outcome result = grid_frames(&series, format);
    free(series.rows);
    free(series.starts);
    free(series.times);
    free(series.coords);
    free(series.values);
    return result;
}
