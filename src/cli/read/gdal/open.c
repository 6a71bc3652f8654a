#include "read/gdal/open.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/macros.h"
#include "common/span.h"
#include "read/common/input.h"
#include "read/common/request.h"
#include "read/gdal/gdal_formats.h"
#include "scarp.h"
#include "text/buffer.h"
#include "text/encoding.h"
#include "text/number.h"

/* Not VRT, WMS, GML and the others that can name further files or servers. */
static const char *const drivers[] = {"GTiff",
                                      "netCDF",
                                      "AAIGrid",
                                      "PNG",
                                      "JPEG",
                                      "JP2OpenJPEG",
                                      "PNM",
                                      "HFA",
                                      "EHdr",
                                      "SAGA",
                                      "GSAG",
                                      "GSBG",
                                      "GS7BG",
                                      "SRTMHGT",
                                      "DTED",
                                      "GPKG",
                                      "ESRI Shapefile",
                                      "GeoJSON",
                                      "GeoJSONSeq",
                                      "ESRIJSON",
                                      "FlatGeobuf",
                                      "XLSX",
                                      "XLS",
                                      "ODS",
                                      NULL};

/* GeoJSON, for one, may link to its CRS. */
static CPLHTTPResult *refuse_to_fetch(const char *url, CSLConstList options,
                                      GDALProgressFunc progress, void *progress_context,
                                      CPLHTTPFetchWriteFunc write, void *write_context,
                                      void *context) {
    (void)url, (void)options, (void)progress, (void)progress_context;
    (void)write, (void)write_context, (void)context;
    CPLHTTPResult *refusal = gdal.CPLCalloc(1, sizeof *refusal);
    refusal->nStatus = 1;
    return refusal;
}

bool load_local_drivers(const reporter *report) {
    static const char *const settings[][2] = {
        {"CPL_VSIL_CURL_ALLOWED_FILENAME", "none"},
        {"GDAL_ERROR_ON_LIBJPEG_WARNING", "YES"}, /* such as for a truncated file */
        /* A sheet is taken cell for cell, and its layout is found as for a text table. */
        {"OGR_XLSX_HEADERS", "DISABLE"},
        {"OGR_XLSX_FIELD_TYPES", "STRING"},
        {"OGR_XLS_HEADERS", "DISABLE"},
        {"OGR_XLS_FIELD_TYPES", "STRING"},
        {"OGR_ODS_HEADERS", "DISABLE"},
        {"OGR_ODS_FIELD_TYPES", "STRING"}};
    scarp_error error;
    if (!gdal_load_all_drivers(&error)) {
        return FAIL(report, "%s", error.message);
    }
    for (int i = 0; i < LENGTH_OF(settings); i++) {
        gdal.CPLSetConfigOption(settings[i][0], settings[i][1]);
    }
    gdal.CPLHTTPSetFetchCallback(refuse_to_fetch, NULL);
    return true;
}

bool fail_as_gdal_says(const reporter *report) {
    return FAIL(report, "cannot read it, so it may be truncated or corrupt: %.400s",
                gdal.CPLGetLastErrorMsg());
}

static bool is_netcdf(GDALDatasetH dataset) { return strcmp(driver_of(dataset), "netCDF") == 0; }

GDALDatasetH open_name(const reporter *report, const char *name, unsigned kinds) {
    gdal.CPLErrorReset();
    GDALDatasetH dataset = gdal.GDALOpenEx(name, kinds, drivers, NULL, NULL);
    const bool failed = gdal.CPLGetLastErrorType() >= CE_Failure;
    /* The NetCDF driver goes on without the coordinates that it could not read. */
    if (dataset && !(failed && is_netcdf(dataset))) {
        return dataset;
    }
    if (failed) {
        fail_as_gdal_says(report);
    }
    if (dataset) {
        gdal.GDALClose(dataset);
    }
    const span ending = span_of(strrchr(name, '.') ? strrchr(name, '.') : "");
    if (span_is_one_of(ending, ".zip|.npz|.kmz")) {
        report_failure(report, READ_BAD_DATA, "is an archive; unzip it, and name a file from it");
    }
    report_failure(report, READ_BAD_DATA, "is truncated, or is not %s that scarp reads",
                   kinds == GDAL_OF_RASTER ? "a raster" : "a table, point cloud, layer or raster");
    return NULL;
}

