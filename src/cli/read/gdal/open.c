#include "read/gdal/open.h"

#include <math.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>

#include "common/macros.h"
#include "common/span.h"
#include "read/common/request.h"
#include "scarp.h"
#include "text/encoding.h"
#include "text/number.h"

#define MOST_DRIVERS 512

/* Many other raster formats can name further files or servers. */
static const char rasters[] = "GTiff|AAIGrid|PNG|JPEG|JP2OpenJPEG|PNM|HFA|EHdr|SAGA|GSAG|GSBG|"
                              "GS7BG|SRTMHGT|DTED|GPKG";
/* Any vector format is read, but for those that take a connection string, and these. */
static const char pointers[] = "OGR_VRT|VRT|GTI|GDALG|WFS|OGCAPI|HTTP|ADBC|GPSBabel|PDS4|OGR_PDS|"
                               "WMS|WMTS|WCS|STACIT|STACTA";
static const char read_by_us[] = "CSV|netCDF";

/* Each ends with NULL. */
static const char *allowed[MOST_DRIVERS + 1], *refused[MOST_DRIVERS + 1];

static void sort_drivers(void) {
    int allowed_count = 0, refused_count = 0;
    for (int i = 0; i < gdal.GDALGetDriverCount() && i < MOST_DRIVERS; i++) {
        GDALDriverH driver = gdal.GDALGetDriver(i);
        const char *name = gdal.GDALGetDriverShortName(driver);
        const bool vector = gdal.GDALGetMetadataItem(driver, GDAL_DCAP_VECTOR, NULL);
        const bool connects = gdal.GDALGetMetadataItem(driver, GDAL_DMD_CONNECTION_PREFIX, NULL);
        const bool ours = span_is_one_of(span_of(name), read_by_us);
        if (span_is_one_of(span_of(name), rasters) ||
            (vector && !connects && !ours && !span_is_one_of(span_of(name), pointers))) {
            allowed[allowed_count++] = name;
        } else if (!ours && (span_is_one_of(span_of(name), "OGR_VRT|WFS") || !vector)) {
            refused[refused_count++] = name;
        }
    }
}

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
        {"AAIGRID_DATATYPE", "Float64"},          /* spares a search of the file for fractions */
        {"GPX_ELE_AS_25D", "YES"},
        {"GML_DOWNLOAD_WFS_SCHEMA", "NO"},
        /* The virtual tables of these two can name other files. */
        {"OGR_SQLITE_STATIC_VIRTUAL_OGR", "NO"},
        {"SPATIALITE_LOAD", "NO"},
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
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, sort_drivers);
    gdal.CPLHTTPSetFetchCallback(refuse_to_fetch, NULL);
    return true;
}

/* Only an error that speaks of reading, or of the data's end, may mean a file that is cut short. */
bool fail_as_gdal_says(const reporter *report) {
    static const char *const signs[] = {"read",       "Read",     "runcat",     "EOF",
                                        "nd of",      "short",    "terminated", "nclosed",
                                        "no element", "malformed"};
    const char *message = gdal.CPLGetLastErrorMsg();
    bool cut_short = false;
    for (int i = 0;
         i < LENGTH_OF(signs) && !strstr(message, "support") && !strstr(message, "codec"); i++) {
        cut_short |= strstr(message, signs[i]) != NULL;
    }
    return FAIL(report, "GDAL cannot read it%s: %.400s",
                cut_short ? ", so it may be truncated or corrupt" : "", message);
}

static const char *variable_address(GDALDatasetH dataset, int index) {
    char key[40];
    snprintf(key, sizeof key, "SUBDATASET_%d_NAME", index + 1);
    return gdal.CSLFetchNameValue(gdal.GDALGetMetadata(dataset, "SUBDATASETS"), key);
}

static bool fail_for_driver(const reporter *report, GDALDriverH driver) {
    const char *name = gdal.GDALGetDriverShortName(driver);
    return FAIL(report, "is %s (%s), which %s; convert it with %s", name,
                gdal.GDALGetDriverLongName(driver),
                span_is_one_of(span_of(name), pointers)
                    ? "only points to other files or to a server"
                    : "scarp does not read",
                span_is_one_of(span_of(name), "OGR_VRT|WFS") ? "ogr2ogr" : "gdal_translate");
}

