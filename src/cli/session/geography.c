#include "session/geography.h"

#include "geo/crs.h"
#include "geo/extent.h"
#include "geo/like.h"
#include "options/parse.h"
#include "options/settings.h"
#include "scarp.h"
#include "system/background.h"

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

/* Looks up the points' own system. */
static outcome look_up(const session *work, crs *system) {
    TRY(crs_look_up(work->crs_definition, system));
    if (!system->wkt && work->asked->crs) {
        return MISUSE(
            "--crs '%.200s' is no reference system that GDAL knows; give EPSG:n, WKT or a "
            "PROJ string",
            work->asked->crs);
    }
    if (!system->wkt) {
        say_warning("the input's CRS is not one that GDAL knows, and is ignored; see --crs");
    }
    if (system->degrees && !could_be_degrees(work) && !work->asked->planar) {
        return work->points.dimensions < 2 ? MISUSE("a geographic CRS needs two coordinates")
                                           : refuse_as_degrees(work, "the CRS is geographic");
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
    crs_free(&own);
    TRY(result);
    work->box = extent_of(points);
    return work->box.low[0] <= work->box.high[0]
               ? DONE
               : FAILURE("no point has a place in %s, the CRS of %s", work->system.name.text,
                         work->asked->like);
}

/* Sets `degrees` from the CRS, where there is one. */
static outcome settle_system(session *work, bool result_has_crs) {
    const bool named = work->degrees;
    if (work->system.wkt) { /* from --like */
        if (!work->crs_definition && named && !work->system.degrees) {
            work->crs_definition = CRS_OF_LONLAT;
        }
        if (work->crs_definition) {
            TRY(move_to_like(work));
        } else if (work->system.degrees && !could_be_degrees(work)) {
            return refuse_as_degrees(work, "the raster of --like is geographic");
        }
        work->degrees = work->system.degrees;
    } else if (work->crs_definition) {
        /* Looking it up overlaps the work, unless the work depends on the answer. */
        const int64_t ticket = background_post(look_up_later, work);
        if (could_be_degrees(work)) {
            TRY(background_wait(ticket));
            work->degrees = work->system.wkt ? work->system.degrees : named;
        }
        if (named && !work->degrees) {
            say_warning(
                "the columns are named as longitude and latitude, but are taken to be in %s",
                work->system.name.text);
        }
    } else if (named) {
        work->crs_definition = CRS_OF_LONLAT;
        if (result_has_crs) {
            background_post(look_up_later, work);
        }
    }
    return DONE;
}

static outcome settle_distances(session *work) {
    const settings *asked = work->asked;
    const int dimensions = work->points.dimensions;
    if (asked->scale.count && asked->scale.count != dimensions) {
        return MISUSE("--scale takes a number for each of the %d coordinates, not %d", dimensions,
                      asked->scale.count);
    }
    for (int axis = 0; axis < asked->scale.count; axis++) {
        work->options.scale[axis] = asked->scale.at[axis];
    }
    work->options.lonlat = work->degrees && !asked->planar && (dimensions == 2 || asked->lonlat);
    if (work->degrees && !work->options.lonlat && !asked->planar && !asked->scale.count) {
        say_warning("the sphere has two coordinates, so with %d, degrees count as plain lengths; "
                    "weigh the axes with --scale",
                    dimensions);
    }
    if (work->options.lonlat && asked->scale.count && dimensions == 2) {
        return MISUSE("--scale does not apply on the sphere; add --planar to scale the degrees");
    }
    scarp_options options = work->options;
    options.method = asked->command == COMMAND_COMPARE ? SCARP_METHOD_WENO : options.method;
    return settings_check_library(&options, dimensions);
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
    TRY(settle_system(work, result_has_crs));
    return settle_distances(work);
}

outcome geography_read_points(session *work, read_request request, bool result_has_crs) {
    if (work->asked->like) {
        TRY(like_read(work->asked->like, &work->about.cells, &work->system));
    }
    TRY(session_read(work, request, &work->points));
    work->points.channels += request.role == READ_POSITIONS; /* the readings come later */
    return geography_settle(work, result_has_crs);
}

outcome geography_match_queries(session *work, point_set *queries) {
    const extent box = extent_of(queries);
    const bool named =
        queries->lonlat && !work->points.lonlat && !work->degrees && extent_fits_degrees(&box);
    const char *own = queries->crs ? queries->crs : named ? CRS_OF_LONLAT : NULL;
    if (!own || queries->dimensions < 2) {
        return DONE;
    }
    TRY(background_finish());
    if (!work->crs_definition) {
        if (named && !could_be_degrees(work)) {
            return FAILURE("%s has longitudes and latitudes, and the points do not; name their "
                           "reference system with --crs",
                           work->asked->at);
        }
        return DONE;
    }
    bool moved = false;
    TRY(crs_reproject(own, work->crs_definition, queries->coords, queries->rows,
                      queries->dimensions, &moved));
    if (moved) {
        say_note("reprojected %s to the points' CRS", work->asked->at);
    }
    return DONE;
}
