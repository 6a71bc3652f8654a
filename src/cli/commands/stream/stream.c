/* scarp stream: a grid for each line of readings on standard input. */
#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "commands/commands.h"
#include "commands/stream/backlog.h"
#include "commands/stream/latency.h"
#include "commands/stream/lines.h"
#include "commands/stream/newest.h"
#include "geo/grid_spec.h"
#include "options/parse.h"
#include "read/common/request.h"
#include "read/table/readings.h"
#include "scarp.h"
#include "session/channels.h"
#include "session/digits.h"
#include "session/floats.h"
#include "session/geography.h"
#include "session/gridding.h"
#include "session/interpolate.h"
#include "session/outputs.h"
#include "session/session.h"
#include "system/background.h"
#include "system/message.h"
#include "system/signals.h"
#include "write/common/output.h"
#include "write/common/raster.h"
#include "write/common/values.h"
#include "write/netcdf/netcdf.h"

#define MAX_FRAME_CELLS 268435456.0 /* a frame is held whole */
enum { BYTES_PER_READING = 64, MOST_CELLS_PREPARED = 1 << 24 };

typedef struct stream {
    session *work;
    bool raw, pipe_closed;
    raster_writer writer;
    line_reader input;
    newest_line newest;
    double *readings;
    block frame;
    size_t frame_bytes;
    int64_t malformed;
    latencies latency;
    double first_start, last_end;
} stream;

/* Floats are the default only of raw frames, whose reader cannot be told of another type. */
static bool floats_were_asked(const session *work) {
    return settings_has(work->asked, "precision") &&
           work->options.precision == SCARP_PRECISION_SINGLE;
}

static bool parse(stream *live, const line *next) {
    session *work = live->work;
    read_error error = {0};
    if (next->too_long) {
        snprintf(error.message, sizeof error.message, "is longer than the limit of %zu bytes",
                 live->input.capacity - 1);
    } else if (read_readings(next->text, next->length, work->asked->input.missing,
                             work->points.rows, live->readings, &work->done.markers,
                             &error) == READ_OK) {
        phrase why = {""};
        if (live->raw && !floats_were_asked(work) &&
            floats_would_flatten(live->readings, work->points.rows)) {
            phrase_add(
                &why,
                "has readings that raw float32 cannot tell apart: write NetCDF (-o OUT.nc), or "
                "give --precision single to accept that");
        } else if (channels_accept(work, work->points.coords, live->readings, work->points.sigmas,
                                   work->points.rows, &why)) {
            return true;
        }
        snprintf(error.message, sizeof error.message, "%s", why.text);
    }
    say_warning("%s%s; its frame is empty", work->subject.text, error.message);
    live->malformed++;
    return false;
}

/* They are made again if the work turns to double precision. */
static outcome have_targets(stream *live) {
    session *work = live->work;
    if (!work->kept_targets) {
        TRY(session_block_targets(work, &live->frame, &work->kept_targets));
        if (live->frame.cells <= MOST_CELLS_PREPARED) { /* it spends memory on each to save time */
            TRY_LIBRARY(scarp_targets_prepare, work->kept_targets);
        }
    }
    return DONE;
}

static outcome compute(stream *live, bool usable, const scarp_array *values) {
    session *work = live->work;
    if (usable) {
        TRY(session_fit_noisy(work, live->readings, work->points.sigmas, work->points.rows));
        session_enter(work, PHASE_EVALUATE);
        TRY(have_targets(live));
        return outputs_evaluate(work, work->kept_targets, values);
    }
    for (int64_t cell = 0; cell < values->rows * values->columns; cell++) {
        set_value(values->data, values->type, cell, NAN);
    }
    return DONE;
}

static outcome send_raw(stream *live) {
    const char *bytes = live->frame.values;
    for (size_t left = live->frame_bytes; left > 0;) {
        const ssize_t count = write(STDOUT_FILENO, bytes, left);
        if (count < 0) {
            live->pipe_closed = errno == EPIPE;
            return live->pipe_closed ? DONE : output_failure(&live->work->result, NULL);
        }
        bytes += count;
        left -= (size_t)count;
    }
    return DONE;
}

static outcome send(stream *live) {
    session_enter(live->work, PHASE_WRITE);
    if (live->raw) {
        return send_raw(live);
    }
    TRY(netcdf_format.write(&live->writer, &live->frame));
    TRY(netcdf_flush(&live->writer));
    /* With its first good frame the file takes its name, and it grows there. */
    return live->malformed > live->frame.frame ? DONE : output_commit(&live->work->result);
}

static outcome do_frame(stream *live, const line *next) {
    session *work = live->work;
    const double start = clock_seconds();
    const scarp_array values = scarp_array_of(live->frame.values, work->about.type,
                                              live->frame.cells, work->about.channels);
    *work->subject.text = '\0';
    phrase_add(&work->subject, "standard input, line %" PRId64 ": ", next->number);
    work->about.skipped_frames = next->number - 1 - live->frame.frame;
    TRY(compute(live, parse(live, next), &values));
    TRY(send(live));
    if (!live->pipe_closed) {
        live->first_start = live->frame.frame++ ? live->first_start : start;
        live->last_end = clock_seconds();
        latency_add(&live->latency, live->last_end - start);
        session_count_answers(work, &values);
    }
    return DONE;
}

