#include "session/summary.h"

#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "geo/grid_spec.h"
#include "options/parse.h"
#include "read/common/point_set.h"
#include "rules/options.h"
#include "session/channels.h"
#include "session/metric.h"
#include "system/background.h"
#include "text/decimal.h"
#include "write/common/output.h"

static const char *method_of(const session *work) {
    return work->done.method ? work->done.method : scarp_method_names[work->options.method];
}

static int64_t skipped_of(const session *work) {
    return work->points.skipped + work->points.filtered + work->done.skipped;
}

static double total_seconds(const summary *done) {
    double total = 0;
    for (phase p = 0; p < PHASE_COUNT; p++) {
        total += done->seconds[p];
    }
    return total;
}

static void print_number(FILE *file, const char *before, const char *name, double value) {
    char text[DECIMAL_TEXT_SIZE] = "null";
    if (isfinite(value)) {
        format_double(text, value);
    }
    fprintf(file, name ? "%s\"%s\": %s" : "%s%s%s", before, name ? name : "", text);
}

static void print_grid(FILE *file, const grid_spec *cells) {
    const int dimensions = cells->grid.dimensions;
    for (int axis = 0; axis < dimensions; axis++) {
        print_number(file, axis ? ", " : ",\n  \"size\": [", NULL, (double)cells->grid.size[axis]);
    }
    const double inset = cells->at_nodes ? 0 : 0.5;
    for (int i = 0; i < 2 * dimensions && !grid_is_rotated(cells); i++) {
        const int axis = i % dimensions;
        const bool first = (i < dimensions) == (cells->grid.step[axis] > 0);
        const double index = first ? -inset : (double)cells->grid.size[axis] - 1 + inset;
        print_number(file, i ? ", " : "],\n  \"bounds\": [", NULL,
                     grid_coordinate(cells, axis, index));
    }
    fputs(dimensions ? "]" : "", file);
}

static void print_list(FILE *file, const char *name, const double *numbers, int count) {
    fprintf(file, ",\n  \"%s\": %s", name, count ? "[" : "null");
    for (int i = 0; i < count; i++) {
        print_number(file, i ? ", " : "", NULL, numbers[i]);
    }
    fputs(count ? "]" : "", file);
}

static void print_metric(FILE *file, const session *work) {
    const int dimensions = work->points.dimensions, space = work->options.lonlat ? 3 : dimensions;
    print_list(file, "scale", work->options.scale, dimensions);
    if (work->done.stretches > 1) {
        fputs(",\n  \"stretch\": \"varies\"", file);
    } else {
        print_list(file, "stretch", work->done.stretch, work->done.stretches * space);
    }
}

static outcome write_report(session *work) {
    static const char *const phases[] = {"read", "sort", "fit", "evaluate", "write"};
    const char *const next = ",\n  ";
    const summary *done = &work->done;
    FILE *file = work->report.file;
    print_number(file, "{\n  ", "nodes", (double)done->nodes);
    print_number(file, next, "merged", (double)done->merged);
    print_number(file, next, "skipped", (double)skipped_of(work));
    print_number(file, next, "filtered", (double)work->points.filtered);
    print_number(file, next, "noise", (double)work->points.noise);
    print_number(file, next, "markers", (double)(work->points.markers + done->markers));
    print_number(file, next, "queries", (double)done->queries);
    print_number(file, next, "unanswered", (double)done->unanswered);
    fprintf(file, "%s\"method\": \"%s\"", next, method_of(work));
    fprintf(file, "%s\"backend\": \"%s\"", next, scarp_backend_names[done->backend]);
    fprintf(file, "%s\"precision\": \"%s\"", next,
            done->precision ? done->precision : scarp_precision_names[work->options.precision]);
    fprintf(file, "%s\"lonlat\": %s", next, work->options.lonlat ? "true" : "false");
    print_metric(file, work);
    if (work->channel.noise != 0) {
        print_list(file, "sigma", done->noise.sigma, work->points.channels);
        print_number(file, next, "discounted", (double)done->noise.discounted);
    }
    print_grid(file, &work->about.cells);
    for (int i = 0; i < done->extra_count; i++) {
        print_number(file, next, done->extras[i].name, done->extras[i].value);
    }
    for (phase p = 0; p < PHASE_COUNT; p++) {
        print_number(file, p ? ", " : ",\n  \"seconds\": {", phases[p],
                     round(done->seconds[p] * 1e6) / 1e6);
    }
    fputs("}\n}\n", file);
    return output_close(&work->report);
}

static void add_names(phrase *line, char *const *names, int count) {
    for (int i = 0; names && i < count && i < 4; i++) {
        phrase_add(line, "%s%.40s", i ? ", " : "", i == 3 && count > 4 ? "..." : names[i]);
    }
}

