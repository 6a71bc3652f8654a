#include "read/common/choose_columns.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/macros.h"
#include "common/span.h"
#include "read/common/column_order.h"
#include "read/common/request.h"
#include "rules/column_names.h"
#include "rules/default_columns.h"
#include "text/encoding.h"

typedef struct chooser {
    const reporter *report;
    const read_request *request;
    column_list *columns;
    selection *chosen;
    const char **names; /* room for free_names() */
    int sigma;          /* its column, or -1 */
    int values[SCARP_MAX_CHANNELS];
} chooser;

static span name_of(const chooser *c, int index) { return span_of(c->columns->items[index].name); }

static bool fail_listing(const chooser *c, const char *problem) {
    if (c->columns->naming == UNNAMED) {
        return FAIL(c->report, "%s. It has no header, so its columns go by number, 1 to %d",
                    problem, c->columns->count);
    }
    return FAIL(c->report, "%s. Its columns are %s", problem, columns_listing(c->columns).text);
}

/* The column that a number from 1 stands for, or -1. */
static int column_numbered(const chooser *c, span text) {
    int number = 0;
    for (const char *digit = text.begin; digit < text.end; digit++) {
        if (!is_digit(*digit) || number > READ_MAX_COLUMNS) {
            return -1;
        }
        number = number * 10 + (*digit - '0');
    }
    return number <= c->columns->count ? number - 1 : -1;
}

static bool find_column(const chooser *c, const char *option, span name, int *index) {
    const int matches = span_is_empty(name) ? 0 : columns_find(c->columns, name, index);
    const int numbered = column_numbered(c, name);
    if (numbered >= 0 && !(matches == 1 && span_equals(name_of(c, *index), name))) {
        *index = numbered;
        return true;
    }
    if (matches == 1) {
        column_entry *found = &c->columns->items[*index];
        char *unasked = found->name;
        if (found->alias && span_equals(span_of(found->alias), name)) {
            found->name = found->alias;
            found->alias = unasked;
        }
        return true;
    }
    char problem[160];
    snprintf(problem, sizeof problem,
             matches ? "has several columns called '%s'; give %s a number"
                     : "has no column '%s' (for %s)",
             excerpt_of(name).text, option);
    return fail_listing(c, problem);
}

static bool find_columns(const chooser *c, const char *option, const char *names, int most,
                         int *indices, int *count) {
    span rest = span_of(names);
    if (strchr(names, ',') && columns_find(c->columns, rest, indices) == 1 &&
        span_equals(name_of(c, indices[0]), rest)) { /* one name, with a comma in it */
        *count = 1;
        return true;
    }
    *count = 0;
    for (span name; span_next_item(&rest, ',', &name); ++*count) {
        if (*count == most) {
            return FAIL_USAGE(c->report, "%s takes at most %d columns", option, most);
        }
        if (!find_column(c, option, name, &indices[*count])) {
            return false;
        }
        for (int i = 0; i < *count; i++) {
            if (indices[i] == indices[*count]) {
                return FAIL_USAGE(c->report, "%s names the column '%s' twice", option,
                                  excerpt_of(name).text);
            }
        }
    }
    return true;
}

static bool find_same_names(const chooser *c, char *const *names, int count, int *indices) {
    for (int i = 0; i < count; i++) {
        if (columns_find(c->columns, span_of(names[i]), &indices[i]) != 1) {
            return false;
        }
        const char *alias = c->columns->items[indices[i]].alias;
        if (!name_matches(name_of(c, indices[i]), span_of(names[i]), MATCH_LETTERS) &&
            !(alias && strcmp(alias, names[i]) == 0)) {
            return false;
        }
    }
    return true;
}

static bool is_taken(const chooser *c, int index) {
    bool taken = index == c->chosen->time || index == c->sigma;
    for (int i = 0; i < c->chosen->dimensions; i++) {
        taken |= c->chosen->numbers[i] == index;
    }
    for (int i = 0; i < c->chosen->channels; i++) {
        taken |= c->values[i] == index;
    }
    for (int axis = 0; c->chosen->lonlat && axis < 2; axis++) {
        const angle_columns *parts = &c->chosen->angles[axis];
        taken |= parts->minutes == index || parts->seconds == index || parts->hemisphere == index;
    }
    return taken;
}

/* The columns' names, with NULL for those that are taken so far. */
static const char *const *free_names(const chooser *c) {
    for (int i = 0; i < c->columns->count; i++) {
        c->names[i] = is_taken(c, i) ? NULL : c->columns->items[i].name;
    }
    return c->names;
}

/* The words of a comment are a header, once they are known to name a column. */
static bool has_header(const chooser *c) {
    const char *values = c->request->role == READ_NODES ? c->request->values : NULL;
    bool named = values && !is_digit(*values);
    for (int i = 3; i < c->columns->count; i++) {
        named |= recognise_axis(name_of(c, i)).axis == 2;
    }
    return c->columns->naming == NAMED_BY_HEADER ||
           (c->columns->naming == NAMED_BY_COMMENT && named);
}