static outcome set_up(stream *live) {
    session *work = live->work;
    const int64_t sensors = work->points.rows;
    work->about.time_name = "frame";
    TRY(gridding_lay_out(work, live->raw ? NULL : &netcdf_format, (double)sensors));
    work->about.type = live->raw || floats_were_asked(work) ? SCARP_FLOAT32 : SCARP_FLOAT64;
    work->gives_floats = work->about.type == SCARP_FLOAT32;
    const scarp_channel_options *given = &work->asked->channel;
    const float_limits inner = floats_within(given->low, given->high, false);
    if (work->gives_floats && inner.low > inner.high) {
        return MISUSE("no float32 lies within --limits; write NetCDF, without --precision single");
    }
    if (grid_cell_count(&work->about.cells) * work->about.channels > MAX_FRAME_CELLS) {
        return MISUSE("a frame would be %s, and the limit for a stream is %.0f values",
                      work->done.product.text, MAX_FRAME_CELLS);
    }
    live->frame = block_of_all(&work->about.cells);
    live->frame_bytes =
        (size_t)(live->frame.cells * work->about.channels) * value_size(work->about.type);
    live->frame.values = malloc(live->frame_bytes);
    live->readings = malloc((size_t)sensors * sizeof(double));
    live->writer =
        (raster_writer){&work->about, &work->result, calloc(1, netcdf_format.state_size), NULL};
    if (!live->frame.values || !live->readings || !live->writer.state) {
        return OUT_OF_MEMORY();
    }
    work->options.expected_queries *= 1000; /* a stream repays starting a GPU */
    work->options.progress = NULL;
    TRY(session_sort(work, work->points.coords, sensors, 0));
    TRY(have_targets(live));
    TRY(background_finish());
    if (!live->raw) {
        TRY(netcdf_format.open(&live->writer));
    }
    const int alarm = signals_defer();
    if (alarm < 0) {
        return FAILURE("cannot wait for signals: %s", strerror(errno));
    }
    const size_t longest = (size_t)fmax(READ_MAX_LINE, (double)sensors * BYTES_PER_READING);
    TRY(lines_open(&live->input, longest, alarm));
    if (work->asked->latest && live->raw) {
        backlog_limit(live->frame_bytes);
    }
    return work->asked->latest ? newest_start(&live->newest, &live->input) : DONE;
}

static outcome take_line(stream *live, line *next) {
    const bool latest = live->work->asked->latest;
    if (latest && live->raw) { /* a line that was chosen before the wait would be old after it */
        backlog_wait(live->input.alarms[0]);
    }
    session_enter(live->work, PHASE_READ);
    return latest ? newest_take(&live->newest, next) : lines_next(&live->input, next);
}

static void summarise(const stream *live) {
    session *work = live->work;
    const double frames = (double)live->frame.frame;
    const double rate = frames / (live->last_end - live->first_start);
    const double median = frames > 0 ? latency_quantile(&live->latency, 0.5) : NAN;
    const double slow = frames > 0 ? latency_quantile(&live->latency, 0.99) : NAN;
    const phrase grid = work->done.product;
    work->done.product = (phrase){""};
    phrase_add(&work->done.product, "%.0f frame%s (%" PRId64 " malformed", frames, plural(frames),
               live->malformed);
    if (work->asked->latest) {
        phrase_add(&work->done.product, "; %" PRId64 " more skipped", work->about.skipped_frames);
        session_add_extra(work, "skipped_frames", (double)work->about.skipped_frames);
    }
    phrase_add(&work->done.product, ") of %s", grid.text);
    phrase_add(&work->done.pace,
               "; %.1f frames per second, latency median %.3g ms, 99th percentile %.3g ms", rate,
               1e3 * median, 1e3 * slow);
    session_add_extra(work, "frames", frames);
    session_add_extra(work, "malformed", (double)live->malformed);
    session_add_extra(work, "frames_per_second", rate);
    session_add_extra(work, "latency_median", median);
    session_add_extra(work, "latency_p99", slow);
    work->done.silent = live->pipe_closed && !work->asked->latest;
}

static outcome stream_frames(stream *live) {
    TRY(set_up(live));
    while (!live->pipe_closed && !signals_deferred()) {
        line next;
        TRY(take_line(live, &next));
        if (!next.text || signals_deferred()) {
            break;
        }
        TRY(do_frame(live, &next));
    }
    if (live->frame.frame == live->malformed && !live->pipe_closed) {
        return signals_deferred()
                   ? FAILED
                   : FAILURE("standard input has no lines of readings that can be used");
    }
    summarise(live);
    return live->raw ? DONE : netcdf_format.finish(&live->writer);
}

outcome command_stream(session *work) {
    const char *path = work->asked->output;
    stream live = {.work = work, .raw = strcmp(path, "-") == 0};
    if (!live.raw && !has_extension(path, ".nc")) {
        return MISUSE(
            "a stream goes to NetCDF (.nc), or as raw float32 to standard output (-), not "
            "to '%s'",
            path);
    }
    if (live.raw && isatty(STDOUT_FILENO)) {
        return MISUSE("raw frames are not for a terminal; pipe or redirect them");
    }
    TRY(live.raw ? session_open_result(work, path, true) : gridding_open(work, &netcdf_format));
    read_request sensors = work->asked->input;
    sensors.role = READ_POSITIONS;
    TRY(geography_read_points(work, sensors, !live.raw));
    const outcome result = stream_frames(&live);
    newest_stop(&live.newest);
    lines_close(&live.input);
    free(live.readings);
    free(live.frame.values);
    free(live.writer.state);
    return result;
}
