#include "session/session.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "common/macros.h"
#include "options/parse.h"
#include "read/gdal/gdal_formats.h"
#include "read/read.h"
#include "rules/longitudes.h"
#include "session/channels.h"
#include "session/digits.h"
#include "session/outputs.h"
#include "system/threads.h"
#include "write/common/values.h"

static void warn(void *context, const char *message) {
    const session *work = context;
    say_warning("%s%s", work->subject.text, message);
}

static int progress(void *context, double fraction) {
    static const char *const activities[] = {"reading", "sorting", "fitting", "evaluating",
                                             "writing"};
    const session *work = context;
    show_progress(activities[work->current], work->progress_from + fraction * work->progress_span);
    return 0;
}

void session_start(session *work, const settings *asked) {
    *work = (session){.asked = asked,
                      .options = asked->library,
                      .channel = asked->channel,
                      .length_factor = 1,
                      .progress_span = 1};
    work->phase_start = clock_seconds();
    work->keeps_precision = settings_has(asked, "precision");
    work->options.context = work;
    work->options.warn = warn;
    work->options.progress = progress;
}

void session_release_handles(session *work) {
    scarp_targets_destroy(work->kept_targets);
    scarp_field_destroy(work->field);
    scarp_nodes_destroy(work->nodes);
    work->kept_targets = NULL;
    work->field = NULL;
    work->nodes = NULL;
}

void session_forget_points(session *work) {
    point_set_free(&work->points);
    crs_free(&work->system);
    work->about.cells = (grid_spec){0};
    work->reprojected = false;
}

void session_free(session *work) {
    output_discard(&work->result);
    output_discard(&work->report);
    session_release_handles(work);
    session_forget_points(work);
    name_list_free(work->output_names);
}

void session_enter(session *work, phase next) {
    const double now = clock_seconds();
    work->done.seconds[work->current] += now - work->phase_start;
    work->phase_start = now;
    work->current = next;
}

outcome session_open_result(session *work, const char *path, bool as_stream) {
    return output_open(&work->result, path ? path : "-", as_stream);
}

outcome session_open_table(session *work) {
    static const char *const others[] = {".tif",  ".tiff",    ".nc",   ".asc", ".npy",
                                         ".png",  ".gz",      ".las",  ".laz", ".shp",
                                         ".gpkg", ".geojson", ".xlsx", ".vti"};
    const char *path = work->asked->output;
    for (int i = 0; path && i < LENGTH_OF(others); i++) {
        if (has_extension(path, others[i])) {
            return MISUSE("this command writes CSV, so its output cannot be '%s'", path);
        }
    }
    return session_open_result(work, path, true);
}

outcome session_read(session *work, read_request request, point_set *points) {
    request.threads = threads_of_command(work->options.threads);
    request.has_crs = work->asked->crs || work->asked->planar || work->asked->lonlat;
    request.context = work;
    request.warn = warn;
    request.gdal = scarp_gdal_readers();
    read_error error;
    if (read_points(&request, points, &error) != READ_OK) {
        return error.status == READ_BAD_USAGE ? MISUSE("%s", error.message)
                                              : FAILURE("%s", error.message);
    }
    return DONE;
}

outcome session_check(scarp_status status, const scarp_error *error) {
    if (status == SCARP_OK) {
        return DONE;
    }
    say_error("%s", error->message);
    return status == SCARP_BACKEND_UNAVAILABLE ? NO_BACKEND : FAILED;
}

static outcome make_handles(session *work) {
    session_release_handles(work);
    scarp_options options = work->options;
    if (options.method == SCARP_METHOD_SHARP) {
        memcpy(options.stretch, work->stretch, sizeof options.stretch);
    }
    TRY_LIBRARY(scarp_nodes_create, &options, &work->positions, work->capacity, &work->nodes);
    TRY_LIBRARY(scarp_field_create, work->nodes, work->points.channels, &work->field);
    return channels_configure(work);
}

