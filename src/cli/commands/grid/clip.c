#include "commands/grid/clip.h"

#include <math.h>
#include <string.h>

#include "read/common/input.h"
#include "read/gdal/open.h"
#include "session/gridding.h"
#include "system/background.h"
#include "system/gdal_api.h"
#include "write/common/values.h"

#define HULL_MARGIN 1e-5 /* of a cell, so that a centre on the edge is inside */

static OGRGeometryH *polygons_of(const clip *area) { return (void *)area->polygons.data; }
static int polygon_count(const clip *area) {
    return (int)(area->polygons.size / sizeof(OGRGeometryH));
}

static outcome refuse(const settings *asked, const char *what) {
    return FAILURE("--clip %s: %s: %.300s", asked->clip, what, gdal.CPLGetLastErrorMsg());
}

/* Each part on its own, since GDAL would take parts that overlap for holes. */
static void add_polygons(clip *area, OGRGeometryH shape) {
    if (!shape || gdal.OGR_G_IsEmpty(shape) || gdal.OGR_G_GetDimension(shape) < 2) {
        return;
    }
    if (gdal.OGR_GT_IsSubClassOf(gdal.OGR_G_GetGeometryType(shape), wkbCurvePolygon)) {
        OGRGeometryH straight = gdal.OGR_G_GetLinearGeometry(shape, 0, NULL);
        buffer_append(&area->polygons, &straight, straight ? sizeof straight : 0);
        return;
    }
    for (int i = 0; i < gdal.OGR_G_GetGeometryCount(shape); i++) {
        add_polygons(area, gdal.OGR_G_GetGeometryRef(shape, i));
    }
}

static outcome read_polygons(clip *area, const settings *asked) {
    const char *source = NULL;
    for (int i = 0; i < gdal.GDALDatasetGetLayerCount(area->file); i++) {
        OGRLayerH layer = gdal.GDALDatasetGetLayer(area->file, i);
        const int before = polygon_count(area);
        gdal.CPLErrorReset();
        for (OGRFeatureH feature; (feature = gdal.OGR_L_GetNextFeature(layer));) {
            add_polygons(area, gdal.OGR_F_GetGeometryRef(feature));
            gdal.OGR_F_Destroy(feature);
        }
        if (gdal.CPLGetLastErrorType() >= CE_Failure) {
            return refuse(asked, "it is truncated or corrupt");
        }
        if (polygon_count(area) > before && source) {
            return FAILURE("--clip %s has polygons in the layers '%.60s' and '%.60s'; save one of "
                           "them alone",
                           asked->clip, source, gdal.OGR_L_GetName(layer));
        }
        source = polygon_count(area) > before ? gdal.OGR_L_GetName(layer) : source;
    }
    if (area->polygons.failed) {
        return OUT_OF_MEMORY();
    }
    return source || gdal.GDALGetRasterCount(area->file)
               ? DONE
               : FAILURE("--clip %s has no polygons, and is not a single raster", asked->clip);
}

static GDALDatasetH open_file(const reporter *report, const char *path) {
    input in;
    const bool exists = input_open(&in, report, path);
    input_close(&in);
    GDALDatasetH file = NULL;
    if (exists && has_extension(path, ".nc")) { /* for points, it is read without GDAL */
        file = gdal.GDALOpenEx(local_name_of(path).text, GDAL_OF_RASTER,
                               (const char *const[]){"netCDF", NULL}, NULL, NULL);
    }
    if (exists && !file) {
        file = open_local_file(report, path, GDAL_OF_RASTER | GDAL_OF_VECTOR);
    }
    return file;
}

outcome clip_open(clip *area, const settings *asked) {
    read_error error = {0};
    const reporter report = {.error = &error, .file = asked->clip};
    if (load_local_drivers(&report) && !clips_to_hull(asked)) {
        area->file = open_file(&report, asked->clip);
    }
    if (error.status != READ_OK) {
        return FAILURE("--clip %s", error.message);
    }
    return area->file ? read_polygons(area, asked) : DONE;
}

/* Polygons with no CRS, or on a grid with none, stay where they are. */
static outcome reproject(const clip *area, const session *work) {
    OGRSpatialReferenceH target = work->system.wkt ? crs_for_gdal(&work->system) : NULL;
    bool moved = true;
    for (int i = 0; target && moved && i < polygon_count(area); i++) {
        OGRSpatialReferenceH own = gdal.OGR_G_GetSpatialReference(polygons_of(area)[i]);
        const char *name = own ? gdal.OSRGetName(own) : NULL;
        moved = !name || gdal.OSRIsLocal(own) ||
                strncmp(name, "Undefined", strlen("Undefined")) == 0 ||
                gdal.OGR_G_TransformTo(polygons_of(area)[i], target) == OGRERR_NONE;
    }
    if (target) {
        gdal.OSRRelease(target);
    }
    return moved ? DONE : refuse(work->asked, "cannot reproject it from its CRS to the grid's");
}

