#include "read/gdal/gdal_formats.h"

#include "read/common/gdal_readers.h"
#include "read/common/input.h"
#include "read/common/reader.h"
#include "read/common/report.h"
#include "read/formats.h"
#include "read/gdal/file_crs.h"
#include "read/gdal/layers.h"
#include "read/gdal/open.h"
#include "read/gdal/raster.h"
#include "read/netcdf/netcdf_formats.h"
#include "system/gdal_api.h"

static bool read_file(point_reader *work, input *in) {
    GDALDatasetH dataset =
        open_local_file(&work->report, in->path, GDAL_OF_RASTER | GDAL_OF_VECTOR);
    const bool has_layers = dataset && gdal.GDALDatasetGetLayerCount(dataset) > 0;
    if (dataset && !has_layers) {
        dataset = choose_variable(&work->report, dataset, work->request->layer);
    }
    if (!dataset) {
        return false;
    }
    const bool ok = has_layers ? read_layer(work, dataset) : read_raster(work, dataset, in);
    gdal.GDALClose(dataset);
    return ok;
}

const gdal_readers *scarp_gdal_readers(void) {
    static const gdal_readers readers = {.read_netcdf = read_netcdf,
                                         .recognises = is_recognised,
                                         .load = load_local_drivers,
                                         .read = read_file,
                                         .read_wkt_table = read_wkt_layer,
                                         .is_crs = wkt_is_crs,
                                         .outline_crs = wkt_outline,
                                         .differing_part = wkt_differing_part,
                                         .crs_of_geokeys = wkt_of_geokeys};
    return &readers;
}

static bool read_gdal_layout(const reporter *report, const char *path, raster_layout *layout) {
    GDALDatasetH dataset =
        load_local_drivers(report) ? open_local_file(report, path, GDAL_OF_RASTER) : NULL;
    /* The pages of one file usually share their grid. */
    dataset = dataset ? choose_variable(report, dataset, "1") : NULL;
    if (!dataset) {
        return false;
    }
    const bool ok = read_raster_layout(report, dataset, layout);
    gdal.GDALClose(dataset);
    return ok;
}

bool read_layout(const char *path, raster_layout *layout, read_error *error) {
    const reporter report = {.error = error, .file = path};
    *error = (read_error){0};
    *layout = (raster_layout){0};
    input in;
    const bool ok =
        input_open(&in, &report, path) && input_fill(&in, 4) &&
        (in.size >= 0 && is_netcdf(in.window) ? read_netcdf_layout(&in, layout)
                                              : read_gdal_layout(&report, path, layout));
    input_close(&in);
    return ok;
}
