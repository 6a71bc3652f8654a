/* Vector layers: a point for each vertex, with the attributes of its feature. */
#include "read/gdal/layers.h"

#include <math.h>
#include <string.h>

#include "common/macros.h"
#include "common/span.h"
#include "read/common/columns.h"
#include "read/common/input.h"
#include "read/common/report.h"
#include "read/common/request.h"
#include "read/gdal/feature_text.h"
#include "read/gdal/file_crs.h"
#include "read/gdal/open.h"
#include "read/gdal/sheets.h"
#include "read/table/table.h"
#include "text/buffer.h"
#include "text/encoding.h"
#include "text/number.h"

#define SHAPEFILE_NO_MEASURE (-1e38)

typedef struct layer_reader {
    feature_text table;
    int first_field; /* past a table's own text of the geometry */
    bool has_geometry, has_z, has_m;
    buffer fields; /* of the feature at hand, as text */
} layer_reader;

typedef void vertex_visitor(layer_reader *reader, OGRGeometryH line, int index);

/* Returns their count. A ring's last vertex repeats its first. */
static int64_t visit_vertices(layer_reader *reader, OGRGeometryH geometry, vertex_visitor *visit) {
    if (!geometry || gdal.OGR_G_IsEmpty(geometry)) {
        return 0;
    }
    const int parts = gdal.OGR_G_GetGeometryCount(geometry);
    int64_t count = 0;
    for (int i = 0; i < parts; i++) {
        count += visit_vertices(reader, gdal.OGR_G_GetGeometryRef(geometry, i), visit);
    }
    int vertices = parts ? 0 : gdal.OGR_G_GetPointCount(geometry);
    vertices -= vertices > 1 && strcmp(gdal.OGR_G_GetGeometryName(geometry), "LINEARRING") == 0 &&
                gdal.OGR_G_GetX(geometry, 0) == gdal.OGR_G_GetX(geometry, vertices - 1) &&
                gdal.OGR_G_GetY(geometry, 0) == gdal.OGR_G_GetY(geometry, vertices - 1);
    for (int i = 0; i < vertices; i++) {
        visit(reader, geometry, i);
    }
    return count + vertices;
}

static double measure_of(OGRGeometryH line, int index) {
    const double measure = gdal.OGR_G_IsMeasured(line) ? gdal.OGR_G_GetM(line, index) : NAN;
    return measure > SHAPEFILE_NO_MEASURE ? measure : NAN;
}

/* Many programs give every vertex a height of zero, which must not pass for the values. */
static void survey_vertex(layer_reader *reader, OGRGeometryH line, int index) {
    reader->has_z |= gdal.OGR_G_GetZ(line, index) != 0;
    reader->has_m |= fabs(measure_of(line, index)) > 0;
}

static bool survey_feature(void *context, OGRFeatureH feature) {
    layer_reader *reader = context;
    OGRGeometryH geometry = gdal.OGR_F_GetGeometryRef(feature);
    const span source = span_of(reader->first_field ? gdal.OGR_F_GetFieldAsString(feature, 0) : "");
    if (!geometry && !is_missing_word(source)) {
        return FAIL(&reader->table.work->report, "row %lld of the data: '%s' is not valid WKT",
                    (long long)gdal.OGR_F_GetFID(feature), excerpt_of(source).text);
    }
    visit_vertices(reader, geometry, survey_vertex);
    return true;
}

/* With no `line`, a row that has no position. */
static void append_vertex(layer_reader *reader, OGRGeometryH line, int index) {
    buffer *text = &reader->table.text;
    double numbers[] = {NAN, NAN, NAN, NAN};
    if (line) {
        gdal.OGR_G_GetPoint(line, index, &numbers[0], &numbers[1], &numbers[2]);
        numbers[2] = gdal.OGR_G_Is3D(line) ? numbers[2] : NAN;
        numbers[3] = measure_of(line, index);
    }
    const bool listed[] = {reader->has_geometry, reader->has_geometry, reader->has_z,
                           reader->has_m};
    for (int i = 0; i < LENGTH_OF(numbers); i++) {
        buffer_append(text, ",", listed[i] && i > 0);
        if (listed[i] && !isnan(numbers[i])) {
            append_number(text, numbers[i]);
        }
    }
    buffer_append(text, reader->fields.data, reader->fields.size);
    buffer_append_text(text, "\n");
    text->failed |= reader->fields.failed;
}