static void explain_refusal(const reporter *report, const char *name, unsigned kinds) {
    GDALDriverH driver = gdal.GDALIdentifyDriverEx(name, 0, refused, NULL);
    const span ending = span_of(strrchr(name, '.') ? strrchr(name, '.') : "");
    if (driver) {
        fail_for_driver(report, driver);
    } else if (span_is_one_of(ending, ".zip|.npz")) {
        report_failure(report, READ_BAD_DATA, "is an archive; unzip it, and name a file from it");
    }
    report_failure(report, READ_BAD_DATA, "is not %s that scarp reads",
                   kinds == GDAL_OF_RASTER   ? "a raster"
                   : kinds == GDAL_OF_VECTOR ? "a layer"
                                             : "a table, point cloud, layer or raster");
}

GDALDatasetH open_name(const reporter *report, const char *name, unsigned kinds) {
    /* GML would leave a file beside the input. The @ makes it optional for other drivers. */
    static const char *const options[] = {"@WRITE_GFS=NO", NULL};
    gdal.CPLErrorReset();
    GDALDatasetH dataset = gdal.GDALOpenEx(name, kinds, allowed, options, NULL);
    if (!dataset) {
        if (gdal.CPLGetLastErrorType() >= CE_Failure) {
            fail_as_gdal_says(report);
        }
        explain_refusal(report, name, kinds);
        return NULL;
    }
    const bool has_cells = gdal.GDALGetRasterCount(dataset) || variable_address(dataset, 0);
    if (has_cells && !gdal.GDALDatasetGetLayerCount(dataset) &&
        !span_is_one_of(span_of(driver_of(dataset)), rasters)) {
        fail_for_driver(report, gdal.GDALGetDatasetDriver(dataset));
        gdal.GDALClose(dataset);
        return NULL;
    }
    return dataset;
}

local_name local_name_of(const char *path) {
    local_name name;
    snprintf(name.text, sizeof name.text, "%s%s", path[0] == '/' ? "/." : "./", path);
    return name;
}

GDALDatasetH open_local_file(const reporter *report, const char *path, unsigned kinds) {
    return open_name(report, local_name_of(path).text, kinds);
}

bool is_recognised(const char *path) {
    return load_local_drivers(&(reporter){.error = &(read_error){0}}) &&
           gdal.GDALIdentifyDriverEx(local_name_of(path).text, 0, allowed, NULL);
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

GDALDatasetH choose_variable(const reporter *report, GDALDatasetH dataset, const char *wanted) {
    if (gdal.GDALGetRasterCount(dataset) > 0 && !variable_address(dataset, 0)) {
        double page = 1;
        if (wanted && parse_number_string(wanted, &page) && page > 1 && report->request &&
            report->request->path_count == 1) {
            report_failure(report, READ_BAD_DATA,
                           "has only one layer; choose a band with --values");
            gdal.GDALClose(dataset);
            return NULL;
        }
        return dataset;
    }
    column_list names = {0};
    bool ok = true;
    for (const char *address; ok && (address = variable_address(dataset, names.count));) {
        const char *colon = strrchr(address, ':');
        char page[24];
        snprintf(page, sizeof page, "page %d", names.count + 1);
        const bool paged = span_starts_with(span_of(address), "GTIFF_DIR:");
        ok = columns_add(report, &names, span_of(paged ? page : colon ? colon + 1 : address), true);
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
        const double area = transform[1] * transform[5] - transform[2] * transform[4];
        return (isfinite(transform[0] + transform[3] + area) && area != 0) ||
               FAIL(report, "its transform gives its cells no area");
    }
    memcpy(transform, (double[6]){0, 1, 0, 0, 0, 1}, 6 * sizeof *transform);
    return !gdal.GDALGetGCPCount(dataset) ||
           FAIL(report, "is placed by control points alone; warp it to a grid with gdalwarp");
}
