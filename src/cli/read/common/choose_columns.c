#include "read/common/choose_columns.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/macros.h"
#include "common/span.h"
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
        if (columns_find(c->columns, span_of(names[i]), &indices[i]) != 1 ||
            !name_matches(name_of(c, indices[i]), span_of(names[i]), MATCH_LETTERS)) {
            return false;
        }
    }
    return true;
}

static bool is_taken(const chooser *c, int index) {
    bool taken = index == c->chosen->time;
    for (int i = 0; i < c->chosen->dimensions; i++) {
        taken |= c->chosen->numbers[i] == index;
    }
    for (int i = 0; i < c->chosen->channels; i++) {
        taken |= c->values[i] == index;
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

static bool choose_default_coords(const chooser *c, int dimensions) {
    const column_list *columns = c->columns;
    const bool by_name = dimensions == 2 && columns->naming != NAMED_BY_FORMAT;
    const int ways =
        by_name ? find_named_position(free_names(c), columns->count, c->chosen->numbers) : 0;
    if (ways == 1) {
        c->chosen->dimensions = 2;
        return true;
    }
    if (ways > 1) {
        return fail_listing(c, "has more than one pair of coordinates; choose with --coords");
    }
    const int most = dimensions + (c->request->nodes ? 0 : 1) + (c->chosen->time >= 0);
    if ((columns->naming != NAMED_BY_HEADER || columns->count <= most) &&
        find_leading_columns(free_names(c), columns->count, dimensions, c->chosen->numbers)) {
        c->chosen->dimensions = dimensions;
        return true;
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
    if (earlier && find_same_names(c, earlier->value_names, 1, c->values)) {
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
static void put_longitude_first(const chooser *c) {
    int *axes = c->chosen->numbers;
    if (c->chosen->dimensions < 2) {
        return;
    }
    const column_entry *items = c->columns->items;
    const lonlat_order order = recognise_lonlat(items[axes[0]].name, items[axes[1]].name);
    c->chosen->lonlat = order != NOT_LONLAT;
    if (order == LATITUDE_FIRST) {
        const int latitude = axes[0];
        axes[0] = axes[1];
        axes[1] = latitude;
        report_warning(c->report, "--coords names latitude first; longitude is used as x");
    }
}

static void list_other_axes(const chooser *c) {
    selection *chosen = c->chosen;
    for (int i = 0;
         i < c->columns->count && chosen->other_axis_count < LENGTH_OF(chosen->other_axes); i++) {
        if (!is_taken(c, i) && (c->columns->naming == UNNAMED || c->columns->items[i].dates ||
                                names_other_axis(name_of(c, i)))) {
            chosen->other_axes[chosen->other_axis_count++] = i;
        }
    }
}

bool choose_columns(const reporter *report, column_list *columns, const point_set *earlier,
                    selection *chosen) {
    const read_request *request = report->request;
    const char *names[READ_MAX_COLUMNS];
    chooser c = {report, request, columns, chosen, names, {0}};
    const bool nodes = request->role == READ_NODES;
    *chosen = (selection){.time = -1};
    if (nodes && request->time &&
        !find_column(&c, "--time", span_of(request->time), &chosen->time)) {
        return false;
    }
    if (nodes && request->values &&
        !find_columns(&c, "--values", request->values, SCARP_MAX_CHANNELS, c.values,
                      &chosen->channels)) {
        return false;
    }
    if (!choose_coords(&c, earlier)) {
        return false;
    }
    if (nodes && !request->values) {
        if (!choose_default_values(&c, earlier)) {
            return false;
        }
        chosen->channels = 1;
    }
    memcpy(chosen->numbers + chosen->dimensions, c.values, (size_t)chosen->channels * sizeof(int));
    put_longitude_first(&c);
    if (nodes && !request->coords) {
        list_other_axes(&c);
    }
    return columns->naming != UNNAMED || make_up_names(&c);
}
