/* Point layers and spreadsheets. Their rows are written as a text table and read as one, so that
 * numbers, times and missing values are understood as they are everywhere else. */
#include "read/gdal/layers.h"

#include <string.h>

#include "common/macros.h"
#include "common/span.h"
#include "read/common/columns.h"
#include "read/common/input.h"
#include "read/common/report.h"
#include "read/common/request.h"
#include "read/gdal/file_crs.h"
#include "read/gdal/open.h"
#include "read/table/cells.h"
#include "read/table/sample.h"
#include "read/table/table.h"
#include "text/buffer.h"
#include "text/decimal.h"

static void append_text(buffer *text, const char *rest) {
    buffer_append_text(text, "\"");
    for (const char *quote; (quote = strchr(rest, '"')); rest = quote + 1) {
        buffer_append(text, rest, (size_t)(quote - rest));
        buffer_append_text(text, "\"\"");
    }
    buffer_append_text(text, rest);
    buffer_append_text(text, "\"");
}

static void append_number(buffer *text, double number) {
    char digits[DECIMAL_TEXT_SIZE];
    format_double(digits, number);
    buffer_append_text(text, digits);
}

static void append_fields(buffer *text, OGRFeatureH feature, char separator) {
    for (int i = 0; i < gdal.OGR_F_GetFieldCount(feature); i++) {
        buffer_append(text, &separator, i > 0);
        if (!gdal.OGR_F_IsFieldSetAndNotNull(feature, i)) {
            continue;
        }
        if (gdal.OGR_Fld_GetType(gdal.OGR_F_GetFieldDefnRef(feature, i)) == OFTReal) {
            append_number(text, gdal.OGR_F_GetFieldAsDouble(feature, i));
        } else {
            append_text(text, gdal.OGR_F_GetFieldAsString(feature, i));
        }
    }
    buffer_append_text(text, "\n");
}

typedef struct layer_reader {
    point_reader *work;
    OGRLayerH layer;
    int axes; /* of the geometry: 0, 2 or 3 */
    long long features;
    buffer text;
} layer_reader;

/* Hands each feature to `visit`, until it returns false. */
static void visit_features(layer_reader *reader, bool (*visit)(layer_reader *, OGRFeatureH)) {
    gdal.OGR_L_ResetReading(reader->layer);
    reader->features = 0;
    for (bool more = true; more && !reader->text.failed;) {
        gdal.CPLErrorReset();
        OGRFeatureH feature = gdal.OGR_L_GetNextFeature(reader->layer);
        reader->features++;
        more =
            (gdal.CPLGetLastErrorType() < CE_Failure || fail_as_gdal_says(&reader->work->report)) &&
            feature && visit(reader, feature);
        if (feature) {
            gdal.OGR_F_Destroy(feature);
        }
    }
}

static bool finish_text(const layer_reader *reader, input *in) {
    const reporter *report = &reader->work->report;
    const buffer *text = &reader->text;
    *in = input_of_memory(report,
                          text->size ? (span){text->data, text->data + text->size} : span_of(""));
    return (!text->failed || FAIL_MEMORY(report)) && report->error->status == READ_OK;
}

/* ---- Spreadsheets ---- */

static bool append_sheet_row(layer_reader *reader, OGRFeatureH feature) {
    append_fields(&reader->text, feature, '\t');
    return true;
}

static bool read_sheet(layer_reader *reader) {
    input in;
    visit_features(reader, append_sheet_row);
    return finish_text(reader, &in) && read_sheet_rows(reader->work, &in);
}

/* ---- Layers ---- */

static OGRwkbGeometryType flat_type(OGRGeometryH geometry) {
    return gdal.OGR_GT_Flatten(gdal.OGR_G_GetGeometryType(geometry));
}

/* A feature without a position still has one point, which is NULL. */
static int count_points(OGRGeometryH geometry) {
    const bool several =
        geometry && flat_type(geometry) == wkbMultiPoint && !gdal.OGR_G_IsEmpty(geometry);
    return several ? gdal.OGR_G_GetGeometryCount(geometry) : 1;
}

static OGRGeometryH point_of(OGRGeometryH geometry, int index) {
    if (geometry && flat_type(geometry) == wkbMultiPoint && !gdal.OGR_G_IsEmpty(geometry)) {
        geometry = gdal.OGR_G_GetGeometryRef(geometry, index);
    }
    return geometry && flat_type(geometry) == wkbPoint && !gdal.OGR_G_IsEmpty(geometry) ? geometry
                                                                                        : NULL;
}

/* Many programs give every point a height of zero, which must not pass for the values. */
static bool seek_height(layer_reader *reader, OGRFeatureH feature) {
    OGRGeometryH geometry = gdal.OGR_F_GetGeometryRef(feature);
    for (int i = 0; i < count_points(geometry); i++) {
        OGRGeometryH point = point_of(geometry, i);
        reader->axes = point && gdal.OGR_G_GetZ(point, 0) != 0 ? 3 : reader->axes;
    }
    return reader->axes < 3;
}

