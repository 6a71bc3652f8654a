/* A raster as nodes: one at the centre of each cell that has a value. */
#include "read/gdal/raster.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/span.h"
#include "read/common/binary.h"
#include "read/common/columns.h"
#include "read/common/keep_raster.h"
#include "read/common/report.h"
#include "read/common/request.h"
#include "read/gdal/ascii_cells.h"
#include "read/gdal/band.h"
#include "read/gdal/file_crs.h"
#include "read/gdal/open.h"
#include "scarp.h"

#define ROWS_CACHED 256

typedef struct raster {
    GDALDatasetH dataset;
    int width, height, bands;
    double transform[6];
    band_reader *readers; /* with no band where it is not wanted */
    ascii_cells text;     /* with no input unless it is an ASCII grid */
    kept_raster kept;     /* takes the cells, if it has values */
    double *runs;         /* BAND_RUN numbers for each band */
} raster;

static GDALRasterBandH band_of(const raster *image, int index) {
    return gdal.GDALGetRasterBand(image->dataset, index + 1);
}

static bool list_columns(point_reader *work, raster *image) {
    const reporter *report = &work->report;
    image->bands = gdal.GDALGetRasterCount(image->dataset);
    if (image->bands > 1 &&
        gdal.GDALGetRasterColorInterpretation(band_of(image, image->bands - 1)) == GCI_AlphaBand) {
        image->bands--; /* it is the mask of the others */
    }
    work->columns.naming = NAMED_BY_FORMAT;
    bool ok = columns_add(report, &work->columns, span_of("x"), true) &&
              columns_add(report, &work->columns, span_of("y"), true);
    for (int i = 0; ok && i < image->bands; i++) {
        char numbered[24];
        snprintf(numbered, sizeof numbered, "band%d", i + 1);
        const char *described = gdal.GDALGetDescription(band_of(image, i));
        const char *name = *described ? described : numbered;
        ok = columns_add(report, &work->columns, span_of(image->bands == 1 ? "z" : name), true);
        if (ok) {
            column_entry *column = &work->columns.items[2 + i];
            column->generic = true;
            column->unit = unit_spelt(span_of(gdal.GDALGetRasterUnitType(band_of(image, i))));
        }
    }
    return ok;
}

static bool check_cells(point_reader *work, const raster *image) {
    const int64_t cells = (int64_t)image->width * image->height;
    if (cells > SCARP_MAX_POINTS) {
        return FAIL(&work->report, "has %d x %d cells, more than the limit of %d points",
                    image->width, image->height, SCARP_MAX_POINTS);
    }
    if (gdal.GDALDataTypeIsComplex(gdal.GDALGetRasterDataType(band_of(image, 0)))) {
        return FAIL(&work->report, "holds complex numbers; only real ones are read");
    }
    return true;
}

static bool read_run(point_reader *work, raster *image, int index, int column, int row, int count) {
    const band_reader *reader = &image->readers[index];
    double *run = image->runs + (size_t)index * BAND_RUN;
    if (!(image->text.in ? ascii_cells_read(&image->text, run, count)
                         : band_read(reader, column, row, count, run))) {
        return fail_as_gdal_says(&work->report);
    }
    const double scale = gdal.GDALGetRasterScale(reader->band, NULL);
    const double offset = gdal.GDALGetRasterOffset(reader->band, NULL);
    for (int i = 0; i < count; i++) {
        run[i] = run[i] * scale + offset;
    }
    return true;
}