static outcome take_hull(clip *area, const session *work, const hull *outline) {
    const double *t = work->about.cells.transform;
    OGRGeometryH polygon =
        hull_polygon(outline, HULL_MARGIN * fmin(hypot(t[1], t[4]), hypot(t[2], t[5])));
    buffer_append(&area->polygons, &polygon, polygon ? sizeof polygon : 0);
    return polygon_count(area) ? DONE : refuse(work->asked, "GDAL cannot find it");
}

outcome clip_place(clip *area, session *work, const hull *outline) {
    const settings *asked = work->asked;
    const int dimensions = work->points.dimensions;
    if (dimensions < 2 || (dimensions > 2 && clips_to_hull(asked))) {
        return MISUSE("--clip %s needs 2 coordinates, not %d", asked->clip, dimensions);
    }
    TRY(background_finish());
    TRY(clips_to_hull(asked) ? take_hull(area, work, outline) : reproject(area, work));
    bool any = false;
    for (block_walk walk = block_walk_start(&work->about, NULL); !any && block_walk_next(&walk);) {
        TRY(clip_find(area, work, &walk.part, &any));
    }
    return any ? DONE
               : FAILURE("--clip %s holds no cell's centre, so the raster would be empty; see %s",
                         asked->clip,
                         work->system.wkt ? "--bounds, --res and its CRS"
                                          : "--bounds and --res, or give --crs if it is in another "
                                            "CRS than the points");
}

static bool burn(const clip *area, const session *work, GDALDatasetH canvas) {
    if (!polygon_count(area)) {
        const bool placed = gdal.GDALGetSpatialRef(area->file) != NULL;
        return gdal.GDALReprojectImage(area->file, NULL, canvas, placed ? work->system.wkt : NULL,
                                       GRA_NearestNeighbour, 0, 0, NULL, NULL, NULL) == CE_None;
    }
    double *zeros = calloc((size_t)polygon_count(area), sizeof *zeros);
    const bool burnt = zeros && gdal.GDALRasterizeGeometries(
                                    canvas, 1, &(int){1}, polygon_count(area), polygons_of(area),
                                    NULL, NULL, zeros, NULL, NULL, NULL) == CE_None;
    free(zeros);
    return burnt;
}

outcome clip_find(clip *area, const session *work, const block *part, bool *any) {
    const int width = (int)part->size[0], height = (int)part->size[1];
    float *mask = buffer_reserve(&area->mask, (size_t)width * height * sizeof *mask);
    GDALDatasetH canvas = mask ? gdal.GDALCreate(gdal.GDALGetDriverByName("MEM"), "", width, height,
                                                 1, GDT_Float32, NULL)
                               : NULL;
    if (!canvas) {
        return OUT_OF_MEMORY();
    }
    GDALRasterBandH band = gdal.GDALGetRasterBand(canvas, 1);
    bool ok = gdal.GDALFillRaster(band, NAN, 0) == CE_None;
    const double *t = work->about.cells.transform;
    const double column = (double)part->start[0], row = (double)part->start[1];
    const int turns = work->degrees; /* longitudes may be counted another way */
    for (int turn = -turns; ok && turn <= turns; turn++) {
        double own[] = {t[0] + column * t[1] + row * t[2] + 360 * turn,
                        t[1],
                        t[2],
                        t[3] + column * t[4] + row * t[5],
                        t[4],
                        t[5]};
        ok = gdal.GDALSetGeoTransform(canvas, own) == CE_None && burn(area, work, canvas);
    }
    ok = ok && gdal.GDALRasterIO(band, GF_Read, 0, 0, width, height, mask, width, height,
                                 GDT_Float32, 0, 0) == CE_None;
    gdal.GDALClose(canvas);
    *any = false;
    for (int64_t i = 0; ok && !*any && i < (int64_t)width * height; i++) {
        *any = !isnan(mask[i]);
    }
    return ok ? DONE : refuse(work->asked, "cannot lay it over the grid");
}

void clip_blank(const clip *area, const raster *about, const block *part) {
    const float *mask = (const void *)area->mask.data;
    const int64_t plane = part->size[0] * part->size[1];
    for (int64_t first = 0; first < part->cells; first += plane) {
        for (int64_t i = 0; i < plane; i++) {
            for (int c = 0; isnan(mask[i]) && c < about->channels; c++) {
                set_value(part->values, about->type, (first + i) * about->channels + c, NAN);
            }
        }
    }
}

void clip_free(clip *area) {
    for (int i = 0; i < polygon_count(area); i++) {
        gdal.OGR_G_DestroyGeometry(polygons_of(area)[i]);
    }
    if (area->file) {
        gdal.GDALClose(area->file);
    }
    buffer_free(&area->polygons);
    buffer_free(&area->mask);
}
