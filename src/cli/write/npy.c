/* NumPy's .npy, shaped ([time,] ..., y, x[, channel]). */
#include "write/npy.h"

#include <inttypes.h>
#include <string.h>

#include "geo/grid_spec.h"
#include "system/message.h"
#include "write/common/output.h"

enum { PREFIX_SIZE = 10, ALIGNMENT = 64 };

static outcome open_npy(raster_writer *writer) {
    const raster *about = writer->about;
    phrase header = {""};
    phrase_add(&header, "{'descr': '%c%c%zu', 'fortran_order': False, 'shape': (",
               __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? '<' : '>',
               about->stored.integer_bytes ? 'i' : 'f', raster_stored_size(about));
    if (about->times) {
        phrase_add(&header, "%" PRId64 ",", about->frames);
    }
    for (int axis = about->cells.grid.dimensions - 1; axis >= 0; axis--) {
        phrase_add(&header, "%" PRId64 ",", about->cells.grid.size[axis]);
    }
    if (about->channels > 1) {
        phrase_add(&header, "%d,", about->channels);
    }
    phrase_add(&header, ")}");
    const size_t padding = ALIGNMENT - 1 - (PREFIX_SIZE + strlen(header.text)) % ALIGNMENT;
    phrase_add(&header, "%*s\n", (int)padding, "");
    const size_t length = strlen(header.text);
    const unsigned char prefix[PREFIX_SIZE] = {
        0x93, 'N', 'U', 'M', 'P', 'Y', 1, 0, (unsigned char)length, (unsigned char)(length >> 8)};
    TRY(output_write(writer->out, prefix, sizeof prefix));
    return output_write(writer->out, header.text, length);
}

static outcome write_npy(raster_writer *writer, const block *part) {
    return raster_write_packed(writer, part, 0, part->cells * writer->about->channels, 1);
}

const raster_format npy_format = {.extensions = {".npy"},
                                  .rotates = true,
                                  .is_stream = true,
                                  .open = open_npy,
                                  .write = write_npy};
