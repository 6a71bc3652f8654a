#include "geo/like.h"

#include <math.h>
#include <strings.h>

#include "read/common/request.h"
#include "read/gdal/gdal_formats.h"
#include "system/gdal_api.h"

static outcome take_geometry(GDALDatasetH raster, const char *path, grid_spec *cells, crs *system) {
    double t[6] = {0, 1, 0, 0, 0, 1};
    const bool placed = gdal.GDALGetGeoTransform(raster, t) == CE_None;
    const double area = t[1] * t[5] - t[2] * t[4];
    if (!isfinite(t[0] + t[3] + area) || area == 0) {
        return FAILURE("%s: its transform gives its cells no area", path);
    }
    *cells =
        grid_from_transform(t, gdal.GDALGetRasterXSize(raster), gdal.GDALGetRasterYSize(raster));
    const char *registration = gdal.GDALGetMetadataItem(raster, GDALMD_AREA_OR_POINT, NULL);
    const char *offset = gdal.GDALGetMetadataItem(raster, "NC_GLOBAL#node_offset", NULL);
    cells->at_nodes = (registration && strcasecmp(registration, GDALMD_AOP_POINT) == 0) ||
                      (offset && strcasecmp(offset, "0") == 0);
    cells->unplaced = !placed;

    OGRSpatialReferenceH own = gdal.GDALGetSpatialRef(raster);
    const char *const options[] = {"FORMAT=WKT2_2018", NULL};
    char *wkt = NULL;
    const outcome result = own && gdal.OSRExportToWktEx(own, &wkt, options) == OGRERR_NONE
                               ? crs_look_up(wkt, system)
                               : DONE;
    gdal.VSIFree(wkt);
    return result;
}

outcome like_read(const char *path, grid_spec *cells, crs *system) {
    read_error error = {0};
    GDALDatasetH raster = read_open_local_raster(path, &error);
    if (!raster) {
        return FAILURE("--like: %s", error.message);
    }
    const outcome result = take_geometry(raster, path, cells, system);
    gdal.GDALClose(raster);
    return result;
}
