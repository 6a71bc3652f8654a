#include "read/netcdf/table.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/span.h"
#include "read/common/columns.h"
#include "read/common/units.h"
#include "read/gdal/open.h"
#include "read/netcdf/roles.h"
#include "rules/column_names.h"

static span first_item(const char *list) {
    span rest = span_of(list ? list : ""), first;
    span_next_item(&rest, ',', &first);
    return first;
}

static bool lists(const char *list, const variable *item) {
    span rest = span_of(list ? list : "");
    for (span name; span_next_item(&rest, ',', &name);) {
        if (name_matches(span_of(item->name), name, MATCH_LETTERS)) {
            return true;
        }
    }
    return false;
}

/* The one with the most dimensions of those that --values names, or NULL. */
static const variable *named_in_values(const netcdf_table *table) {
    const dataset *file = &table->file;
    const variable *found = NULL;
    for (const variable *item = file->variables; item < file->variables + file->count; item++) {
        if (item->numeric && lists(table->work->request->values, item) &&
            (!found || item->rank > found->rank)) {
            found = item;
        }
    }
    return found;
}

/* Sets `alone` if no other variable of data is on offer. */
static bool choose_data(netcdf_table *table, bool *alone) {
    const read_request *request = table->work->request;
    dataset *file = &table->file;
    const bool nodes = request->role == READ_NODES;
    column_list names = {0};
    bool ok = true;
    for (const variable *item = NULL; ok && (item = next_data(file, item));) {
        ok = columns_add(file->report, &names, span_of(item->name), true);
    }
    const variable *named = nodes && !request->layer ? named_in_values(table) : NULL;
    const bool by_band = !named && span_starts_with(first_item(request->values), "band");
    const bool chooses = nodes && names.count && (request->layer || !request->values || by_band);
    int index = 0;
    const bool has_z = chooses && !request->layer && !by_band &&
                       columns_find(&names, span_of("z"), &index) == 1 &&
                       strlen(names.items[index].name) == 1;
    ok = ok && (!chooses || has_z || choose_layer(file->report, &names, request->layer, &index));
    table->data = next_data(file, NULL);
    while (ok && index-- > 0) {
        table->data = next_data(file, table->data);
    }
    table->data = named ? named : table->data;
    *alone = (chooses && !has_z) || names.count == 1;
    columns_free(&names);
    return ok;
}

/* With `usual`, as for a raster, the variable's own name is only an alias. */
static bool add_column(netcdf_table *table, slab part, const char *usual) {
    const reporter *report = table->file.report;
    column_list *columns = &table->work->columns;
    const variable *source = part.source;
    const bool dates = holds_dates(&table->file, source);
    if (!columns_add(report, columns, span_of(usual ? usual : source->name),
                     !dates && !source->is_axis && !source->ancillary)) {
        return false;
    }
    column_entry *column = &columns->items[columns->count - 1];
    column->alias = usual && !part.fixed ? strdup(source->name) : NULL;
    column->times = column->calendar = dates;
    column->generic = span_starts_with(span_of(source->name), "band"); /* GDAL's names */
    column->unit = unit_spelt(span_of(text_attribute(&table->file, source, "units")));
    buffer_append(&table->storage, &part, sizeof part);
    table->columns = (slab *)(void *)table->storage.data;
    return !table->storage.failed || FAIL_MEMORY(report);
}

/* As GDAL numbers the steps along the dimensions that a position leaves open. */
static bool add_bands(netcdf_table *table, dimension_set open) {
    double bands = 1;
    for (int i = 0; i < table->file.dimension_count; i++) {
        bands *= open & only(i) ? (double)table->file.dimensions[i].length : 1;
    }
    bool ok = true;
    for (size_t band = 0; ok && (double)band < bands; band++) {
        char name[32];
        snprintf(name, sizeof name, "band%zu", band + 1);
        ok = add_column(table, (slab){.source = table->data, .fixed = open, .index = band}, name);
    }
    return ok;
}