static void say_what_was_read(const session *work) {
    const summary *done = &work->done;
    const point_set *points = &work->points;
    const int64_t records = done->nodes + done->merged + skipped_of(work);
    phrase line = {""};
    phrase_add(&line, "%s %" PRId64 " point%s (", work->asked->input.path_count ? "read" : "made",
               records, plural((double)records));
    add_names(&line, points->value_names, points->values ? points->channels : 0);
    phrase_add(&line, points->values ? " at " : "");
    add_names(&line, points->coord_names, points->dimensions);
    phrase_add(&line, points->in_order ? ", taken in the order of the columns" : "");
    phrase_add(&line, "): %" PRId64 " node%s, %" PRId64 " merged, %" PRId64 " skipped", done->nodes,
               plural((double)done->nodes), done->merged, skipped_of(work));
    if (points->filtered) {
        phrase_add(&line, " (%" PRId64 " filtered out", points->filtered);
        if (points->noise) {
            phrase_add(&line, ", %" PRId64 " as noise", points->noise);
        }
        phrase_add(&line, ")");
    }
    const int64_t marked = points->markers + done->markers;
    if (marked) {
        phrase_add(&line, "; %" PRId64 " marker%s", marked, plural((double)marked));
        if (points->marker != 0) {
            phrase_add(&line, " (%s%.10g)", marked > 1 ? "such as " : "", points->marker);
        } else if (points->markers) {
            phrase_add(&line, " (a position of 0, 0)");
        }
        phrase_add(&line, " taken as missing");
    }
    const bool scaled = points->date_axes && !settings_has(work->asked, "scale");
    for (int axis = 0; scaled && axis < points->dimensions; axis++) {
        phrase_add(&line, "%s%.6g", axis ? "," : "; for the dates, --scale ",
                   work->options.scale[axis]);
    }
    if (work->system.wkt) {
        phrase_add(&line, "; %s%s", work->reprojected ? "reprojected to " : "",
                   work->system.name.text);
    }
    if (channels_find_classes(work) >= 0) {
        phrase_add(&line, "; classification as labels");
    }
    phrase metric = {""};
    metric_describe(work, &metric);
    say_note("%s%s%s", line.text,
             work->options.lonlat ? "; distances on the sphere"
             : work->in_metres    ? "; distances in metres"
                                  : "",
             metric.text);
}

static void say_noise(const session *work) {
    const noise_summary *found = &work->done.noise;
    phrase line = {""};
    for (int c = 0; c < work->points.channels && c < 4; c++) {
        phrase_add(&line, "%s%.3g", c ? ", " : "", found->sigma[c]);
    }
    phrase_add(&line, "%s%s%s", work->points.channels > 4 ? ", ..." : "",
               work->channel.kind == SCARP_LOG ? " in the natural logarithm" : "",
               found->frames[0] > 1 && isnan(work->channel.noise) ? " on average" : "");
    const char *column = work->asked->input.sigma;
    say_note("%s %s; %" PRId64 " wild reading%s discounted",
             column                       ? "noise from"
             : isnan(work->channel.noise) ? "found noise of"
                                          : "noise of",
             column ? column : line.text, found->discounted, plural((double)found->discounted));
}

static void say_what_was_made(const session *work) {
    const summary *done = &work->done;
    phrase answers = {""}, how = {""};
    if (done->unanswered) {
        phrase_add(&answers, ", %" PRId64 " unanswered", done->unanswered);
    }
    if (!done->method) {
        phrase_add(&how, "%s, %s precision, %s; ", method_of(work),
                   scarp_precision_names[work->options.precision],
                   scarp_backend_names[done->backend]);
    }
    const char *name = work->result.name;
    say_note("%s%s%s%s%s; %s%.2f s%s", name ? "wrote " : "", name ? name : "", name ? ": " : "",
             done->product.text, answers.text, how.text, total_seconds(done), done->pace.text);
}

outcome session_conclude(session *work) {
    session_enter(work, PHASE_WRITE);
    TRY(background_finish());
    TRY(output_close(&work->result));
    session_enter(work, PHASE_WRITE);
    if (work->report.name) {
        TRY(write_report(work));
    }
    /* Nothing is replaced until all has been written. */
    if (fflush(stdout) != 0 || ferror(stdout)) {
        return FAILURE("cannot write standard output: %s", strerror(errno));
    }
    TRY(output_commit(&work->result));
    TRY(output_commit(&work->report));
    hide_progress();
    if (!work->done.silent) {
        if (work->done.queries > 0 && work->done.unanswered == work->done.queries) {
            say_warning("no query has an answer in every channel; see --radius, --max-distance and "
                        "--bounds");
        }
        say_what_was_read(work);
        if (work->channel.noise != 0) {
            say_noise(work);
        }
        say_what_was_made(work);
    }
    return DONE;
}
