/* VTK's XML image: a point at the centre of each cell, and an array for each channel of each frame.
 * The arrays follow the markup as raw bytes, each after its length. */
#include "write/vti.h"

#include <inttypes.h>
#include <string.h>
#include <sys/types.h>

#include "geo/grid_spec.h"
#include "system/message.h"
#include "text/decimal.h"
#include "write/common/xml.h"

typedef struct vti_file {
    off_t start;    /* of the arrays */
    int64_t passed; /* cells of this frame */
} vti_file;

static uint64_t array_bytes(const raster *about) {
    return (uint64_t)grid_cell_count(&about->cells) * raster_stored_size(about);
}

static off_t array_offset(const raster *about, int64_t array) {
    return (off_t)(array * (sizeof(uint64_t) + array_bytes(about)));
}

static void print_name(FILE *file, const raster *about, int64_t array) {
    const int channel = (int)(array % about->channels);
    xml_print(file, about->value_names[channel], "&");
    for (int earlier = 0; earlier < channel; earlier++) { /* VTK keeps one array of a name */
        if (strcmp(about->value_names[earlier], about->value_names[channel]) == 0) {
            fprintf(file, "_%d", channel + 1);
            break;
        }
    }
    if (about->times) {
        fprintf(file, " %s", raster_time_text(about, array / about->channels).text);
    }
}

static void print_geometry(FILE *file, const grid_spec *cells) {
    phrase extent = {""}, origin = {""}, spacing = {""};
    for (int axis = 0; axis < 3; axis++) {
        const bool used = axis < cells->grid.dimensions;
        const char *gap = axis ? " " : "";
        char number[DECIMAL_TEXT_SIZE];
        phrase_add(&extent, "%s0 %" PRId64, gap, used ? cells->grid.size[axis] - 1 : 0);
        format_double(number, used ? grid_coordinate(cells, axis, 0) : 0);
        phrase_add(&origin, "%s%s", gap, number);
        format_double(number, cells->grid.step[used ? axis : 0]);
        phrase_add(&spacing, "%s%s", gap, number);
    }
    fprintf(file, "<ImageData WholeExtent=\"%s\" Origin=\"%s\" Spacing=\"%s\">\n", extent.text,
            origin.text, spacing.text);
    fprintf(file, "<Piece Extent=\"%s\">\n", extent.text);
}

static outcome open_vti(raster_writer *writer) {
    const raster *about = writer->about;
    FILE *file = writer->out->file;
    fprintf(file,
            "<?xml version=\"1.0\"?>\n<VTKFile type=\"ImageData\" version=\"1.0\" "
            "byte_order=\"%sEndian\" header_type=\"UInt64\">\n",
            __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? "Little" : "Big");
    print_geometry(file, &about->cells);
    fputs("<PointData Scalars=\"", file);
    print_name(file, about, 0);
    fputs("\">\n", file);
    for (int64_t array = 0; array < about->frames * about->channels; array++) {
        fprintf(file, "<DataArray type=\"%s%zu\" Name=\"",
                about->stored.integer_bytes ? "Int" : "Float", 8 * raster_stored_size(about));
        print_name(file, about, array);
        fprintf(file, "\" format=\"appended\" offset=\"%jd\"/>\n",
                (intmax_t)array_offset(about, array));
    }
    fputs("</PointData>\n</Piece>\n</ImageData>\n<AppendedData encoding=\"raw\">\n_", file);
    vti_file *state = writer->state;
    state->start = ftello(file);
    return state->start < 0 ? output_failure(writer->out, NULL) : DONE;
}

static outcome write_vti(raster_writer *writer, const block *part) {
    const raster *about = writer->about;
    vti_file *state = writer->state;
    const uint64_t length = array_bytes(about);
    const uint64_t within =
        state->passed ? sizeof length + state->passed * raster_stored_size(about) : 0;
    for (int channel = 0; channel < about->channels; channel++) {
        const off_t array = array_offset(about, part->frame * about->channels + channel);
        if (fseeko(writer->out->file, state->start + array + (off_t)within, SEEK_SET) != 0) {
            return output_failure(writer->out, NULL);
        }
        TRY(output_write(writer->out, &length, within ? 0 : sizeof length));
        TRY(raster_write_packed(writer, part, channel, part->cells, about->channels));
    }
    state->passed = (state->passed + part->cells) % (int64_t)grid_cell_count(&about->cells);
    return DONE;
}

static outcome finish_vti(raster_writer *writer) {
    static const char end[] = "\n</AppendedData>\n</VTKFile>\n";
    return output_write(writer->out, end, sizeof end - 1);
}

const raster_format vti_format = {.extensions = {".vti"},
                                  .dimensions = {2, 3},
                                  .rows = ROWS_FROM_SOUTH,
                                  .is_stream = true,
                                  .state_size = sizeof(vti_file),
                                  .open = open_vti,
                                  .write = write_vti,
                                  .finish = finish_vti};
