#include "session/interpolate.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "rules/longitudes.h"
#include "session/channels.h"
#include "session/digits.h"
#include "session/outputs.h"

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