static bool add_run(point_reader *work, raster *image, int column, int row) {
    const int count = image->width - column < BAND_RUN ? image->width - column : BAND_RUN;
    for (int band = 0; band < image->bands; band++) {
        if (image->readers[band].band && !read_run(work, image, band, column, row, count)) {
            return false;
        }
    }
    if (image->kept.values) {
        memcpy(image->kept.values + (size_t)row * image->width + column,
               image->runs + (size_t)(work->chosen.numbers[2] - 2) * BAND_RUN,
               count * sizeof(double));
        return true;
    }
    double record[READ_MAX_COLUMNS];
    for (int i = 0; i < count; i++) {
        centre_of_cell(image->transform, column + i, row, record);
        for (int band = 0; band < image->bands; band++) {
            record[2 + band] = image->runs[(size_t)band * BAND_RUN + i];
        }
        batch_add_record(&work->rows, work, record);
    }
    return reader_check_size(work);
}

static bool read_cells(point_reader *work, raster *image) {
    int block_width, block_height;
    gdal.GDALGetBlockSize(band_of(image, 0), &block_width, &block_height);
    const int rows_cached = (1 + ROWS_CACHED / block_height) * block_height;
    bool ok = !image->text.in || ascii_cells_start(&image->text);
    for (int row = 0; ok && row < image->height; row++) {
        for (int column = 0; ok && column < image->width; column += BAND_RUN) {
            ok = add_run(work, image, column, row);
        }
        if ((row + 1) % rows_cached == 0) { /* GDAL would fill a twentieth of the memory */
            gdal.GDALFlushCache(image->dataset);
        }
    }
    return ok && (!image->text.in ||
                  expect_end(image->text.in, (uint64_t)image->width * (uint64_t)image->height));
}

bool read_raster(point_reader *work, GDALDatasetH dataset, input *in) {
    const bool is_text = strcmp(driver_of(dataset), "AAIGrid") == 0;
    raster image = {.dataset = dataset,
                    .width = gdal.GDALGetRasterXSize(dataset),
                    .height = gdal.GDALGetRasterYSize(dataset),
                    .text = {.in = is_text ? in : NULL, .missing = &work->missing}};
    if (!find_transform(&work->report, dataset, image.transform) || !list_columns(work, &image) ||
        !check_cells(work, &image) || !reader_start_file(work) ||
        !set_crs(work, gdal.GDALGetSpatialRef(dataset))) {
        return false;
    }
    image.readers = calloc((size_t)image.bands, sizeof *image.readers);
    image.runs = calloc((size_t)image.bands * BAND_RUN, sizeof *image.runs);
    bool ok = (image.readers && image.runs) || FAIL_MEMORY(&work->report);
    GDALRasterBandH alpha =
        image.bands < gdal.GDALGetRasterCount(dataset) ? band_of(&image, image.bands) : NULL;
    for (int band = 0; ok && band < image.bands; band++) {
        if (is_text || reader_uses_column(work, 2 + band)) {
            image.readers[band] = band_reader_of(band_of(&image, band), alpha);
        }
    }
    image.kept = (kept_raster){.width = image.width, .height = image.height};
    memcpy(image.kept.transform, image.transform, sizeof image.transform);
    if (ok && reader_may_keep(work, &image.kept)) {
        image.kept.values = malloc((size_t)image.width * image.height * sizeof(double));
        ok = image.kept.values || FAIL_MEMORY(&work->report);
    }
    ok = ok && read_cells(work, &image);
    if (ok && image.kept.values) {
        ok = reader_keep(work, &image.kept);
    } else {
        free(image.kept.values);
    }
    free(image.readers);
    free(image.runs);
    return ok;
}

bool read_raster_layout(const reporter *report, GDALDatasetH dataset, raster_layout *layout) {
    const char *registration = gdal.GDALGetMetadataItem(dataset, GDALMD_AREA_OR_POINT, NULL);
    layout->width = gdal.GDALGetRasterXSize(dataset);
    layout->height = gdal.GDALGetRasterYSize(dataset);
    layout->unplaced = gdal.GDALGetGeoTransform(dataset, layout->transform) != CE_None;
    layout->at_nodes = registration && span_is_one_of(span_of(registration), GDALMD_AOP_POINT);
    layout->crs = wkt_of(gdal.GDALGetSpatialRef(dataset));
    return find_transform(report, dataset, layout->transform);
}
