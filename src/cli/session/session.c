#include "session/session.h"

#include <math.h>
#include <omp.h>
#include <stdlib.h>
#include <string.h>

#include "common/macros.h"
#include "read/gdal/gdal_formats.h"
#include "read/read.h"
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
    *work = (session){.asked = asked, .options = asked->library, .progress_span = 1};
    work->phase_start = clock_seconds();
    work->options.context = work;
    work->options.warn = warn;
    work->options.progress = progress;
}

void session_release_handles(session *work) {
    scarp_field_destroy(work->field);
    scarp_nodes_destroy(work->nodes);
    work->field = NULL;
    work->nodes = NULL;
}

void session_free(session *work) {
    output_discard(&work->result);
    output_discard(&work->report);
    session_release_handles(work);
    point_set_free(&work->points);
    crs_free(&work->system);
}

int session_threads(const session *work) {
    return work->options.threads ? work->options.threads : omp_get_max_threads();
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
    static const char *const others[] = {".tif",  ".tiff",    ".nc",  ".asc", ".npy",
                                         ".png",  ".gz",      ".las", ".laz", ".shp",
                                         ".gpkg", ".geojson", ".xlsx"};
    const char *path = work->asked->output;
    for (int i = 0; path && i < LENGTH_OF(others); i++) {
        if (has_extension(path, others[i])) {
            return MISUSE("this command writes CSV, so its output cannot be '%s'", path);
        }
    }
    return session_open_result(work, path, true);
}

outcome session_read(session *work, read_request request, point_set *points) {
    request.threads = work->options.threads;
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

outcome session_sort(session *work, const double *coords, int64_t rows, int64_t capacity) {
    session_enter(work, PHASE_SORT);
    const scarp_array positions =
        scarp_array_of(coords, SCARP_FLOAT64, rows, work->points.dimensions);
    if (work->nodes && capacity) {
        TRY_LIBRARY(scarp_nodes_move, work->nodes, &positions);
    } else {
        session_release_handles(work);
        TRY_LIBRARY(scarp_nodes_create, &work->options, &positions, capacity, &work->nodes);
        TRY_LIBRARY(scarp_field_create, work->nodes, work->points.channels, &work->field);
    }
    scarp_nodes_info info = {.size = sizeof info};
    TRY_LIBRARY(scarp_nodes_describe, work->nodes, &info);
    work->done.nodes += info.nodes;
    work->done.merged += info.merged;
    work->done.skipped += info.skipped;
    work->done.backend = info.backend;
    return DONE;
}

outcome session_fit(session *work, const double *values, int64_t rows) {
    session_enter(work, PHASE_FIT);
    const scarp_array array = scarp_array_of(values, SCARP_FLOAT64, rows, work->points.channels);
    TRY_LIBRARY(scarp_field_fit, work->field, &array);
    return DONE;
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
        const scarp_grid grid = block_grid(cells, part);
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
    scarp_error error;
    const scarp_status status = scarp_field_evaluate(work->field, targets, values, &error);
    scarp_targets_destroy(targets);
    return session_check(status, &error);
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
