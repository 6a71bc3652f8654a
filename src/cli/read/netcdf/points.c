/* The rows of a NetCDF file's table. */
#include <math.h>
#include <stdlib.h>

#include "read/common/keep_raster.h"
#include "read/common/report.h"
#include "read/netcdf/netcdf_formats.h"
#include "read/netcdf/roles.h"
#include "read/netcdf/table.h"
#include "scarp.h"

typedef struct row_walk {
    int count, order[MAX_NETCDF_DIMENSIONS]; /* the dimensions that run, the last fastest */
    dimension_set reach;                     /* those, and their parents */
    int descending;                          /* a grid's rows run from the north; or -1 */
    double *parents[MAX_NETCDF_DIMENSIONS];  /* in a ragged array: the index for each element */
} row_walk;

static dimension_set spans_of(const netcdf_table *table, const int *columns, int count) {
    dimension_set set = 0;
    for (int i = 0; i < count; i++) {
        const slab *part = &table->columns[columns[i]];
        set |= part->source->spans & ~part->fixed;
    }
    return set;
}

/* Values along a dimension that no coordinate has would be merged into their mean. */
static bool check_dimensions(const netcdf_table *table, dimension_set placed,
                             dimension_set valued) {
    const dataset *file = &table->file;
    const dimension_set open = valued & ~with_parents(file, placed);
    for (int i = 0; !table->work->request->coords && i < file->dimension_count; i++) {
        if (open & only(i) && file->dimensions[i].length > 1) {
            return FAIL(file->report,
                        "has %zu steps along '%.60s' at each position; take one with --values "
                        "band1, add its coordinate to --coords%s, or give --coords without it to "
                        "take their mean",
                        file->dimensions[i].length, file->dimensions[i].name,
                        table->work->request->takes_times ? ", give it to --time" : "");
        }
    }
    return true;
}

/* Turns the count of each parent's elements into the parent of each element. */
static double *expand_counts(const slab *counts, size_t length) {
    double *parents = malloc((length + 1) * sizeof *parents);
    size_t next = 0;
    for (size_t i = 0; parents && i < counts->count; i++) {
        for (size_t k = 0; (double)k < counts->numbers[i] && next < length; k++) {
            parents[next++] = (double)i;
        }
    }
    while (parents && next < length) {
        parents[next++] = NAN;
    }
    return parents;
}

static bool read_parents(dataset *file, row_walk *walk) {
    for (int i = 0; i < file->dimension_count; i++) {
        const dimension *child = &file->dimensions[i];
        slab link = {.source = child->link};
        if (!(walk->reach & only(i)) || !link.source) {
            continue;
        }
        if (!slab_read(file, &link)) {
            return false;
        }
        walk->parents[i] = link.numbers;
        if (link.source->dimensions[0] != i) {
            walk->parents[i] = expand_counts(&link, child->length);
            free(link.numbers);
        }
        if (!walk->parents[i]) {
            return FAIL_MEMORY(file->report);
        }
    }
    return true;
}

static bool plan_walk(netcdf_table *table, row_walk *walk) {
    const selection *chosen = &table->work->chosen;
    dataset *file = &table->file;
    const dimension_set placed = spans_of(table, chosen->numbers, chosen->dimensions) |
                                 spans_of(table, &chosen->time, chosen->time >= 0);
    const dimension_set valued =
        spans_of(table, chosen->numbers + chosen->dimensions, chosen->channels);
    dimension_set runs = placed | valued;
    walk->reach = with_parents(file, runs);
    for (int i = 0; i < file->dimension_count; i++) {
        runs &= walk->reach & only(i) ? ~(with_parents(file, only(i)) ^ only(i)) : runs;
    }
    const slab *axes = table->position.axes;
    const variable *model = table->data ? table->data : table->columns[chosen->numbers[0]].source;
    const dimension_set grid =
        table->gridded ? runs & (axes[0].source->spans | axes[1].source->spans) : 0;
    runs &= ~grid;
    for (int i = 0; i < model->rank + file->dimension_count; i++) {
        const int next = i < model->rank ? model->dimensions[i] : i - model->rank;
        if (runs & only(next)) {
            walk->order[walk->count++] = next;
            runs &= ~only(next);
        }
    }
    for (int axis = 1; grid && axis >= 0; axis--) {
        if (grid & axes[axis].source->spans) {
            walk->order[walk->count++] = axes[axis].source->dimensions[0];
        }
    }
    const bool ascends =
        grid && axes[1].count && axes[1].numbers[0] < axes[1].numbers[axes[1].count - 1];
    walk->descending = ascends ? axes[1].source->dimensions[0] : -1;
    return check_dimensions(table, placed, valued) && read_parents(file, walk);
}

