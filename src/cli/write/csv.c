/* A grid as CSV: a row for each cell, from the top left. */
#include "write/csv.h"

#include <stdlib.h>
#include <string.h>

#include "geo/grid_spec.h"
#include "read/common/point_set.h"
#include "scarp.h"
#include "system/message.h"
#include "text/decimal.h"
#include "write/common/text_writer.h"
#include "write/table.h"

typedef struct coordinate_text {
    unsigned char length;
    char text[DECIMAL_TEXT_SIZE];
} coordinate_text;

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

/* The text of each coordinate along the block's axes, one axis after another. */
static coordinate_text *format_coordinates(const grid_spec *cells, const block *part,
                                           const coordinate_text **of_axis) {
    int64_t count = part->size[0];
    for (int axis = 1; axis < cells->grid.dimensions; axis++) {
        count += part->size[axis];
    }
    coordinate_text *all = calloc((size_t)count, sizeof *all), *next = all;
    for (int axis = 0; all && axis < cells->grid.dimensions; axis++) {
        of_axis[axis] = next;
        for (int64_t i = 0; i < part->size[axis]; i++, next++) {
            const double coord = grid_coordinate(cells, axis, (double)(part->start[axis] + i));
            next->length = (unsigned char)(format_double(next->text, coord) - next->text);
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
    coordinate_text *coordinates = format_coordinates(&about->cells, part, of_axis);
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
                                  .open = open_csv,
                                  .write = write_csv};