static bool append_feature(void *context, OGRFeatureH feature) {
    layer_reader *reader = context;
    OGRGeometryH geometry = gdal.OGR_F_GetGeometryRef(feature);
    reader->fields.size = 0;
    for (int i = reader->first_field; i < gdal.OGR_F_GetFieldCount(feature); i++) {
        buffer_append(&reader->fields, ",", reader->has_geometry || i > 0);
        append_field(&reader->fields, feature, i);
    }
    if (!visit_vertices(reader, geometry, append_vertex)) {
        append_vertex(reader, NULL, 0);
    }
    return true;
}

static bool list_columns(const layer_reader *reader) {
    static const char *const axes[] = {"geometry_x", "geometry_y", "geometry_z", "geometry_m"};
    const bool listed[] = {reader->has_geometry, reader->has_geometry, reader->has_z,
                           reader->has_m};
    point_reader *work = reader->table.work;
    OGRFeatureDefnH fields = gdal.OGR_L_GetLayerDefn(reader->table.layer);
    work->columns.naming = reader->has_geometry ? NAMED_BY_FORMAT : NAMED_BY_HEADER;
    bool ok = true;
    for (int axis = 0; ok && axis < LENGTH_OF(axes); axis++) {
        const char *letter = strchr(axes[axis], '_') + 1;
        const bool taken = gdal.OGR_FD_GetFieldIndex(fields, letter) >= 0;
        ok = !listed[axis] ||
             columns_add(&work->report, &work->columns, span_of(taken ? axes[axis] : letter), true);
    }
    for (int i = reader->first_field; ok && i < gdal.OGR_FD_GetFieldCount(fields); i++) {
        const char *name = gdal.OGR_Fld_GetNameRef(gdal.OGR_FD_GetFieldDefn(fields, i));
        ok = columns_add(&work->report, &work->columns, span_of(name), true);
    }
    return ok && (work->columns.count || FAIL(&work->report, "has no columns"));
}

/* Some formats give the layer no CRS, and each geometry its own. */
static bool take_crs(point_reader *work, OGRLayerH layer) {
    OGRSpatialReferenceH crs = gdal.OGR_L_GetSpatialRef(layer);
    gdal.OGR_L_ResetReading(layer);
    OGRFeatureH first = crs ? NULL : gdal.OGR_L_GetNextFeature(layer);
    OGRGeometryH geometry = first ? gdal.OGR_F_GetGeometryRef(first) : NULL;
    const bool ok = set_crs(work, geometry ? gdal.OGR_G_GetSpatialReference(geometry) : crs);
    if (first) {
        gdal.OGR_F_Destroy(first);
    }
    return ok;
}

static bool read_features(point_reader *work, OGRLayerH layer, int first_field) {
    const OGRwkbGeometryType type = gdal.OGR_L_GetGeomType(layer);
    layer_reader reader = {{work, layer, {0}}, first_field, .has_geometry = type != wkbNone};
    input in;
    const bool ok = (type == wkbNone || visit_features(&reader.table, survey_feature, &reader)) &&
                    visit_features(&reader.table, append_feature, &reader) &&
                    input_of_features(&reader.table, &in) && list_columns(&reader) &&
                    take_crs(work, layer) && read_listed_rows(work, &in, "point");
    buffer_free(&reader.table.text);
    buffer_free(&reader.fields);
    return ok;
}

bool read_wkt_layer(point_reader *work, span text) {
    static const char name[] = "/vsimem/scarp/geometries.csv";
    gdal.VSIFCloseL(gdal.VSIFileFromMemBuffer(name, (GByte *)text.begin, span_length(text), FALSE));
    GDALDatasetH dataset = gdal.GDALOpenEx(name, GDAL_OF_VECTOR, (const char *[]){"CSV", NULL},
                                           (const char *[]){"HEADERS=YES", NULL}, NULL);
    const bool ok = dataset ? read_features(work, gdal.GDALDatasetGetLayer(dataset, 0), 1)
                            : fail_as_gdal_says(&work->report);
    if (dataset) {
        gdal.GDALClose(dataset);
    }
    gdal.VSIUnlink(name);
    return ok;
}

/* ---- The choice of a layer ---- */

/* Points come before lines and polygons, those before a plain table, and an empty layer last. */
static int rank_layer(OGRLayerH layer) {
    const OGRwkbGeometryType type = gdal.OGR_GT_Flatten(gdal.OGR_L_GetGeomType(layer));
    if (gdal.OGR_L_GetFeatureCount(layer, TRUE) == 0) {
        return 0;
    }
    return type == wkbPoint || type == wkbMultiPoint || type == wkbUnknown ? 3
           : type != wkbNone                                               ? 2
                                                                           : 1;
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
    return sheets ? read_sheet(work, dataset, index)
                  : read_features(work, gdal.GDALDatasetGetLayer(dataset, index), 0);
}
