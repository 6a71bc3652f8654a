#include "session/metric.h"

#include <math.h>
#include <string.h>

#include "options/parse.h"
#include "rules/auto_scale.h"
#include "rules/bearing.h"

static outcome find_scales(session *work) {
    const point_set *points = &work->points;
    if (!points->values) {
        return MISUSE("--scale auto needs values, and these points have none yet; find the scales "
                      "with `scarp grid` on one frame, and give those");
    }
    const scarp_array positions =
        scarp_array_of(points->coords, SCARP_FLOAT64, points->rows, points->dimensions);
    const scarp_array values =
        scarp_array_of(points->values, SCARP_FLOAT64, points->rows, points->channels);
    return auto_scale_find(&positions, &values, work->options.scale) ? DONE : OUT_OF_MEMORY();
}

static outcome take_vector(session *work) {
    const number_list *given = &work->asked->stretch;
    const bool lonlat = work->options.lonlat;
    if (given->count != work->points.dimensions && !(lonlat && given->count == 3)) {
        return MISUSE("--stretch takes a number for each of the %d coordinates, not %d",
                      work->points.dimensions, given->count);
    }
    memcpy(work->stretch, given->at, (size_t)given->count * sizeof *given->at);
    if (lonlat && given->count == 2) {
        extent box = work->box;
        extent_cross_seam(&box, &work->points);
        bearing_to_space((box.low[0] + box.high[0]) / 2, (box.low[1] + box.high[1]) / 2, given->at,
                         work->stretch);
    }
    return DONE;
}

static outcome settle_stretch(session *work) {
    const settings *asked = work->asked;
    scarp_options options = work->options;
    options.method = asked->command == COMMAND_COMPARE ? SCARP_METHOD_SHARP : options.method;
    if (asked->stretch.count) {
        TRY(take_vector(work));
        memcpy(options.stretch, work->stretch, sizeof options.stretch);
        return settings_check_library(&options, work->points.dimensions);
    }
    /* The library's default would take our own scaling of degrees for the user's. */
    const bool is_plain =
        !settings_has(asked, "scale") && options.radius == 0 && options.stencil_radius == 0;
    const bool finds = settings_has(asked, "stretch") ? asked->stretch.is_auto : is_plain;
    work->stretch[0] = finds && options.method == SCARP_METHOD_SHARP ? NAN : 1;
    return DONE;
}

outcome metric_settle(session *work) {
    TRY(work->asked->scale.is_auto ? find_scales(work) : DONE);
    return settle_stretch(work);
}

bool metric_finds_stretch(const session *work) { return isnan(work->stretch[0]); }

outcome metric_fix_stretch(session *work) {
    if (!metric_finds_stretch(work)) {
        return DONE;
    }
    scarp_options options = work->options;
    options.method = SCARP_METHOD_SHARP;
    options.backend = SCARP_BACKEND_CPU;
    options.stretch[0] = NAN;
    const point_set *points = &work->points;
    const scarp_array positions =
        scarp_array_of(points->coords, SCARP_FLOAT64, points->rows, points->dimensions);
    if (scarp_options_check(&options, points->dimensions, NULL) != SCARP_OK) {
        return DONE; /* compare leaves sharp out */
    }
    scarp_nodes *nodes = NULL;
    scarp_nodes_info info = {.size = sizeof info};
    scarp_error error;
    scarp_status status = scarp_nodes_create(&options, &positions, 0, &nodes, &error);
    status = status ? status : scarp_nodes_describe(nodes, &info, &error);
    scarp_nodes_destroy(nodes);
    memcpy(work->stretch, info.stretch, sizeof work->stretch);
    return session_check(status, &error);
}

static void add_numbers(phrase *line, const double *numbers, int count) {
    for (int i = 0; i < count; i++) {
        phrase_add(line, "%s%.6g", i ? "," : " ", numbers[i]);
    }
}

void metric_describe(const session *work, phrase *line) {
    const summary *done = &work->done;
    if (work->asked->scale.is_auto) {
        phrase_add(line, "; found --scale");
        add_numbers(line, work->options.scale, work->points.dimensions);
    }
    if (done->stretches > 1) {
        phrase_add(line, "; frames along lines have a stretch of their own");
    } else if (done->stretches == 1) {
        phrase_add(line,
                   work->asked->stretch.count ? "; --stretch" : "; parallel lines: --stretch");
        add_numbers(line, done->stretch, work->options.lonlat ? 3 : work->points.dimensions);
    }
}
