/* Tiled GeoTIFF: a band for each channel of each frame. It is written with libtiff, as GDAL would
 * write it, since loading GDAL takes longer than many a whole job. */
#include "write/geotiff/geotiff.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "common/macros.h"
#include "geo/grid_spec.h"
#include "scarp.h"
#include "system/message.h"
#include "write/common/output.h"
#include "write/geotiff/gdal_steps.h"
#include "write/geotiff/libtiff.h"
#include "write/geotiff/tags.h"

#define LARGEST_CLASSIC_BYTES 4.2e9 /* of 2^32, with room for the tags */
#define MOST_EXPANSION 1.01         /* of noise, by compression */
enum { TILE_UNIT = 16, FASTEST_LEVEL = 1 };

static outcome check(const raster_writer *writer, bool succeeded) {
    return succeeded ? DONE : output_failure(writer->out, errno ? NULL : "libtiff refused it");
}

static int tile_side(const raster *about, int axis) {
    const int most = raster_tile_side(about);
    const int64_t size = about->cells.grid.size[axis];
    return size < most ? (int)(size + TILE_UNIT - 1) / TILE_UNIT * TILE_UNIT : most;
}

static bool set_structure(TIFF *file, const raster *about) {
    static const uint16_t unspecified[UINT16_MAX];
    const int bands = (int)about->frames * about->channels;
    const struct {
        uint32_t tag, value;
    } fields[] = {{TIFFTAG_IMAGEWIDTH, (uint32_t)about->cells.grid.size[0]},
                  {TIFFTAG_IMAGELENGTH, (uint32_t)about->cells.grid.size[1]},
                  {TIFFTAG_TILEWIDTH, tile_side(about, 0)},
                  {TIFFTAG_TILELENGTH, tile_side(about, 1)},
                  {TIFFTAG_SAMPLESPERPIXEL, bands},
                  {TIFFTAG_BITSPERSAMPLE, 8 * (uint32_t)raster_stored_size(about)},
                  {TIFFTAG_SAMPLEFORMAT,
                   about->stored.integer_bytes ? SAMPLEFORMAT_INT : SAMPLEFORMAT_IEEEFP},
                  {TIFFTAG_PLANARCONFIG, bands > 1 ? PLANARCONFIG_SEPARATE : PLANARCONFIG_CONTIG},
                  {TIFFTAG_PHOTOMETRIC, PHOTOMETRIC_MINISBLACK}};
    bool set = true;
    for (int i = 0; set && i < LENGTH_OF(fields); i++) {
        set = tiff.TIFFSetField(file, fields[i].tag, fields[i].value);
    }
    return set && tiff.TIFFSetField(file, TIFFTAG_SOFTWARE, "Scarp " SCARP_VERSION) &&
           (bands == 1 || tiff.TIFFSetField(file, TIFFTAG_EXTRASAMPLES, bands - 1, unspecified));
}

static outcome set_compression(const raster_writer *writer, TIFF *file) {
    static const uint16_t codecs[] = {COMPRESSION_NONE, COMPRESSION_ADOBE_DEFLATE,
                                      COMPRESSION_ZSTD};
    const encoding *stored = &writer->about->stored;
    const uint16_t codec = codecs[stored->compress];
    if (!tiff.TIFFIsCODECConfigured(codec)) {
        return output_failure(writer->out, "this libtiff lacks that codec; see --compress");
    }
    const int predictor = stored->integer_bytes ? PREDICTOR_HORIZONTAL : PREDICTOR_FLOATINGPOINT;
    const uint32_t level = codec == COMPRESSION_ZSTD ? TIFFTAG_ZSTD_LEVEL : TIFFTAG_ZIPQUALITY;
    return check(
        writer,
        tiff.TIFFSetField(file, TIFFTAG_COMPRESSION, codec) &&
            (!stored->compress || tiff.TIFFSetField(file, TIFFTAG_PREDICTOR, predictor)) &&
            (!stored->compress || !stored->cog || tiff.TIFFSetField(file, level, FASTEST_LEVEL)));
}

