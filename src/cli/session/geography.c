#include "session/geography.h"

#include <math.h>
#include <string.h>

#include "common/span.h"
#include "core/constants.h"
#include "geo/crs.h"
#include "geo/extent.h"
#include "geo/like.h"
#include "options/parse.h"
#include "options/settings.h"
#include "rules/column_names.h"
#include "rules/longitudes.h"
#include "scarp.h"
#include "session/holes.h"
#include "session/metric.h"
#include "session/plausible.h"
#include "session/precision.h"
#include "system/background.h"
#include "system/threads.h"

static bool could_be_degrees(const session *work) {
    return work->points.dimensions >= 2 && extent_fits_degrees(&work->box);
}

static outcome refuse_as_degrees(const session *work, const char *why) {
    char *const *names = work->points.coord_names;
    const extent *box = &work->box;
    return FAILURE("%s, but %s runs from %.10g to %.10g and %s from %.10g to %.10g, which are no "
                   "longitudes and latitudes; see --coords, --crs, --missing and --planar",
                   why, names[0], box->low[0], box->high[0], names[1], box->low[1], box->high[1]);
}

static outcome refuse_crs(const char *option, const char *definition) {
    return MISUSE("--%s '%.200s' is no reference system that GDAL knows; give EPSG:n, WKT or a "
                  "PROJ string",
                  option, definition);
}

/* Looks up the points' own system. */
static outcome look_up(const session *work, crs *system) {
    TRY(crs_look_up(work->crs_definition, system));
    if (!system->wkt && work->asked->crs) {
        return refuse_crs("crs", work->asked->crs);
    }
    if (!system->wkt) {
        return work->asked->planar ? DONE
                                   : FAILURE("the input's CRS is not one that GDAL knows; give it "
                                             "with --crs, or --planar to go without one");
    }
    if (system->degrees && !could_be_degrees(work) && !work->asked->planar) {
        return work->points.dimensions < 2 ? MISUSE("a geographic CRS needs two coordinates")
                                           : refuse_as_degrees(work, "the CRS is geographic");
    }
    const known_unit *own = work->points.coord_units[0],
                     *stated = unit_spelt(span_of(system->unit));
    if (!work->points.crs && own && stated && own != stated) {
        return FAILURE(
            "'%s' is in %s, and %s in %s; convert the column, or give a --crs in its unit",
            work->points.coord_names[0], own->name, system->name.text, stated->name);
    }
    if (system->wkt && !system->degrees && work->asked->lonlat) {
        return MISUSE("--lonlat does not suit %s, which is not in degrees", system->name.text);
    }
    return DONE;
}

static outcome look_up_later(void *context) {
    session *work = context;
    return look_up(work, &work->system);
}

static outcome move_to_like(session *work) {
    point_set *points = &work->points;
    crs own = {0};
    outcome result = look_up(work, &own);
    if (result == DONE && own.wkt) {
        result = crs_reproject(own.definition, work->system.definition, points->coords,
                               points->rows, points->dimensions, &work->reprojected);
    }
    /* Only positions are moved, so heights stay in the points' own vertical system. */
    const bool asks_for_heights = work->asked->to_crs && *work->system.height_unit;
    if (result == DONE && own.wkt && !crs_is_same(own.definition, work->system.definition)) {
        result = crs_take_vertical(&work->system, own.definition);
    }
    if (result == DONE && asks_for_heights &&
        !crs_is_same(work->asked->to_crs, work->system.definition)) {
        result = FAILURE("--to-crs has a vertical system that the points do not, and heights are "
                         "not converted; give it only the horizontal one");
    }
    crs_free(&own);
    TRY(result);
    work->box = extent_of(points);
    return work->box.low[0] <= work->box.high[0]
               ? DONE
               : FAILURE("no point has a place in %s, the CRS of %s", work->system.name.text,
                         work->asked->like ? work->asked->like : "--to-crs");
}

/* Sets `degrees` from the CRS, where there is one. */
static int64_t start_look_up(session *work) {
    threads_start(work->options.threads); /* the library's have ended, if reading took long */
    return background_post(look_up_later, work);
}

static outcome settle_system(session *work, bool result_has_crs, double *radius) {
    const bool named = work->degrees;
    if (work->system.wkt) { /* from --like or --to-crs */
        if (!work->crs_definition && named && (!work->system.degrees || work->asked->to_crs)) {
            work->crs_definition = CRS_OF_LONLAT;
        }
        if (work->asked->to_crs && (!work->crs_definition || work->points.dimensions < 2)) {
            return FAILURE(
                "--to-crs needs points with x, y and a CRS of their own; name it with --crs");
        }
        if (work->crs_definition) {
            TRY(move_to_like(work));
        } else if (work->system.degrees && !could_be_degrees(work)) {
            return refuse_as_degrees(work, "the raster of --like is geographic");
        }
        work->degrees = work->system.degrees;
        *radius = work->system.radius;
    } else if (work->crs_definition) {
        /* Looking it up overlaps the work, unless the work depends on the answer. */
        const int64_t ticket = start_look_up(work);
        if (could_be_degrees(work)) {
            TRY(background_wait(ticket));
            work->degrees = work->system.wkt ? work->system.degrees : named;
            *radius = work->system.radius;
        }
        if (named && !work->degrees && !work->asked->planar) {
            return FAILURE("the columns hold longitudes and latitudes, but the CRS is %s; --crs "
                           "names the points' own system, and --to-crs reprojects them. Give "
                           "--planar if they are in its units",
                           work->system.name.text);
        }
    } else if (named) {
        work->crs_definition = CRS_OF_LONLAT;
        if (result_has_crs) {
            start_look_up(work);
        }
    }
    return DONE;
}