static bool wants_bands(const netcdf_table *table, dimension_set open) {
    const read_request *request = table->work->request;
    const span first = first_item(request->values);
    return open && request->role == READ_NODES && !request->time && !span_is_empty(first) &&
           !named_in_values(table) && (span_starts_with(first, "band") || is_digit(*first.begin));
}

/* A time that repeats each position, as a station's does and a ship's does not. */
static bool makes_frames(const netcdf_table *table, const variable *item, dimension_set open) {
    const read_request *request = table->work->request;
    return request->takes_times && item->is_time && !item->ancillary && item->spans & open &&
           !lists(request->coords, item);
}

static bool add_others(netcdf_table *table, dimension_set reach, dimension_set open, bool alone) {
    const dataset *file = &table->file;
    column_list *columns = &table->work->columns;
    bool ok = true;
    for (int coordinates = 0; coordinates < 2; coordinates++) {
        for (const variable *item = file->variables; ok && item < file->variables + file->count;
             item++) {
            const bool is_position = table->placed && (item == table->position.axes[0].source ||
                                                       item == table->position.axes[1].source);
            if (is_position || !lies_within(item, reach) || !item->rank ||
                (is_coordinate(item) || item->ancillary) != coordinates ||
                (alone && !coordinates && item != table->data)) {
                continue;
            }
            const bool is_data = item == table->data && table->work->request->role == READ_NODES;
            const bool is_z =
                is_data && alone && table->gridded && !find_variable(file, item, span_of("z"));
            ok = add_column(table, (slab){.source = item}, is_z ? "z" : NULL);
            columns->values_from = is_data ? columns->count : columns->values_from;
            if (makes_frames(table, item, open) && (!columns->time_from || item->is_axis)) {
                columns->time_from = columns->count;
            }
        }
    }
    return ok;
}

/* It gets its numbers once the columns are chosen. */
static slab position_column(const netcdf_table *table, int axis) {
    const slab *read = &table->position.axes[axis];
    return (slab){.source = read->source, .fixed = read->fixed};
}

bool list_netcdf_columns(netcdf_table *table) {
    dataset *file = &table->file;
    const read_request *request = table->work->request;
    column_list *columns = &table->work->columns;
    bool alone;
    const variable *pair[2];
    if (!choose_data(table, &alone)) {
        return false;
    }
    dimension_set reach = table->data ? with_parents(file, table->data->spans) : ~(dimension_set)0;
    table->placed = find_position(file, table->data, pair);
    if (!table->placed) {
        return add_others(table, reach, 0, false) &&
               (request->coords ||
                FAIL(file->report,
                     "no one pair of its variables is marked or named as a position; name them "
                     "with --coords. Its variables are %s",
                     columns_listing(columns).text));
    }
    table->gridded = is_grid(pair);
    const bool flat = !request->nodes || request->nodes->dimensions == 2;
    columns->naming = flat ? NAMED_BY_FORMAT : NAMED_BY_HEADER;
    if (!position_read(file, table->data, pair, &table->position) ||
        !add_column(table, position_column(table, 0), table->gridded ? "x" : NULL) ||
        !add_column(table, position_column(table, 1), table->gridded ? "y" : NULL)) {
        return false;
    }
    columns->lonlat = table->position.lonlat;
    columns->planar = !columns->lonlat && table->gridded;
    const dimension_set placed =
        with_parents(file, (pair[0]->spans | pair[1]->spans) & ~table->position.axes[0].fixed);
    dimension_set open = table->data ? reach & ~placed : 0;
    for (int i = 0; i < file->dimension_count; i++) {
        open &= file->dimensions[i].length > 1 ? open : ~only(i);
    }
    if (alone && wants_bands(table, open)) {
        return add_bands(table, open);
    }
    reach = (request->nodes && flat) || !table->data ? placed : reach;
    return add_others(table, reach, open, alone && request->role == READ_NODES);
}