static bool read_columns(netcdf_table *table, const row_walk *walk) {
    point_reader *work = table->work;
    for (int i = 0; i < work->columns.count; i++) {
        slab *part = &table->columns[i];
        work->columns.items[i].unread = spans_of(table, &i, 1) & ~walk->reach;
        if (table->placed && i < 2) {
            *part = table->position.axes[i];
            table->position.axes[i].numbers = NULL;
        } else if (!work->columns.items[i].unread && reader_uses_column(work, i) &&
                   !slab_read(&table->file, part)) {
            return false;
        }
    }
    return true;
}

/* False for an element of a ragged array that belongs to nothing. */
static bool find_indices(const dataset *file, const row_walk *walk, size_t row, size_t *indices) {
    for (int i = walk->count - 1; i >= 0; i--) {
        int at = walk->order[i];
        const size_t length = file->dimensions[at].length;
        indices[at] = at == walk->descending ? length - 1 - row % length : row % length;
        row /= length;
        for (; walk->parents[at]; at = file->dimensions[at].parent) {
            const int parent = file->dimensions[at].parent;
            const double index = walk->parents[at][indices[at]];
            if (!(index >= 0 && index < (double)file->dimensions[parent].length)) {
                return false;
            }
            indices[parent] = (size_t)index;
        }
    }
    return true;
}

/* Whether the values are all of a grid with even axes, which may be in either order. */
static bool is_raster(const netcdf_table *table, kept_raster *cells) {
    const selection *chosen = &table->work->chosen;
    const slab *axes = table->columns, *data = &table->columns[chosen->numbers[2]];
    if (!table->gridded || !chosen->channels || data->count != axes[0].count * axes[1].count ||
        axes[0].count < 2 || axes[1].count < 2) {
        return false;
    }
    int across = 0; /* the axis that runs fastest */
    for (int i = 0; i < data->source->rank; i++) {
        across = data->source->dimensions[i] == axes[0].source->dimensions[0]   ? 0
                 : data->source->dimensions[i] == axes[1].source->dimensions[0] ? 1
                                                                                : across;
    }
    *cells = (kept_raster){
        (int64_t)axes[across].count, (int64_t)axes[!across].count, {0}, data->numbers};
    for (int axis = 0; axis < 2; axis++) {
        const double step = step_of(&axes[axis]);
        cells->transform[3 * axis] = axes[axis].numbers[0] - step / 2;
        cells->transform[3 * axis + 1 + (axis != across)] = step;
    }
    return is_even(&axes[0]) && is_even(&axes[1]);
}

static bool add_rows(netcdf_table *table, const row_walk *walk) {
    point_reader *work = table->work;
    kept_raster cells;
    if (is_raster(table, &cells) && reader_may_keep(work, &cells)) {
        table->columns[work->chosen.numbers[2]].numbers = NULL;
        return reader_keep(work, &cells);
    }
    double rows = 1, record[READ_MAX_COLUMNS];
    for (int i = 0; i < walk->count; i++) {
        rows *= (double)table->file.dimensions[walk->order[i]].length;
    }
    bool ok = rows <= SCARP_MAX_POINTS ||
              FAIL(&work->report, "has more points than the limit of %d", SCARP_MAX_POINTS);
    size_t indices[MAX_NETCDF_DIMENSIONS] = {0};
    for (size_t row = 0; ok && row < (size_t)rows; row++) {
        const bool belongs = find_indices(&table->file, walk, row, indices);
        for (int i = 0; i < work->columns.count; i++) {
            const slab *part = &table->columns[i];
            const bool known = belongs && part->numbers && !work->columns.items[i].unread;
            size_t offset = 0;
            for (int k = 0; known && k < part->source->rank; k++) {
                offset += indices[part->source->dimensions[k]] * part->strides[k];
            }
            record[i] = known ? part->numbers[offset] : NAN;
        }
        batch_add_record(&work->rows, work, record);
        ok = reader_check_size(work);
    }
    return ok;
}

/* The CRS is that of the position, which --coords may have passed over. */
static bool take_crs(const netcdf_table *table) {
    point_reader *work = table->work;
    const int *axes = work->chosen.numbers;
    if (!table->placed || work->chosen.dimensions < 2 || axes[0] + axes[1] != 1) {
        return true;
    }
    return table->position.crs_unread
               ? reader_lacks_crs(work, "GDAL does not know the CRS of its grid mapping")
               : !table->position.crs || reader_set_crs(work, table->position.crs);
}

bool read_netcdf(point_reader *work, input *in) {
    netcdf_table table = {.work = work};
    row_walk walk = {0};
    bool ok = dataset_open(&table.file, in);
    if (ok) {
        assign_roles(&table.file);
        ok = list_netcdf_columns(&table) && reader_start_file(work) && take_crs(&table) &&
             plan_walk(&table, &walk) && read_columns(&table, &walk) && add_rows(&table, &walk);
    }
    for (size_t i = 0; i < table.storage.size / sizeof(slab); i++) {
        free(table.columns[i].numbers);
    }
    for (int i = 0; i < MAX_NETCDF_DIMENSIONS; i++) {
        free(walk.parents[i]);
    }
    buffer_free(&table.storage);
    position_free(&table.position);
    dataset_close(&table.file);
    return ok;
}
