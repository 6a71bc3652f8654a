/* A NetCDF grid's cells, for --like. */
#include <math.h>
#include <string.h>

#include "common/span.h"
#include "read/netcdf/dataset.h"
#include "read/netcdf/netcdf_formats.h"
#include "read/netcdf/position.h"
#include "read/netcdf/roles.h"
#include "text/number.h"

static bool fail_uneven(const dataset *file) {
    return FAIL(file->report, "its positions are not the evenly spaced cells of a raster; "
                              "`scarp sample --at` answers at each of them");
}

/* GDAL's attribute keeps every digit, and gives an axis of one cell its step. */
static bool take_stated_transform(dataset *file, const netcdf_position *position,
                                  double *transform) {
    double stated[6];
    span list = span_trim(
        span_of(position->mapping ? text_attribute(file, position->mapping, "GeoTransform") : ""));
    bool fits = true;
    for (int i = 0; fits && i < 6; i++) {
        span word;
        fits = span_next_item(&list, ' ', &word) && parse_plain_number(word, &stated[i]);
    }
    for (int axis = 0; fits && axis < 2; axis++) {
        const slab *along = &position->axes[axis];
        const double step = stated[1 + 4 * axis], first = stated[3 * axis] + step / 2;
        const double last = first + step * (double)(along->count - 1);
        const double one = along->numbers[0], other = along->numbers[along->count - 1];
        fits = stated[2 + 2 * axis] == 0 && fabs(fmin(first, last) - fmin(one, other)) +
                                                    fabs(fmax(first, last) - fmax(one, other)) <
                                                MOST_UNEVEN * fabs(step);
    }
    if (fits) {
        memcpy(transform, stated, sizeof stated);
    }
    return fits;
}

static bool lay_out(dataset *file, const netcdf_position *position, raster_layout *layout) {
    bool stepped = true;
    for (int axis = 0; axis < 2; axis++) {
        const slab *along = &position->axes[axis];
        if (!is_even(along)) {
            return fail_uneven(file);
        }
        const double one = along->numbers[0], other = along->numbers[along->count - 1];
        const double step = fabs(step_of(along));
        stepped &= step > 0 && isfinite(step);
        layout->transform[3 * axis] =
            axis ? fmax(one, other) + step / 2 : fmin(one, other) - step / 2;
        layout->transform[1 + 4 * axis] = axis ? -step : step;
    }
    const number_attribute offset = numbers_of_attribute(file, NULL, "node_offset"); /* GMT's */
    layout->at_nodes = offset.count && offset.at[0] == 0;
    layout->width = (int64_t)position->axes[0].count;
    layout->height = (int64_t)position->axes[1].count;
    layout->lonlat = position->lonlat;
    return take_stated_transform(file, position, layout->transform) || stepped || fail_uneven(file);
}

bool read_netcdf_layout(const input *in, raster_layout *layout) {
    dataset file;
    netcdf_position position = {0};
    bool ok = dataset_open(&file, in);
    if (ok) {
        assign_roles(&file);
        const variable *data = next_data(&file, NULL), *pair[2];
        ok = (find_position(&file, data, pair) ||
              FAIL(file.report, "has no pair of axes that are marked or named as x and y")) &&
             (is_grid(pair) || fail_uneven(&file)) && position_read(&file, data, pair, &position) &&
             (!position.crs_unread || FAIL(file.report, "GDAL does not know its grid mapping")) &&
             lay_out(&file, &position, layout);
    }
    layout->crs = position.crs;
    position.crs = NULL;
    position_free(&position);
    dataset_close(&file);
    return ok;
}