GDALDatasetH open_local_file(const reporter *report, const char *path, unsigned kinds) {
    /* GDAL takes other names for addresses, connections or the data itself. */
    buffer name = {0};
    buffer_append_text(&name, path[0] == '/' ? "/." : "./");
    buffer_append_text(&name, path);
    char *local = buffer_take_text(&name);
    if (!local) {
        report_failure(report, READ_BAD_DATA, "out of memory");
        return NULL;
    }
    GDALDatasetH dataset = open_name(report, local, kinds);
    free(local);
    return dataset;
}

const char *driver_of(GDALDatasetH dataset) {
    return gdal.GDALGetDriverShortName(gdal.GDALGetDatasetDriver(dataset));
}

bool choose_layer(const reporter *report, const column_list *names, const char *wanted,
                  int *index) {
    double number;
    *index = 0;
    if (wanted ? columns_find(names, span_of(wanted), index) == 1 : names->count == 1) {
        return true;
    }
    if (wanted && parse_number_string(wanted, &number) && number >= 1 && number <= names->count) {
        *index = (int)number - 1;
        return true;
    }
    if (!names->count) {
        return FAIL(report, "holds no points and no raster");
    }
    const column_listing list = columns_listing(names);
    return wanted ? FAIL(report, "has no layer '%s'. Its layers are %s",
                         excerpt_of(span_of(wanted)).text, list.text)
                  : FAIL(report, "has several layers; choose one with --layer: %s", list.text);
}

static const char *variable_address(GDALDatasetH dataset, int index) {
    char key[40];
    snprintf(key, sizeof key, "SUBDATASET_%d_NAME", index + 1);
    return gdal.CSLFetchNameValue(gdal.GDALGetMetadata(dataset, "SUBDATASETS"), key);
}

GDALDatasetH choose_variable(const reporter *report, GDALDatasetH dataset, const char *wanted) {
    if (gdal.GDALGetRasterCount(dataset) > 0) {
        return dataset;
    }
    column_list names = {0};
    bool ok = true;
    for (const char *address; ok && (address = variable_address(dataset, names.count));) {
        const char *colon = strrchr(address, ':');
        ok = columns_add(report, &names, span_of(colon ? colon + 1 : address), true);
    }
    int index;
    GDALDatasetH variable =
        ok && choose_layer(report, &names, wanted, &index)
            ? open_name(report, variable_address(dataset, index), GDAL_OF_RASTER)
            : NULL;
    columns_free(&names);
    gdal.GDALClose(dataset);
    return variable;
}

bool find_transform(const reporter *report, GDALDatasetH dataset, double transform[6]) {
    if (gdal.GDALGetGeoTransform(dataset, transform) == CE_None) {
        return transform[1] * transform[5] != transform[2] * transform[4] ||
               FAIL(report, "its cells have no area, so it may be truncated or corrupt");
    }
    memcpy(transform, (double[6]){0, 1, 0, 0, 0, 1}, 6 * sizeof *transform);
    if (is_netcdf(dataset)) {
        return FAIL(report, "is truncated, or has no evenly spaced axes that are marked as X and Y "
                            "or as longitude and latitude");
    }
    return !gdal.GDALGetGCPCount(dataset) ||
           FAIL(report, "is placed by control points alone; warp it to a grid with gdalwarp");
}

void *read_open_local_raster(const char *path, read_error *error) {
    const reporter report = {.error = error, .file = path};
    *error = (read_error){0};
    input in;
    const bool exists = input_open(&in, &report, path);
    input_close(&in);
    GDALDatasetH dataset = exists && load_local_drivers(&report)
                               ? open_local_file(&report, path, GDAL_OF_RASTER)
                               : NULL;
    /* The variables of one file usually share their grid. */
    dataset = dataset ? choose_variable(&report, dataset, "1") : NULL;
    if (dataset && !find_transform(&report, dataset, (double[6]){0})) {
        gdal.GDALClose(dataset);
        return NULL;
    }
    return dataset;
}
