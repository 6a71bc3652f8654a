/* Esri's ASCII grid, with a .prj beside it. GDAL can only copy a whole raster to this format, so
 * it is written here, row by row. */
#include "write/ascii.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "geo/grid_spec.h"
#include "system/message.h"
#include "text/decimal.h"
#include "write/common/text_writer.h"
#include "write/common/values.h"
#include "write/prj.h"

static void add_line(text_writer *text, const char *key, double number) {
    text_add(text, key, strlen(key), ' ');
    text_add_double(text, number, '\n');
}

static outcome open_ascii(raster_writer *writer) {
    const grid_spec *cells = &writer->about->cells;
    const double width = (double)cells->grid.size[0], height = (double)cells->grid.size[1];
    const double dx = cells->grid.step[0], dy = fabs(cells->grid.step[1]);
    const double inset = cells->at_nodes ? 0 : 0.5;
    text_writer *text = writer->state;
    text->out = writer->out;
    add_line(text, "ncols", width);
    add_line(text, "nrows", height);
    add_line(text, inset ? "xllcorner" : "xllcenter", grid_coordinate(cells, 0, -inset));
    add_line(text, inset ? "yllcorner" : "yllcenter",
             cells->unplaced ? 0 : grid_coordinate(cells, 1, height - 1 + inset));
    if (fabs(dx - dy) * height <= 1e-6 * dx) {
        add_line(text, "cellsize", dx);
    } else {
        add_line(text, "dx", dx);
        add_line(text, "dy", dy);
        say_warning("%s has cells that are not square, which GDAL reads and ArcGIS does not; "
                    "--res makes them square",
                    writer->out->name);
    }
    add_line(text, "NODATA_value", raster_nodata(writer->about));
    return prj_write(writer->out, writer->about->system);
}

static outcome write_ascii(raster_writer *writer, const block *part) {
    const int64_t width = writer->about->cells.grid.size[0];
    text_writer *text = writer->state;
    int64_t column = part->start[0];
    for (int64_t cell = 0; cell < part->cells && !text->failure; cell++) {
        if (column == 0) { /* a row that began with "nan" would pass for part of the header */
            text_add(text, "", 0, ' ');
        }
        char number[DECIMAL_TEXT_SIZE + 2];
        char *end = format_value(number, part->values, writer->about->type, cell);
        /* Without a point, readers choose integers. */
        if (!writer->about->stored.integer_bytes && !strpbrk(number, ".en")) {
            *end++ = '.';
            *end++ = '0';
        }
        column = column + 1 < width ? column + 1 : 0;
        text_add(text, number, (size_t)(end - number), column ? ' ' : '\n');
    }
    return text_flush(text);
}

const raster_format ascii_format = {.extensions = {".asc"},
                                    .dimensions = {2, 2},
                                    .rows = ROWS_FROM_NORTH,
                                    .has_crs = true,
                                    .is_stream = true,
                                    .is_text = true,
                                    .max_layers = 1,
                                    .state_size = sizeof(text_writer),
                                    .open = open_ascii,
                                    .write = write_ascii};
