/* The tags and keys of OGC GeoTIFF 1.1, and GDAL's two for nodata and metadata. */
#include "write/geotiff/tags.h"

#include <stdlib.h>

#include "common/macros.h"
#include "geo/crs.h"
#include "geo/grid_spec.h"
#include "scarp.h"
#include "system/geotiff_api.h"
#include "text/decimal.h"
#include "write/common/output.h"
#include "write/common/xml.h"
#include "write/geotiff/libtiff.h"

enum {
    TAG_PIXEL_SCALE = 33550,
    TAG_TIE_POINT = 33922,
    TAG_TRANSFORMATION = 34264,
    TAG_KEY_DIRECTORY = 34735,
    TAG_GDAL_METADATA = 42112,
    TAG_GDAL_NODATA = 42113,
    LARGEST_KEY_CODE = 32766
};

bool geotiff_fits_a_key(const crs *system) {
    return system->epsg > 0 && system->epsg <= LARGEST_KEY_CODE;
}

static bool declare_tags(TIFF *file) {
    static const TIFFFieldInfo tags[] = {
        {TAG_PIXEL_SCALE, -1, -1, TIFF_DOUBLE, FIELD_CUSTOM, true, true, "ModelPixelScale"},
        {TAG_TIE_POINT, -1, -1, TIFF_DOUBLE, FIELD_CUSTOM, true, true, "ModelTiepoint"},
        {TAG_TRANSFORMATION, -1, -1, TIFF_DOUBLE, FIELD_CUSTOM, true, true, "ModelTransformation"},
        {TAG_KEY_DIRECTORY, -1, -1, TIFF_SHORT, FIELD_CUSTOM, true, true, "GeoKeyDirectory"},
        {TAG_GDAL_METADATA, -1, -1, TIFF_ASCII, FIELD_CUSTOM, true, false, "GDALMetadata"},
        {TAG_GDAL_NODATA, -1, -1, TIFF_ASCII, FIELD_CUSTOM, true, false, "GDALNoDataValue"}};
    return tiff.TIFFMergeFieldInfo(file, tags, LENGTH_OF(tags)) == 0;
}

static bool set_placement(TIFF *file, const grid_spec *cells) {
    const double *t = cells->transform, inset = cells->at_nodes ? 0.5 : 0;
    const double x = t[0] + inset * (t[1] + t[2]), y = t[3] + inset * (t[4] + t[5]);
    if (grid_is_rotated(cells) || t[1] < 0 || t[5] > 0) {
        const double matrix[16] = {t[1], t[2], 0, x, t[4], t[5], 0, y, [15] = 1};
        return tiff.TIFFSetField(file, TAG_TRANSFORMATION, 16, matrix);
    }
    return tiff.TIFFSetField(file, TAG_PIXEL_SCALE, 3, (const double[]){t[1], -t[5], 0}) &&
           tiff.TIFFSetField(file, TAG_TIE_POINT, 6, (const double[]){0, 0, 0, x, y, 0});
}

static bool set_keys(TIFF *file, const raster *about) {
    const crs *system = about->system;
    if (!geotiff_fits_a_key(
            system)) { /* a constant is not worth loading libgeotiff, and PROJ with it */
        static const uint16_t only_points[] = {
            1, 1, 0, 1, GTRasterTypeGeoKey, 0, 1, RasterPixelIsPoint};
        return !about->cells.at_nodes ||
               tiff.TIFFSetField(file, TAG_KEY_DIRECTORY, LENGTH_OF(only_points), only_points);
    }
    GTIF *keys = geotiff.GTIFNew(file);
    if (!keys) {
        return false;
    }
    geotiff.GTIFKeySet(keys, GTRasterTypeGeoKey, TYPE_SHORT, 1,
                       about->cells.at_nodes ? RasterPixelIsPoint : RasterPixelIsArea);
    geotiff.GTIFKeySet(keys, GTModelTypeGeoKey, TYPE_SHORT, 1,
                       system->degrees ? ModelTypeGeographic : ModelTypeProjected);
    geotiff.GTIFKeySet(keys, system->degrees ? GeographicTypeGeoKey : ProjectedCSTypeGeoKey,
                       TYPE_SHORT, 1, system->epsg);
    const bool written = geotiff.GTIFWriteKeys(keys);
    geotiff.GTIFFree(keys);
    return written;
}

static bool set_band_names(TIFF *file, const raster *about) {
    char *text = NULL;
    size_t size = 0;
    FILE *xml = open_memstream(&text, &size);
    if (!xml) {
        return false;
    }
    fputs("<GDALMetadata>\n", xml);
    for (int band = 0; band < about->frames * about->channels; band++) {
        fprintf(xml, "<Item name=\"DESCRIPTION\" sample=\"%d\" role=\"description\">", band);
        /* GDAL undoes the escapes twice. */
        xml_print(xml, about->value_names[band % about->channels], "&amp;");
        if (about->times) {
            const phrase time = raster_time_text(about, band / about->channels);
            fprintf(xml, " %s</Item>\n<Item name=\"time\" sample=\"%d\">%s", time.text, band,
                    time.text);
        }
        const char *unit = raster_unit(about, band % about->channels);
        if (*unit) {
            fprintf(xml, "</Item>\n<Item name=\"UNITTYPE\" sample=\"%d\" role=\"unittype\">", band);
            xml_print(xml, unit, "&amp;");
        }
        fputs("</Item>\n", xml);
    }
    fputs("</GDALMetadata>", xml);
    const bool set = fclose(xml) == 0 && tiff.TIFFSetField(file, TAG_GDAL_METADATA, text);
    free(text);
    return set;
}

outcome geotiff_set_tags(TIFF *file, const raster_writer *writer) {
    const raster *about = writer->about;
    if (geotiff_fits_a_key(about->system) && !geotiff_load()->handle) {
        return FAILURE("cannot load libgeotiff: %s", geotiff_load()->failure);
    }
    char nodata[DECIMAL_TEXT_SIZE];
    format_double(nodata, raster_nodata(about));
    const bool set = declare_tags(file) &&
                     (about->cells.unplaced || set_placement(file, &about->cells)) &&
                     set_keys(file, about) && set_band_names(file, about) &&
                     tiff.TIFFSetField(file, TAG_GDAL_NODATA, nodata);
    return set ? DONE : output_failure(writer->out, "libtiff refused its tags");
}