static bool check_order(const chooser *c) {
    selection *chosen = c->chosen;
    if (c->columns->naming == NAMED_BY_FORMAT || chosen->dimensions < 2) {
        return true;
    }
    chosen->in_order = recognise_axis(name_of(c, chosen->numbers[0])).axis != 0 &&
                       recognise_axis(name_of(c, chosen->numbers[1])).axis != 1;
    bool spare[READ_MAX_COLUMNS];
    for (int i = 0; i < c->columns->count; i++) {
        spare[i] = !is_taken(c, i) && c->columns->items[i].numeric;
    }
    const char *doubt = chosen->in_order ? doubt_column_order(c->columns, chosen->numbers, spare,
                                                              chosen->channels > 0)
                                         : NULL;
    char problem[160];
    snprintf(problem, sizeof problem, "%s; %s", doubt ? doubt : "",
             c->request->nodes ? "give it a header that names the coordinates"
                               : "name the coordinates with --coords, east before north");
    return !doubt || fail_listing(c, problem);
}

static bool choose_default_coords(const chooser *c, int dimensions) {
    const column_list *columns = c->columns;
    const bool by_name = dimensions == 2 && columns->naming != NAMED_BY_FORMAT;
    const int ways =
        by_name ? find_named_position(free_names(c), columns->count, c->chosen->numbers) : 0;
    if (ways == 1 || (by_name && !ways && find_lettered_position(columns, c->chosen->numbers))) {
        c->chosen->dimensions = 2;
        return true;
    }
    if (ways > 1) {
        return fail_listing(c, "has more than one pair of coordinates; choose with --coords");
    }
    const int most =
        dimensions + (c->chosen->time >= 0) + (c->sigma >= 0) +
        (c->columns->naming == NAMED_BY_COMMENT && c->chosen->channels ? c->chosen->channels
                                                                       : !c->request->nodes);
    if ((!has_header(c) || columns->count <= most) &&
        find_leading_columns(free_names(c), columns->count, dimensions, c->chosen->numbers)) {
        c->chosen->dimensions = dimensions;
        return check_order(c);
    }
    if (!c->request->nodes) {
        return fail_listing(c, "cannot tell which columns are the coordinates; name them with "
                               "--coords");
    }
    char problem[160];
    snprintf(problem, sizeof problem, "lacks the %d coordinate columns of the points, from '%s' on",
             dimensions, excerpt_of(span_of(c->request->nodes->coord_names[0])).text);
    return fail_listing(c, problem);
}

/* Whether --coords, which was meant for the nodes, also finds the queries' coordinates. */
static bool option_fits_queries(const chooser *c) {
    const int dimensions = c->request->nodes->dimensions;
    int pair[2], count = 0;
    if (!c->request->coords || c->columns->count <= dimensions ||
        find_named_position(free_names(c), c->columns->count, pair)) {
        return false;
    }
    read_error ignored = {0};
    chooser trial = *c;
    trial.report = &(reporter){.error = &ignored};
    return find_columns(&trial, "--coords", c->request->coords, dimensions, c->chosen->numbers,
                        &count) &&
           count == dimensions;
}

static bool choose_coords(const chooser *c, const point_set *earlier) {
    selection *chosen = c->chosen;
    const point_set *nodes = c->request->nodes;
    if (c->request->coords && !nodes) {
        return find_columns(c, "--coords", c->request->coords, SCARP_MAX_DIMENSIONS,
                            chosen->numbers, &chosen->dimensions);
    }
    const point_set *model = nodes ? nodes : earlier;
    const bool own_position = c->columns->naming == NAMED_BY_FORMAT && !c->request->coords;
    if (model && !own_position &&
        (find_same_names(c, model->coord_names, model->dimensions, chosen->numbers) ||
         (nodes && option_fits_queries(c)))) {
        chosen->dimensions = model->dimensions;
        return true;
    }
    return choose_default_coords(c, model ? model->dimensions : 2);
}

static bool choose_default_values(chooser *c, const point_set *earlier) {
    c->values[0] = c->columns->values_from - 1;
    if ((c->values[0] >= 0 && !is_taken(c, c->values[0])) ||
        (earlier && find_same_names(c, earlier->value_names, 1, c->values))) {
        return true;
    }
    bool numeric[READ_MAX_COLUMNS], left = false;
    for (int i = 0; i < c->columns->count; i++) {
        numeric[i] = c->columns->items[i].numeric;
        left |= !is_taken(c, i);
    }
    c->values[0] = find_value_column(free_names(c), numeric, c->columns->count);
    return c->values[0] >= 0 ||
           fail_listing(c, left ? "cannot tell which column holds the values; name it with --values"
                                : "has no column left for the values; see --coords and --values");
}

