/* A grid as CSV: a row for each cell, from the top left. */
#include "write/csv.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "geo/grid_spec.h"
#include "read/common/point_set.h"
#include "scarp.h"
#include "system/message.h"
#include "text/decimal.h"
#include "text/times.h"
#include "write/common/text_writer.h"
#include "write/table.h"

enum { FLOAT_BYTES = 9, DOUBLE_BYTES = 17, COORDINATES_MEASURED = 61 };

typedef struct coordinate_text {
    unsigned char length;
    char text[sizeof(time_text)];
} coordinate_text;

_Static_assert(sizeof(time_text) >= DECIMAL_TEXT_SIZE, "a coordinate may be either");

static outcome open_csv(raster_writer *writer) {
    const raster *about = writer->about;
    char *names[1 + SCARP_MAX_DIMENSIONS];
    cell_table places = {.names = names};
    if (about->times) {
        names[places.columns++] = (char *)about->time_name;
    }
    for (int axis = 0; axis < about->cells.grid.dimensions; axis++) {
        names[places.columns++] = (char *)about->axis_names[axis];
    }
    ((text_writer *)writer->state)->out = writer->out;
    const scarp_array no_rows = {.columns = about->channels};
    return table_write(writer->out, &places, &no_rows, about->value_names);
}

static coordinate_text format_coordinate(const raster *about, int axis, int64_t index) {
    const double coord = grid_coordinate(&about->cells, axis, (double)index);
    coordinate_text written = {0};
    if (about->date_axes >> axis & 1) {
        const time_text date = format_time(round(coord * SECONDS_IN_A_DAY * 1e3) / 1e3);
        memcpy(written.text, date.text, sizeof date.text);
    } else {
        *format_double(written.text, coord) = '\0';
    }
    written.length = (unsigned char)strlen(written.text);
    return written;
}

/* With the coordinates as they will be, and values of the usual length for their type. */
static double count_bytes(const raster *about) {
    const scarp_grid *grid = &about->cells.grid;
    double row = about->channels * (about->type == SCARP_FLOAT32 ? FLOAT_BYTES : DOUBLE_BYTES);
    row += about->times ? (double)strlen(raster_time_text(about, 0).text) + 1 : 0;
    for (int axis = 0; axis < grid->dimensions; axis++) {
        for (int i = 0; i < COORDINATES_MEASURED; i++) {
            const int64_t index = (2 * i + 1) * grid->size[axis] / (2 * COORDINATES_MEASURED);
            row += (format_coordinate(about, axis, index).length + 1.0) / COORDINATES_MEASURED;
        }
    }
    return row * grid_cell_count(&about->cells) * fmax((double)about->frames, 1);
}

/* The text of each coordinate along the block's axes, one axis after another. */
static coordinate_text *format_coordinates(const raster *about, const block *part,
                                           const coordinate_text **of_axis) {
    const grid_spec *cells = &about->cells;
    int64_t count = part->size[0];
    for (int axis = 1; axis < cells->grid.dimensions; axis++) {
        count += part->size[axis];
    }
    coordinate_text *all = calloc((size_t)count, sizeof *all), *next = all;
    for (int axis = 0; all && axis < cells->grid.dimensions; axis++) {
        of_axis[axis] = next;
        for (int64_t i = 0; i < part->size[axis]; i++, next++) {
            *next = format_coordinate(about, axis, part->start[axis] + i);
        }
    }
    return all;
}

static outcome write_csv(raster_writer *writer, const block *part) {
    const raster *about = writer->about;
    const int dimensions = about->cells.grid.dimensions;
    text_writer *text = writer->state;
    const phrase time = about->times ? raster_time_text(about, part->frame) : (phrase){""};
    const size_t time_length = strlen(time.text);
    const coordinate_text *of_axis[SCARP_MAX_DIMENSIONS];
    coordinate_text *coordinates = format_coordinates(about, part, of_axis);
    if (!coordinates) {
        return OUT_OF_MEMORY();
    }
    int64_t index[SCARP_MAX_DIMENSIONS] = {0};
    for (int64_t cell = 0; cell < part->cells && !text->failure; cell++) {
        if (time_length) {
            text_add(text, time.text, time_length, ',');
        }
        for (int axis = 0; axis < dimensions; axis++) {
            text_add(text, of_axis[axis][index[axis]].text, of_axis[axis][index[axis]].length, ',');
        }
        for (int channel = 0; channel < about->channels; channel++) {
            text_add_value(text, part->values, about->type, cell * about->channels + channel,
                           channel + 1 < about->channels ? ',' : '\n');
        }
        for (int axis = 0; axis < dimensions && ++index[axis] == part->size[axis]; axis++) {
            index[axis] = 0;
        }
    }
    free(coordinates);
    return text_flush(text);
}

const raster_format csv_format = {.extensions = {".csv"},
                                  .is_stream = true,
                                  .is_text = true,
                                  .state_size = sizeof(text_writer),
                                  .bytes = count_bytes,
                                  .open = open_csv,
                                  .write = write_csv};
