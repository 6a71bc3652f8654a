#include "session/session.h"

#include <math.h>

#include "common/macros.h"
#include "options/parse.h"
#include "read/gdal/gdal_formats.h"
#include "read/read.h"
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