/* A cloud-optimised file is a copy of a plain one. */
static const char *path_of(const raster_writer *writer) {
    return writer->out->draft[writer->about->stored.cog ? OUTPUT_SCRATCH : OUTPUT_MAIN];
}

static outcome open_geotiff(raster_writer *writer) {
    const raster *about = writer->about;
    TRY(prepare_libtiff(NULL));
    tiff.TIFFSetErrorHandler(NULL);
    tiff.TIFFSetWarningHandler(NULL);
    size_t tile_bytes = raster_stored_size(about);
    double tiles = (double)about->frames * about->channels;
    for (int axis = 0; axis < 2; axis++) {
        tile_bytes *= tile_side(about, axis);
        tiles *= ceil((double)about->cells.grid.size[axis] / tile_side(about, axis));
    }
    writer->memory = malloc(tile_bytes);
    if (!writer->memory) {
        return OUT_OF_MEMORY();
    }
    const double bytes = tiles * (double)tile_bytes * (about->stored.compress ? MOST_EXPANSION : 1);
    const char *mode = bytes > LARGEST_CLASSIC_BYTES ? "w8" : "w";
    errno = 0;
    TIFF *file = *(TIFF **)writer->state = tiff.TIFFOpen(path_of(writer), mode);
    TRY(check(writer, file && set_structure(file, about)));
    TRY(set_compression(writer, file));
    return geotiff_set_tags(file, writer);
}

static void cut_tile(const raster_writer *writer, const block *part, int64_t left, int64_t top,
                     int channel) {
    const raster *about = writer->about;
    const int64_t width = tile_side(about, 0), height = tile_side(about, 1);
    const int64_t columns = part->size[0] - left < width ? part->size[0] - left : width;
    const size_t row_size = (size_t)width * raster_stored_size(about);
    if (columns < width || top + height > part->size[1]) {
        memset(writer->memory, 0, (size_t)height * row_size);
    }
    for (int64_t row = 0; row < height && top + row < part->size[1]; row++) {
        const int64_t cell = (top + row) * part->size[0] + left;
        raster_pack(about, part, cell * about->channels + channel, columns, about->channels,
                    (char *)writer->memory + row * row_size);
    }
}

static outcome write_geotiff(raster_writer *writer, const block *part) {
    const raster *about = writer->about;
    errno = 0;
    for (int channel = 0; channel < about->channels; channel++) {
        const uint16_t band = (uint16_t)(part->frame * about->channels + channel);
        for (int64_t top = 0; top < part->size[1]; top += tile_side(about, 1)) {
            for (int64_t left = 0; left < part->size[0]; left += tile_side(about, 0)) {
                cut_tile(writer, part, left, top, channel);
                const uint32_t x = part->start[0] + left, y = part->start[1] + top;
                TIFF *file = *(TIFF **)writer->state;
                TRY(check(writer, tiff.TIFFWriteTile(file, writer->memory, x, y, 0, band) > 0));
            }
        }
    }
    return DONE;
}

static outcome finish_geotiff(raster_writer *writer) {
    TIFF *file = *(TIFF **)writer->state;
    errno = 0;
    TRY(check(writer, tiff.TIFFFlush(file)));
    tiff.TIFFClose(file);
    *(TIFF **)writer->state = NULL;
    if (writer->about->system->wkt && !geotiff_fits_a_key(writer->about->system)) {
        TRY(geotiff_add_crs(writer, path_of(writer)));
    }
    return writer->about->stored.cog ? geotiff_copy_as_cog(writer, path_of(writer)) : DONE;
}

static void abandon_geotiff(raster_writer *writer) {
    if (*(TIFF **)writer->state) {
        tiff.TIFFClose(*(TIFF **)writer->state);
    }
}

const raster_format geotiff_format = {.extensions = {".tif", ".tiff"},
                                      .dimensions = {2, 2},
                                      .compresses = true,
                                      .rotates = true,
                                      .has_crs = true,
                                      .max_layers = 65535,
                                      .state_size = sizeof(TIFF *),
                                      .tile_side = tile_side,
                                      .prepare = prepare_libtiff,
                                      .open = open_geotiff,
                                      .write = write_geotiff,
                                      .finish = finish_geotiff,
                                      .abandon = abandon_geotiff};
