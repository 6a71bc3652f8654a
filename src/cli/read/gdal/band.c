#include "read/gdal/band.h"

#include <math.h>
#include <string.h>

/* Tables are padded with black, and a map of classes may draw one in grey. */
static bool has_only_greys(GDALColorTableH palette) {
    bool greys = true, shaded = false;
    for (int i = 0; i < gdal.GDALGetColorEntryCount(palette); i++) {
        const GDALColorEntry *colour = gdal.GDALGetColorEntry(palette, i);
        greys &= (colour->c1 == colour->c2 && colour->c2 == colour->c3) || !colour->c4;
        shaded |= colour->c1 > 0;
    }
    return greys && shaded;
}

band_reader band_reader_of(GDALRasterBandH band, GDALRasterBandH alpha) {
    const char *type = gdal.GDALGetMetadataItem(band, "PIXELTYPE", "IMAGE_STRUCTURE");
    GDALColorTableH palette = gdal.GDALGetRasterColorTable(band);
    /* For a TIFF of single bits, or one whose zero is white, GDAL makes up a palette. */
    const bool made_up =
        gdal.GDALGetMetadataItem(gdal.GDALGetBandDataset(band), "MINISWHITE", "IMAGE_STRUCTURE") ||
        (palette && gdal.GDALGetColorEntryCount(palette) <= 2);
    return (band_reader){band, alpha, palette, palette && !made_up && has_only_greys(palette),
                         type && strcmp(type, "SIGNEDBYTE") == 0};
}

static bool read_run(GDALRasterBandH band, int column, int row, int count, void *run,
                     GDALDataType type) {
    return gdal.GDALRasterIO(band, GF_Read, column, row, count, 1, run, count, 1, type, 0, 0) ==
           CE_None;
}

bool band_read(const band_reader *reader, int column, int row, int count, double *values) {
    unsigned char valid[BAND_RUN];
    double opacity[BAND_RUN];
    if (!read_run(reader->band, column, row, count, values, GDT_Float64) ||
        !read_run(gdal.GDALGetMaskBand(reader->band), column, row, count, valid, GDT_Byte) ||
        (reader->alpha && !read_run(reader->alpha, column, row, count, opacity, GDT_Float64))) {
        return false;
    }
    int has_nodata = 0;
    const double nodata = gdal.GDALGetRasterNoDataValue(reader->band, &has_nodata);
    for (int i = 0; i < count; i++) {
        if (reader->signed_bytes && values[i] > 127) {
            values[i] -= 256;
            valid[i] = has_nodata && values[i] == nodata ? 0 : valid[i];
        }
        const bool indexes = reader->palette && values[i] >= 0 && values[i] <= UINT16_MAX;
        const GDALColorEntry *colour =
            indexes ? gdal.GDALGetColorEntry(reader->palette, (int)values[i]) : NULL;
        const bool transparent = (reader->alpha && !(opacity[i] > 0)) || (colour && !colour->c4);
        values[i] = !valid[i] || transparent  ? NAN
                    : colour && reader->greys ? colour->c1
                                              : values[i];
    }
    return true;
}