/* Brings longitudes within half a turn of the middle of the points. */
static void unwrap_longitudes(const session *work, point_set *points) {
    const double middle = (work->box.low[0] + work->box.high[0]) / 2;
    for (int64_t row = 0; row < points->rows; row++) {
        double *longitude = &points->coords[row * points->dimensions];
        *longitude = longitude_near(*longitude, middle);
    }
}

static outcome measure_in_metres(session *work, double radius) {
    const point_set *points = &work->points;
    const extent *box = &work->box;
    double *scale = work->options.scale;
    const bool is_small = flat_map_scale(
        (double[]){box->low[0], box->low[1], box->high[0], box->high[1]}, radius, scale);
    if (points->dimensions > 3 || !names_height_in_metres(span_of(points->coord_names[2]))) {
        return FAILURE("cannot tell how '%s' compares with a distance on the ground; give --scale "
                       "%.0f,%.0f and then the metres that a unit of each further axis counts for",
                       points->coord_names[points->dimensions - 1], scale[0], scale[1]);
    }
    if (!is_small) {
        return FAILURE("with a third coordinate the Earth is taken to be flat, and longitudes %.4g "
                       "to %.4g by latitudes %.4g to %.4g are too large an area for that; project "
                       "the points, or weigh the axes with --scale",
                       box->low[0], box->high[0], box->low[1], box->high[1]);
    }
    work->in_metres = true;
    return DONE;
}

/* The library's sphere is the Earth, so on another body lengths are those of the same angles. */
static void scale_lengths(scarp_options *options, double factor) {
    options->radius *= factor;
    options->stencil_radius *= factor;
    options->shape *= factor;
    options->max_distance *= factor;
}

/* A day has no length, so the dates are made to span as much as the longest other axis. */
static void scale_dates(session *work) {
    const extent *box = &work->box;
    const unsigned dates = work->points.date_axes;
    double longest = 0;
    for (int axis = 0; axis < work->points.dimensions; axis++) {
        longest = dates >> axis & 1 ? longest : fmax(longest, box->high[axis] - box->low[axis]);
    }
    for (int axis = 0; longest > 0 && axis < work->points.dimensions; axis++) {
        const double days = box->high[axis] - box->low[axis];
        work->options.scale[axis] = dates >> axis & 1 && days > 0 ? longest / days : 1;
    }
}

static outcome settle_distances(session *work, double radius) {
    const settings *asked = work->asked;
    const int dimensions = work->points.dimensions;
    if (asked->scale.count && asked->scale.count != dimensions) {
        return MISUSE("--scale takes a number for each of the %d coordinates, not %d", dimensions,
                      asked->scale.count);
    }
    scale_dates(work);
    for (int axis = 0; axis < asked->scale.count; axis++) {
        work->options.scale[axis] = asked->scale.at[axis];
    }
    work->options.lonlat = work->degrees && !asked->planar && (dimensions == 2 || asked->lonlat);
    work->flat_map = work->degrees && !work->options.lonlat && !asked->planar;
    if (work->flat_map) {
        extent_cross_seam(&work->box, &work->points);
        unwrap_longitudes(work, &work->points);
        TRY(asked->scale.count ? DONE
                               : measure_in_metres(work, radius ? radius : SCARP_EARTH_RADIUS));
    }
    if (work->options.lonlat && settings_has(asked, "scale") && dimensions == 2) {
        return MISUSE("--scale does not apply on the sphere; add --planar to scale the degrees");
    }
    if (work->options.lonlat && radius) {
        work->length_factor = SCARP_EARTH_RADIUS / radius;
        scale_lengths(&work->options, work->length_factor);
    }
    scarp_options options = work->options;
    options.method = asked->command == COMMAND_COMPARE ? SCARP_METHOD_WENO : options.method;
    TRY(settings_check_library(&options, dimensions));
    TRY(work->degrees || settings_has(asked, "scale") ? DONE : check_axes_are_alike(work));
    return metric_settle(work);
}