static void note_stretch(summary *done, const double *stretch) {
    bool is_first = true, is_none = true, is_same = true;
    for (int axis = 0; axis < SCARP_MAX_DIMENSIONS; axis++) {
        is_first = is_first && done->stretch[axis] == 0;
        is_none = is_none && stretch[axis] == (axis == 0);
        is_same = is_same && stretch[axis] == done->stretch[axis];
        done->stretch[axis] = stretch[axis];
    }
    done->stretches = is_first ? !is_none : is_same ? done->stretches : 2;
}

outcome session_sort(session *work, const double *coords, int64_t rows, int64_t capacity) {
    session_enter(work, PHASE_SORT);
    work->positions = scarp_array_of(coords, SCARP_FLOAT64, rows, work->points.dimensions);
    work->capacity = capacity;
    const bool moves = work->nodes && capacity;
    scarp_error error;
    const scarp_status moved =
        moves ? scarp_nodes_move(work->nodes, &work->positions, &error) : SCARP_OK;
    /* New nodes turn to double by themselves, where moved ones cannot. */
    const bool anew = !moves || (moved == SCARP_NEEDS_DOUBLE && !work->keeps_precision);
    TRY(anew ? make_handles(work) : session_check(moved, &error));
    scarp_nodes_info info = {.size = sizeof info};
    TRY_LIBRARY(scarp_nodes_describe, work->nodes, &info);
    work->done.nodes += info.nodes;
    work->done.merged += info.merged;
    work->done.skipped += info.skipped;
    work->done.backend = info.backend;
    if (work->options.method == SCARP_METHOD_SHARP) {
        note_stretch(&work->done, info.stretch);
    }
    return DONE;
}

/* It waits for the fit, so that a GPU's SCARP_NEEDS_DOUBLE comes before any answer. */
static scarp_status fit(session *work, const double *values, const double *sigmas, int64_t rows,
                        scarp_error *error) {
    const int channels = work->points.channels;
    /* Doubles are split in two floats, which is slower, and gains nothing from float to float. */
    const bool narrows = work->gives_floats && work->options.precision == SCARP_PRECISION_SINGLE;
    float *floats = narrows ? floats_copy_exactly(values, rows * channels) : NULL;
    const scarp_array array = floats ? scarp_array_of(floats, SCARP_FLOAT32, rows, channels)
                                     : scarp_array_of(values, SCARP_FLOAT64, rows, channels);
    const scarp_array noise = scarp_array_of(sigmas, SCARP_FLOAT64, rows, 1);
    scarp_status status = sigmas ? scarp_field_fit_noisy(work->field, &array, &noise, error)
                                 : scarp_field_fit(work->field, &array, error);
    free(floats);
    for (int c = 0; status == SCARP_OK && c < (work->gives_floats ? channels : 1); c++) {
        scarp_field_info info = {.size = sizeof info};
        status = scarp_field_describe(work->field, c, &info, error);
        work->float_limits[c] = floats_within(info.low, info.high, work->as_text);
    }
    return status;
}

/* Under a global weight the library keeps no value local. */
static bool global_weight_needs_double(const session *work, const double *values, int64_t rows) {
    const int channels = work->points.channels;
    bool needs = false;
    for (int c = 0; work->options.radius == INFINITY && !needs && c < channels; c++) {
        needs = float_offsets_would_blur((channel_values){values + c, channels, rows});
    }
    return needs;
}

