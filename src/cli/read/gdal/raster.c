/* A raster as nodes: one at the centre of each cell that has a value. */
#include "read/gdal/raster.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "common/span.h"
#include "read/common/choose_columns.h"
#include "read/common/columns.h"
#include "read/common/report.h"
#include "read/common/request.h"
#include "read/gdal/file_crs.h"
#include "read/gdal/open.h"
#include "scarp.h"

#define RUN 4096 /* cells of a row that are read at once */

typedef struct raster {
    GDALDatasetH dataset;
    int width, height, bands;
    double transform[6];
    bool wanted[READ_MAX_COLUMNS]; /* by band */
    double *runs;                  /* RUN numbers for each band */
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

static bool read_run(const raster *image, int index, int column, int row, int count) {
    GDALRasterBandH band = band_of(image, index);
    double *run = image->runs + (size_t)index * RUN;
    unsigned char valid[RUN];
    if (gdal.GDALRasterIO(band, GF_Read, column, row, count, 1, run, count, 1, GDT_Float64, 0, 0) !=
            CE_None ||
        gdal.GDALRasterIO(gdal.GDALGetMaskBand(band), GF_Read, column, row, count, 1, valid, count,
                          1, GDT_Byte, 0, 0) != CE_None) {
        return false;
    }
    const double scale = gdal.GDALGetRasterScale(band, NULL);
    const double offset = gdal.GDALGetRasterOffset(band, NULL);
    for (int i = 0; i < count; i++) {
        run[i] = valid[i] ? run[i] * scale + offset : NAN;
    }
    return true;
}

static bool add_run(point_reader *work, const raster *image, int column, int row) {
    const int count = image->width - column < RUN ? image->width - column : RUN;
    for (int band = 0; band < image->bands; band++) {
        if (image->wanted[band] && !read_run(image, band, column, row, count)) {
            return fail_as_gdal_says(&work->report);
        }
    }
    const double *transform = image->transform;
    double record[READ_MAX_COLUMNS];
    for (int i = 0; i < count; i++) {
        const double across = column + i + 0.5, down = row + 0.5;
        record[0] = transform[0] + across * transform[1] + down * transform[2];
        record[1] = transform[3] + across * transform[4] + down * transform[5];
        for (int band = 0; band < image->bands; band++) {
            record[2 + band] = image->wanted[band] ? image->runs[(size_t)band * RUN + i] : NAN;
        }
        batch_add_record(&work->rows, work, record);
    }
    return reader_check_size(work);
}

static bool is_used(const point_reader *work, int column) {
    const selection *chosen = &work->chosen;
    bool used = work->request->keep_cells || column == chosen->time;
    for (int i = 0; i < chosen->dimensions + chosen->channels; i++) {
        used |= chosen->numbers[i] == column;
    }
    return used;
}

bool read_raster(point_reader *work, GDALDatasetH dataset) {
    raster image = {.dataset = dataset,
                    .width = gdal.GDALGetRasterXSize(dataset),
                    .height = gdal.GDALGetRasterYSize(dataset)};
    if (!find_transform(&work->report, dataset, image.transform) || !list_columns(work, &image) ||
        !check_cells(work, &image) || !reader_start_file(work) ||
        !set_crs(work, gdal.GDALGetSpatialRef(dataset))) {
        return false;
    }
    for (int band = 0; band < image.bands; band++) {
        image.wanted[band] = is_used(work, 2 + band);
    }
    image.runs = calloc((size_t)image.bands * RUN, sizeof *image.runs);
    bool ok = image.runs || FAIL_MEMORY(&work->report);
    for (int row = 0; ok && row < image.height; row++) {
        for (int column = 0; ok && column < image.width; column += RUN) {
            ok = add_run(work, &image, column, row);
        }
    }
    free(image.runs);
    return ok;
}
