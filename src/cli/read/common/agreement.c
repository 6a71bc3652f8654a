#include "read/common/agreement.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/span.h"
#include "read/common/gdal_readers.h"
#include "read/common/units.h"
#include "rules/column_names.h"
#include "text/encoding.h"

bool reader_set_crs(point_reader *work, const char *crs) {
    point_set *points = work->points;
    stated_facts *stated = &work->stated;
    if (points->crs && strcmp(points->crs, crs) == 0) {
        work->system = stated->system;
        return true;
    }
    const gdal_readers *gdal = reader_load_gdal(work);
    if (!gdal) {
        return false;
    }
    work->system = gdal->outline_crs(crs);
    const char *part = points->crs ? gdal->differing_part(points->crs, crs) : NULL;
    if (part) {
        return FAIL(&work->report,
                    "its CRS differs from that of the files before it in its %s; reproject them "
                    "to one CRS first",
                    part);
    }
    if (points->crs && work->system.vertical <= stated->system.vertical) {
        return true;
    }
    free(points->crs);
    points->crs = strdup(crs);
    stated->system = work->system;
    return points->crs || FAIL_MEMORY(&work->report);
}

static bool fits_degrees(const double *coords, int64_t rows, int dimensions) {
    for (const double *at = coords; at < coords + rows * dimensions; at += dimensions) {
        if (dimensions < 2 || fabs(at[0]) > 360 || fabs(at[1]) > 90) {
            return false;
        }
    }
    return true;
}

static bool agree_on_position(point_reader *work, const double *coords, int64_t rows) {
    stated_facts *stated = &work->stated;
    const bool fits = fits_degrees(coords, rows, work->chosen.dimensions);
    const bool projected = work->system.metres > 0, lonlat = work->chosen.lonlat;
    const bool named = work->columns.naming == NAMED_BY_HEADER;
    stated->degrees |= lonlat && fits;
    stated->projected |= projected;
    stated->named_lonlat |= named && lonlat;
    stated->named_otherwise |= named && !lonlat;
    stated->projected_past_degrees |= projected && !fits;
    stated->may_be_degrees |= rows && fits && !projected && !work->request->has_crs;
    if ((stated->degrees && stated->projected) ||
        (stated->named_lonlat && stated->named_otherwise)) {
        return FAIL(&work->report, "only one of this file and those before it has longitude and "
                                   "latitude; reproject them to one CRS first");
    }
    return !(stated->may_be_degrees && stated->projected_past_degrees) ||
           FAIL(&work->report,
                "only one of this file and those before it is projected, and the other seems to "
                "be in degrees; reproject it, or give --crs if they share one");
}

static bool agree_on_unit(point_reader *work, const char *name, const known_unit *own,
                          const known_unit **others) {
    if (own && *others && own != *others) {
        return FAIL(&work->report, "has '%s' in %s, and %s in %s; convert them to one unit first",
                    excerpt_of(span_of(name)).text, own->name,
                    work->request->nodes ? "the points" : "the files before it", (*others)->name);
    }
    *others = own ? own : *others;
    return true;
}

static bool agree_on_units(point_reader *work) {
    const selection *chosen = &work->chosen;
    const crs_outline *system = &work->system;
    const point_set *nodes = work->request->nodes;
    stated_facts *stated = &work->stated;
    for (int i = 0; i < chosen->dimensions + chosen->channels; i++) {
        const column_entry *column = &work->columns.items[chosen->numbers[i]];
        const bool position = i < 2 && i < chosen->dimensions;
        const bool height = !position && names_height(span_of(column->name));
        const known_unit *own = position && system->metres ? unit_of_length(system->metres)
                                : height && !column->unit  ? unit_of_length(system->height_metres)
                                                           : column->unit;
        const known_unit **others = i < chosen->dimensions
                                        ? &work->points->coord_units[i]
                                        : &stated->value_units[i - chosen->dimensions];
        if (nodes && !(position && work->points->crs)) { /* those will be reprojected */
            *others = nodes->coord_units[i];
        }
        if (!agree_on_unit(work, column->name, own, others)) {
            return false;
        }
        if (height && own && (!column->generic || system->vertical)) {
            stated->height = own;
        } else if (height && !own && system->known) {
            stated->likely_height = unit_of_length(system->metres ? system->metres : 1);
        }
    }
    return !stated->height || !stated->likely_height || stated->height == stated->likely_height ||
           work->request->has_crs ||
           FAIL(&work->report,
                "of this file and those before it, one has heights in %s, and another states no "
                "unit and is likely in %s; convert them, or give --crs if they share one",
                stated->height->name, stated->likely_height->name);
}

static bool agree_on_values(point_reader *work) {
    const selection *chosen = &work->chosen;
    stated_facts *stated = &work->stated;
    if (work->request->values || !chosen->channels) {
        return true;
    }
    const column_entry *column = &work->columns.items[chosen->numbers[chosen->dimensions]];
    const naming source = work->columns.naming;
    if (column->generic || source == UNNAMED || source == NAMED_BY_COMMENT) {
        return true;
    }
    const excerpt name = excerpt_of(span_of(column->alias ? column->alias : column->name));
    const bool is_z = source == NAMED_BY_FORMAT && strcmp(column->name, "z") == 0;
    const span own = span_of(name.text), first = span_of(stated->values.text);
    const bool heights = (is_z || stated->values_are_z) && names_height(own) && names_height(first);
    if (!span_is_empty(first) && !heights && !span_equals(own, first) &&
        !name_matches(own, first, MATCH_LETTERS)) {
        return FAIL(&work->report,
                    "has the values '%s' where the first file has '%s'; if they are the same "
                    "quantity, give --values their column's number",
                    name.text, stated->values.text);
    }
    if (span_is_empty(first) || !is_z) {
        stated->values = name;
        stated->values_are_z = is_z;
    }
    return true;
}

bool check_agreement(point_reader *work, const double *coords, int64_t rows) {
    const point_set *model = work->request->nodes ? work->request->nodes : work->points;
    if (work->chosen.date_axes != model->date_axes) {
        return FAIL(&work->report, "only one of this file and %s has dates for a coordinate",
                    work->request->nodes ? "the points" : "the first");
    }
    const bool alone = work->request->path_count == 1;
    return (alone || (agree_on_position(work, coords, rows) && agree_on_values(work))) &&
           agree_on_units(work);
}
