#include "read/common/keep_raster.h"

#include <math.h>

#include "read/common/layout.h"
#include "read/common/markers.h"
#include "read/common/undeclared.h"

enum { FEWEST_CELLS = 1 << 20, SAMPLE_SIZE = 1 << 16 };
#define ON_CENTRE 0.02 /* of a cell */

static bool is_corner_of(const raster_layout *layout, const kept_raster *cells, int64_t column,
                         int64_t row) {
    double position[2], cell[2];
    centre_of_cell(cells->transform, (double)column, (double)row, position);
    cell_at(layout->transform, position, cell);
    return fmin(fabs(cell[0]), fabs(cell[0] - (double)(layout->width - 1))) < ON_CENTRE &&
           fmin(fabs(cell[1]), fabs(cell[1] - (double)(layout->height - 1))) < ON_CENTRE;
}

bool reader_may_keep(const point_reader *work, const kept_raster *cells) {
    const raster_layout *wanted = work->request->keeps;
    const selection *chosen = &work->chosen;
    const int64_t count = cells->width * cells->height;
    return wanted && count > FEWEST_CELLS && count == wanted->width * wanted->height &&
           chosen->channels == 1 && chosen->numbers[2] >= 2 && chosen->time < 0 &&
           is_corner_of(wanted, cells, 0, 0) &&
           is_corner_of(wanted, cells, cells->width - 1, cells->height - 1);
}

static void add_cell(point_reader *work, const kept_raster *cells, int64_t index) {
    double record[READ_MAX_COLUMNS];
    const int64_t column = index % cells->width, row = index / cells->width;
    centre_of_cell(cells->transform, (double)column, (double)row, record);
    record[work->chosen.numbers[2]] = cells->values[index];
    batch_add_record(&work->rows, work, record);
}

bool reader_keep(point_reader *work, const kept_raster *cells) {
    point_set *points = work->points;
    const int64_t count = cells->width * cells->height;
    double *values = cells->values;
    points->kept = *cells;
    work->chosen.other_axis_count = 0;
    for (int64_t i = 0; i < count; i++) {
        const bool declared =
            work->missing.number_count && markers_hold_value(&work->missing, values[i]);
        values[i] = isfinite(values[i]) && !declared ? values[i] : NAN;
    }
    if (!work->missing.none &&
        !clear_marked_column(&work->report, points, (number_column){values, count, 1},
                             points->value_names[0], &(bool){false})) {
        return false;
    }
    int64_t valued = 0, lowest = 0, highest = 0;
    for (int64_t i = 0; i < count; i++) {
        if (!isnan(values[i])) {
            lowest = values[i] >= values[lowest] ? lowest : i;
            highest = values[i] <= values[highest] ? highest : i;
            valued++;
        }
    }
    work->rows.skipped += count - valued;
    if (valued) {
        add_cell(work, cells, lowest);
        add_cell(work, cells, highest);
    }
    for (int64_t i = 0, seen = 0, stride = 1 + valued / SAMPLE_SIZE; i < count; i++) {
        if (!isnan(values[i]) && seen++ % stride == 0) {
            add_cell(work, cells, i);
        }
    }
    return true;
}