static bool append_points(layer_reader *reader, OGRFeatureH feature) {
    OGRGeometryH geometry = gdal.OGR_F_GetGeometryRef(feature);
    if (geometry && flat_type(geometry) != wkbPoint && flat_type(geometry) != wkbMultiPoint) {
        return FAIL(&reader->work->report, "feature %lld is a %s; only points are read",
                    reader->features, gdal.OGR_G_GetGeometryName(geometry));
    }
    const bool has_fields = gdal.OGR_F_GetFieldCount(feature) > 0;
    for (int i = 0; i < count_points(geometry); i++) {
        OGRGeometryH point = point_of(geometry, i);
        const int known = point ? gdal.OGR_G_GetCoordinateDimension(point) : 0;
        double position[3] = {0};
        if (point) {
            gdal.OGR_G_GetPoint(point, 0, &position[0], &position[1], &position[2]);
        }
        for (int axis = 0; axis < LENGTH_OF(position) && axis < reader->axes; axis++) {
            if (axis < known) {
                append_number(&reader->text, position[axis]);
            }
            buffer_append(&reader->text, ",", has_fields || axis + 1 < reader->axes);
        }
        append_fields(&reader->text, feature, ',');
    }
    return true;
}

static bool list_columns(const layer_reader *reader) {
    static const char *const axes[] = {"geometry_x", "geometry_y", "geometry_z"};
    point_reader *work = reader->work;
    OGRFeatureDefnH fields = gdal.OGR_L_GetLayerDefn(reader->layer);
    work->columns.naming = reader->axes ? NAMED_BY_FORMAT : NAMED_BY_HEADER;
    bool ok = true;
    for (int axis = 0; ok && axis < LENGTH_OF(axes) && axis < reader->axes; axis++) {
        const char *letter = strchr(axes[axis], '_') + 1;
        const bool taken = gdal.OGR_FD_GetFieldIndex(fields, letter) >= 0;
        ok = columns_add(&work->report, &work->columns, span_of(taken ? axes[axis] : letter), true);
    }
    for (int i = 0; ok && i < gdal.OGR_FD_GetFieldCount(fields); i++) {
        const char *name = gdal.OGR_Fld_GetNameRef(gdal.OGR_FD_GetFieldDefn(fields, i));
        ok = columns_add(&work->report, &work->columns, span_of(name), true);
    }
    return ok && (work->columns.count || FAIL(&work->report, "has no columns"));
}

static bool read_features(layer_reader *reader) {
    const OGRwkbGeometryType type = gdal.OGR_L_GetGeomType(reader->layer);
    reader->axes = type == wkbNone ? 0 : 2;
    if (reader->axes && type != wkbPoint && type != wkbMultiPoint) {
        visit_features(reader, seek_height);
    }
    visit_features(reader, append_points);
    input in;
    return finish_text(reader, &in) && list_columns(reader) &&
           set_crs(reader->work, gdal.OGR_L_GetSpatialRef(reader->layer)) &&
           read_listed_rows(reader->work, &in, "point");
}

/* ---- The choice of a layer ---- */

static bool has_row_of_numbers(OGRLayerH sheet) {
    int numbers = 0;
    OGRFeatureH row;
    for (int rows = 0;
         numbers < 2 && rows < SAMPLE_ROWS && (row = gdal.OGR_L_GetNextFeature(sheet)); rows++) {
        numbers = 0;
        for (int i = 0; i < gdal.OGR_F_GetFieldCount(row); i++) {
            numbers +=
                looks_numeric((cell){span_of(gdal.OGR_F_GetFieldAsString(row, i)), true}, '\t');
        }
        gdal.OGR_F_Destroy(row);
    }
    return numbers >= 2;
}

/* 2 for one that may hold points, 1 for a plain table, and 0 for the rest. */
static int rank_layer(OGRLayerH layer) {
    const OGRwkbGeometryType type = gdal.OGR_GT_Flatten(gdal.OGR_L_GetGeomType(layer));
    if (gdal.OGR_L_GetFeatureCount(layer, TRUE) == 0) {
        return 0;
    }
    return type == wkbPoint || type == wkbMultiPoint || type == wkbUnknown ? 2 : type == wkbNone;
}

static bool find_layer(point_reader *work, GDALDatasetH dataset, bool sheets, int *index) {
    const char *wanted = work->request->layer;
    const int count = gdal.GDALDatasetGetLayerCount(dataset);
    column_list names = {0};
    int best = -1, ties = 0;
    bool ok = true;
    for (int i = 0; ok && i < count; i++) {
        OGRLayerH layer = gdal.GDALDatasetGetLayer(dataset, i);
        const int rank = wanted || count == 1 ? 0
                         : sheets             ? has_row_of_numbers(layer)
                                              : rank_layer(layer);
        *index = rank > best ? i : *index;
        ties = rank > best ? 0 : ties + (rank == best);
        best = rank > best ? rank : best;
        ok = columns_add(&work->report, &names, span_of(gdal.OGR_L_GetName(layer)), true);
    }
    if (ok && (wanted || ties)) {
        ok = choose_layer(&work->report, &names, wanted, index);
    }
    columns_free(&names);
    return ok;
}

bool read_layer(point_reader *work, GDALDatasetH dataset) {
    const bool sheets = span_is_one_of(span_of(driver_of(dataset)), "XLSX|XLS|ODS");
    int index = 0;
    if (!find_layer(work, dataset, sheets, &index)) {
        return false;
    }
    layer_reader reader = {.work = work, .layer = gdal.GDALDatasetGetLayer(dataset, index)};
    const bool ok = sheets ? read_sheet(&reader) : read_features(&reader);
    buffer_free(&reader.text);
    return ok;
}