outcome session_fit_noisy(session *work, const double *values, const double *sigmas, int64_t rows) {
    session_enter(work, PHASE_FIT);
    phrase why_not = {""};
    if (!channels_accept(work, work->positions.data, values, sigmas, rows, &why_not)) {
        return FAILURE("%s%s", work->subject.text, why_not.text);
    }
    const bool may_change =
        !work->keeps_precision && work->options.precision == SCARP_PRECISION_SINGLE;
    scarp_error error;
    scarp_status status = may_change && global_weight_needs_double(work, values, rows)
                              ? SCARP_NEEDS_DOUBLE
                              : fit(work, values, sigmas, rows, &error);
    if (status == SCARP_NEEDS_DOUBLE) {
        if (!may_change) {
            return FAILURE("%sthe values span more decades than single precision can hold; give "
                           "--precision double, or leave --precision out",
                           work->subject.text);
        }
        work->options.precision = SCARP_PRECISION_DOUBLE;
        TRY(make_handles(work));
        status = fit(work, values, sigmas, rows, &error);
    }
    TRY(session_check(status, &error));
    return work->channel.noise != 0 ? channels_count_noise(work) : DONE;
}

static outcome point_targets(const session *work, const double *coords, int64_t rows,
                             scarp_targets **targets) {
    const scarp_array positions =
        scarp_array_of(coords, SCARP_FLOAT64, rows, work->points.dimensions);
    TRY_LIBRARY(scarp_targets_from_points, work->nodes, &positions, targets);
    return DONE;
}

outcome session_block_targets(const session *work, const block *part, scarp_targets **targets) {
    const grid_spec *cells = &work->about.cells;
    if (!grid_is_rotated(cells)) {
        scarp_grid grid = block_grid(cells, part);
        if (work->flat_map) { /* the grid may count its longitudes another way */
            const extent map = extent_of_grid(cells), *box = &work->box;
            const double middle = (map.low[0] + map.high[0]) / 2;
            grid.origin[0] += longitude_near(middle, (box->low[0] + box->high[0]) / 2) - middle;
        }
        TRY_LIBRARY(scarp_targets_from_grid, work->nodes, &grid, targets);
        return DONE;
    }
    double *coords = malloc((size_t)part->cells * 2 * sizeof *coords);
    if (!coords) {
        return OUT_OF_MEMORY();
    }
    block_positions(cells, part, coords);
    const outcome result = point_targets(work, coords, part->cells, targets);
    free(coords);
    return result;
}

static outcome evaluate_once(const session *work, scarp_targets *targets,
                             const scarp_array *values) {
    const outcome result = outputs_evaluate(work, targets, values);
    scarp_targets_destroy(targets);
    return result;
}

outcome session_evaluate_at(session *work, const double *coords, const scarp_array *values) {
    session_enter(work, PHASE_EVALUATE);
    scarp_targets *targets = NULL;
    TRY(point_targets(work, coords, values->rows, &targets));
    return evaluate_once(work, targets, values);
}

outcome session_evaluate_block(session *work, const block *part) {
    session_enter(work, PHASE_EVALUATE);
    scarp_targets *targets = NULL;
    TRY(session_block_targets(work, part, &targets));
    const scarp_array values =
        scarp_array_of(part->values, work->about.type, part->cells, work->about.channels);
    return evaluate_once(work, targets, &values);
}

void session_count_answers(session *work, const scarp_array *values) {
    int64_t unanswered = 0;
    if (values->columns == 1 && values->type == SCARP_FLOAT32) { /* this loop is vectorised */
        for (int64_t row = 0; row < values->rows; row++) {
            unanswered += isnan(((const float *)values->data)[row]) != 0;
        }
    } else {
        for (int64_t row = 0; row < values->rows; row++) {
            bool lacks = false;
            for (int64_t column = 0; column < values->columns; column++) {
                lacks |=
                    isnan(value_at(values->data, values->type, row * values->columns + column));
            }
            unanswered += lacks;
        }
    }
    work->done.queries += values->rows;
    work->done.unanswered += unanswered;
}

void session_add_extra(session *work, const char *name, double value) {
    summary *done = &work->done;
    if (done->extra_count < LENGTH_OF(done->extras)) {
        snprintf(done->extras[done->extra_count].name, sizeof done->extras->name, "%s", name);
        done->extras[done->extra_count++].value = value;
    }
}