outcome geography_settle(session *work, bool result_has_crs) {
    const settings *asked = work->asked;
    const point_set *points = &work->points;
    if (asked->like && points->dimensions != 2) {
        return MISUSE("--like needs points with 2 coordinates, not %d", points->dimensions);
    }
    if (asked->lonlat && points->dimensions != 2) {
        return MISUSE("--lonlat needs 2 coordinates, not %d", points->dimensions);
    }
    work->box = extent_of(points);
    if (work->box.low[0] > work->box.high[0] || work->box.low[1] > work->box.high[1]) {
        return FAILURE("%s: no row has a position", asked->input.paths[0]);
    }
    work->crs_definition = asked->crs ? asked->crs : points->crs;
    work->degrees = (asked->lonlat || points->lonlat) && could_be_degrees(work);
    if (asked->lonlat && !work->degrees) {
        return refuse_as_degrees(work, "--lonlat was given");
    }
    if (points->lonlat && !work->degrees && !asked->planar && !work->crs_definition) {
        return refuse_as_degrees(work, "the columns are named as longitude and latitude");
    }
    double radius = 0; /* of a body other than the Earth */
    TRY(settle_system(work, result_has_crs, &radius));
    return settle_distances(work, radius);
}

outcome geography_find_target(session *work) {
    const settings *asked = work->asked;
    if (asked->to_crs && !work->system.wkt) {
        TRY(crs_look_up(asked->to_crs, &work->system));
        return work->system.wkt ? DONE : refuse_crs("to-crs", asked->to_crs);
    }
    return asked->like && !work->about.cells.grid.dimensions
               ? like_read(asked->like, &work->about.cells, &work->system)
               : DONE;
}

outcome geography_read_points(session *work, read_request request, bool result_has_crs) {
    TRY(geography_find_target(work));
    const grid_spec *like = &work->about.cells;
    raster_layout cells = {.width = like->grid.size[0], .height = like->grid.size[1]};
    memcpy(cells.transform, like->transform, sizeof cells.transform);
    request.keeps = is_filling_holes(work->asked) ? &cells : NULL;
    request.takes_times = work->asked->command == COMMAND_GRID;
    TRY(session_read(work, request, &work->points));
    work->points.channels += request.role == READ_POSITIONS; /* the readings come later */
    precision_survey(work, NULL, work->points.rows);
    return geography_settle(work, result_has_crs);
}

/* Within the size of either. */
static bool lie_near(const extent *one, const extent *other) {
    const double size = fmax(hypot(one->high[0] - one->low[0], one->high[1] - one->low[1]),
                             hypot(other->high[0] - other->low[0], other->high[1] - other->low[1]));
    bool near = true;
    for (int axis = 0; axis < 2; axis++) {
        near &=
            fmax(one->low[axis] - other->high[axis], other->low[axis] - one->high[axis]) <= size;
    }
    return near;
}

/* The points name no system, so the queries' own can only be taken to be theirs too. */
static outcome check_unplaced_points(const session *work, const extent *box, bool degrees) {
    const bool overlap = box->low[0] <= work->box.high[0] && box->high[0] >= work->box.low[0] &&
                         box->low[1] <= work->box.high[1] && box->high[1] >= work->box.low[1];
    if (!work->asked->planar &&
        !(degrees ? could_be_degrees(work) && overlap : lie_near(box, &work->box))) {
        return FAILURE("%s has %s, and the points do not; name their reference system with --crs "
                       "or --lonlat, or give --planar",
                       work->asked->at, degrees ? "longitudes and latitudes" : "a CRS");
    }
    if (degrees) {
        say_warning("%s: its longitude and latitude are used for the points' '%s' and '%s'",
                    work->asked->at, work->points.coord_names[0], work->points.coord_names[1]);
    }
    return DONE;
}

static outcome reproject_queries(session *work, point_set *queries) {
    const extent box = extent_of(queries);
    const bool named =
        queries->lonlat && !work->points.lonlat && !work->degrees && extent_fits_degrees(&box);
    const char *own = queries->crs ? queries->crs : named ? CRS_OF_LONLAT : NULL;
    const bool past_poles = box.low[1] <= box.high[1] && (box.low[1] > 90 || box.high[1] < -90);
    if (!own && work->degrees && !work->asked->planar && past_poles && !queries->lonlat) {
        return FAILURE("%s: the points have longitudes and latitudes, but no '%s' here is a "
                       "latitude; reproject it, or save it in a format that holds its CRS",
                       work->asked->at, queries->coord_names[1]);
    }
    if (!own || queries->dimensions < 2) {
        return DONE;
    }
    TRY(background_finish());
    if (!work->crs_definition) {
        crs system = {0};
        const outcome result = crs_look_up(own, &system);
        const bool degrees = system.degrees;
        crs_free(&system);
        return result == DONE ? check_unplaced_points(work, &box, degrees) : result;
    }
    bool moved = false;
    TRY(crs_reproject(own, work->crs_definition, queries->coords, queries->rows,
                      queries->dimensions, &moved));
    if (moved) {
        say_note("reprojected %s to the points' CRS", work->asked->at);
    }
    return DONE;
}

outcome geography_match_queries(session *work, point_set *queries) {
    TRY(reproject_queries(work, queries));
    if (work->flat_map) {
        unwrap_longitudes(work, queries);
    }
    return DONE;
}
