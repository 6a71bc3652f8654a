#include "read/netcdf/roles.h"

#include <string.h>

#include "common/macros.h"
#include "common/span.h"
#include "read/common/units.h"
#include "rules/column_names.h"

static bool has(dataset *file, const variable *item, const char *name, const char *words) {
    return span_is_one_of(span_trim(span_of(text_attribute(file, item, name))), words);
}

static void find_axis(dataset *file, variable *item) {
    static const struct {
        const char *attribute, *words[2];
        axis_kind kind;
    } signs[] = {
        {"standard_name", {"grid_longitude", "grid_latitude"}, KIND_MARKED},
        {"units",
         {"degrees_east|degree_east|degrees_e|degree_e|degreese|degreee|degrees east|degrees_west",
          "degrees_north|degree_north|degrees_n|degree_n|degreesn|degreen|degrees north"},
         KIND_LONLAT},
        {"standard_name", {"longitude", "latitude"}, KIND_LONLAT},
        {"standard_name", {"projection_x_coordinate", "projection_y_coordinate"}, KIND_MARKED},
        {"_CoordinateAxisType", {"geox", "geoy"}, KIND_MARKED},
        {"axis", {"x", "y"}, KIND_MARKED}};
    const axis_name name = recognise_axis(span_of(item->name));
    const bool named =
        name.axis < 2 && name.family != FAMILY_NONE &&
        (item->is_axis || name.family < FAMILY_COMPASS || name.family == FAMILY_QUALIFIED_LONLAT);
    item->axis = named ? name.axis : -1;
    item->kind = named && names_lonlat(name) ? KIND_LONLAT : KIND_NAMED;
    for (int i = 0; i < LENGTH_OF(signs); i++) {
        for (int axis = 0; axis < 2; axis++) {
            if (has(file, item, signs[i].attribute, signs[i].words[axis])) {
                /* An axis attribute does not deny that lon is a longitude. */
                const bool last = i + 1 == LENGTH_OF(signs);
                item->kind = last && item->kind == KIND_LONLAT ? KIND_LONLAT : (int)signs[i].kind;
                item->axis = axis;
                return;
            }
        }
    }
}

static variable *next_listed(const dataset *file, const variable *owner, span *list) {
    for (span name; span_next_item(list, ' ', &name);) {
        name.end -= !span_is_empty(name) && name.end[-1] == ',';
        variable *found = find_variable(file, owner, name);
        if (found) {
            return found;
        }
    }
    return NULL;
}

static int dimension_named(const dataset *file, const char *name) {
    for (int i = 0; i < file->dimension_count; i++) {
        if (strcmp(file->dimensions[i].name, name) == 0) {
            return i;
        }
    }
    return -1;
}

static void link_ragged(dataset *file, variable *item) {
    const int samples = dimension_named(file, text_attribute(file, item, "sample_dimension"));
    const int instances = dimension_named(file, text_attribute(file, item, "instance_dimension"));
    if (item->rank != 1 || !item->numeric || (samples < 0 && instances < 0)) {
        return;
    }
    const int child = samples < 0 ? item->dimensions[0] : samples;
    const int parent = samples < 0 ? instances : item->dimensions[0];
    item->ancillary = true;
    if (!(with_parents(file, only(parent)) & only(child))) {
        file->dimensions[child].parent = parent;
        file->dimensions[child].link = item;
    }
}

void assign_roles(dataset *file) {
    static const char *const references[] = {"coordinates", "bounds", "climatology",
                                             "ancillary_variables"};
    for (variable *item = file->variables; item < file->variables + file->count; item++) {
        find_axis(file, item);
        item->is_time = strstr(text_attribute(file, item, "units"), " since ") ||
                        has(file, item, "axis", "t") || has(file, item, "standard_name", "time") ||
                        span_is_one_of(span_of(item->name), "time");
        item->ancillary |= *text_attribute(file, item, "cf_role") != '\0';
        link_ragged(file, item);
        for (int i = 0; i < LENGTH_OF(references); i++) {
            span list = span_of(text_attribute(file, item, references[i]));
            for (variable *named; (named = next_listed(file, item, &list));) {
                named->auxiliary |= i == 0 && named != item;
                named->ancillary |= i > 0;
            }
        }
    }
}

dimension_set with_parents(const dataset *file, dimension_set set) {
    for (int i = 0; i < file->dimension_count; i++) {
        for (int up = i; set & only(i) && up >= 0; up = file->dimensions[up].parent) {
            set |= only(up);
        }
    }
    return set;
}

/* A projection's own axes come before longitude and latitude, if they are lengths or have a CRS. */
static int rank_of_kind(dataset *file, const variable *data, const variable *item) {
    const known_unit *unit = unit_spelt(span_of(text_attribute(file, item, "units")));
    const bool mapped = data && *text_attribute(file, data, "grid_mapping") &&
                        !span_starts_with(span_of(text_attribute(file, item, "units")), "deg");
    return item->kind == KIND_MARKED && item->is_axis && (unit || mapped) ? KIND_LONLAT + 1
                                                                          : item->kind;
}

static int score_of(dataset *file, const variable *data, const variable *item) {
    bool listed = false;
    span list = span_of(data ? text_attribute(file, data, "coordinates") : "");
    for (const variable *named; (named = next_listed(file, data, &list));) {
        listed |= named == item;
    }
    const axis_family family = recognise_axis(span_of(item->name)).family;
    return 8 * listed + 4 * item->is_axis + 2 * (data && data->group == item->group) +
           (family != FAMILY_NONE && family < FAMILY_COMPASS);
}

bool find_position(dataset *file, const variable *data, const variable *pair[2]) {
    const dimension_set reach = data ? with_parents(file, data->spans) : ~(dimension_set)0;
    for (int rank = KIND_LONLAT + 1; rank >= KIND_NAMED; rank--) {
        int best[] = {-1, -1}, ties[] = {0, 0};
        for (const variable *item = file->variables; item < file->variables + file->count; item++) {
            const int axis = item->axis;
            if (axis < 0 || item->ancillary || !lies_within(item, reach) ||
                (rank == KIND_NAMED ? item->kind == KIND_LONLAT && !item->is_axis
                                    : rank_of_kind(file, data, item) != rank)) {
                continue;
            }
            /* A single place, such as the middle of a swath, comes after any that varies. */
            const int score = 16 * (item->rank > 0) + score_of(file, data, item);
            ties[axis] = score > best[axis] ? 0 : ties[axis] + (score == best[axis]);
            pair[axis] = score > best[axis] ? item : pair[axis];
            best[axis] = score > best[axis] ? score : best[axis];
        }
        if (best[0] >= 0 && best[1] >= 0) {
            return !ties[0] && !ties[1];
        }
    }
    return false;
}

const variable *next_data(dataset *file, const variable *last) {
    for (const variable *item = last ? last + 1 : file->variables;
         item < file->variables + file->count; item++) {
        const variable *pair[2];
        if (item->numeric && item->rank && !is_coordinate(item) && !item->ancillary &&
            find_position(file, item, pair)) {
            return item;
        }
    }
    return NULL;
}