static bool rename_column(const chooser *c, int index, const char *name) {
    char *copy = strdup(name);
    if (!copy) {
        return FAIL_MEMORY(c->report);
    }
    free(c->columns->items[index].name);
    c->columns->items[index].name = copy;
    return true;
}

static bool make_up_names(const chooser *c) {
    static const char *const axes[] = {"x", "y", "z"};
    const selection *chosen = c->chosen;
    bool ok = true;
    for (int i = 0; ok && i < c->columns->count; i++) {
        char name[32];
        snprintf(name, sizeof name, "column%d", i + 1);
        ok = rename_column(c, i, name);
    }
    if (ok && chosen->channels == 1) {
        ok = rename_column(c, c->values[0], chosen->dimensions == 2 ? "z" : "value");
    }
    const point_set *nodes = c->request->nodes;
    for (int axis = 0; ok && axis < chosen->dimensions && (nodes || axis < 3); axis++) {
        ok = rename_column(c, chosen->numbers[axis], nodes ? nodes->coord_names[axis] : axes[axis]);
    }
    return ok && (chosen->time < 0 || rename_column(c, chosen->time, "time"));
}

/* Longitude comes first, even after --coords lat,lon: the other order has no meaning on a map. */
static void settle_angles(const chooser *c) {
    int *axes = c->chosen->numbers;
    if (c->chosen->dimensions < 2) {
        return;
    }
    const lonlat_order order = order_of_angles(c->columns, axes);
    c->chosen->lonlat = order != NOT_LONLAT;
    if (order == LATITUDE_FIRST) {
        const int latitude = axes[0];
        axes[0] = axes[1];
        axes[1] = latitude;
        report_warning(c->report, "--coords names latitude first; longitude is used as x");
    }
    for (int axis = 0; c->chosen->lonlat && axis < 2; axis++) {
        c->chosen->angles[axis] = find_angle_columns(c->columns, axes, axis);
    }
}

/* A time is a coordinate only if the user says so. */
static void find_time_axes(const chooser *c) {
    selection *chosen = c->chosen;
    for (int axis = chosen->lonlat ? 2 : 0; c->request->coords && axis < chosen->dimensions;
         axis++) {
        const column_entry *column = &c->columns->items[chosen->numbers[axis]];
        chosen->time_axes |= (unsigned)(column->times && !column->numeric) << axis;
        chosen->date_axes |= (unsigned)(column->calendar && !column->numeric) << axis;
    }
}

static bool check_types(const chooser *c) {
    for (int i = 0; i < c->columns->count; i++) {
        if (c->columns->items[i].unread && is_taken(c, i)) {
            return FAIL(c->report, "the column '%s' does not hold a real number for each point",
                        excerpt_of(name_of(c, i)).text);
        }
    }
    return true;
}

static void list_other_axes(const chooser *c) {
    selection *chosen = c->chosen;
    for (int i = 0;
         i < c->columns->count && chosen->other_axis_count < LENGTH_OF(chosen->other_axes); i++) {
        if (!is_taken(c, i) && (c->columns->naming == UNNAMED || c->columns->items[i].times ||
                                names_other_axis(name_of(c, i)))) {
            chosen->other_axes[chosen->other_axis_count++] = i;
        }
    }
}

bool choose_columns(const reporter *report, column_list *columns, const point_set *earlier,
                    selection *chosen) {
    const read_request *request = report->request;
    const char *names[READ_MAX_COLUMNS];
    chooser c = {report, request, columns, chosen, names, -1, {0}};
    const bool nodes = request->role == READ_NODES;
    *chosen = (selection){.time = nodes ? columns->time_from - 1 : -1};
    if (nodes && request->time &&
        !find_column(&c, "--time", span_of(request->time), &chosen->time)) {
        return false;
    }
    if (request->sigma && !find_column(&c, "--smooth", span_of(request->sigma), &c.sigma)) {
        return false;
    }
    if (nodes && request->values &&
        !find_columns(&c, "--values", request->values, SCARP_MAX_CHANNELS - (c.sigma >= 0),
                      c.values, &chosen->channels)) {
        return false;
    }
    if (!choose_coords(&c, earlier)) {
        return false;
    }
    settle_angles(&c);
    find_time_axes(&c);
    if (nodes && !request->values) {
        if (!choose_default_values(&c, earlier)) {
            return false;
        }
        chosen->channels = 1;
    }
    memcpy(chosen->numbers + chosen->dimensions, c.values, (size_t)chosen->channels * sizeof(int));
    if (request->sigma) { /* it is read as a last channel */
        chosen->numbers[chosen->dimensions + chosen->channels++] = c.sigma;
    }
    if (nodes && !request->coords) {
        list_other_axes(&c);
    }
    return check_types(&c) && (columns->naming != UNNAMED || make_up_names(&c));
}
