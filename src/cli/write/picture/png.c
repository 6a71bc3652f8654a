/* A picture to look at: gathers every frame, and hands them to the figure. */
#include "write/picture/png.h"

#include <math.h>
#include <stdlib.h>

#include "geo/grid_spec.h"
#include "system/message.h"
#include "write/common/values.h"
#include "write/picture/figure.h"

static outcome open_png(raster_writer *writer) {
    const raster *about = writer->about;
    const double count = grid_cell_count(&about->cells) * (double)about->frames * about->channels;
    writer->memory = malloc((size_t)count * sizeof(double));
    return writer->memory ? DONE : OUT_OF_MEMORY();
}

static outcome write_png(raster_writer *writer, const block *part) {
    const raster *about = writer->about;
    const int64_t width = about->cells.grid.size[0], cells = width * about->cells.grid.size[1];
    for (int channel = 0; channel < about->channels; channel++) {
        double *values = (double *)writer->memory +
                         (channel * about->frames + part->frame) * cells + part->start[1] * width +
                         part->start[0];
        const bool logs = raster_kind(about, channel) == SCARP_LOG;
        for (int64_t cell = 0; cell < part->cells; cell++) {
            const double value =
                value_at(part->values, about->type, cell * about->channels + channel);
            values[cell] = logs ? log10(value) : value;
        }
    }
    return DONE;
}

static outcome finish_png(raster_writer *writer) {
    return figure_draw(writer->about, writer->memory, writer->out);
}

const raster_format png_format = {.extensions = {".png"},
                                  .dimensions = {2, 2},
                                  .rows = ROWS_FROM_NORTH,
                                  .is_stream = true,
                                  .max_layers = FIGURE_MAX_PANELS,
                                  .side_drawn = figure_panel_side,
                                  .open = open_png,
                                  .write = write_png,
                                  .finish = finish_png};
