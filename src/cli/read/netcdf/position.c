#include "read/netcdf/position.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "common/span.h"
#include "read/common/units.h"
#include "read/gdal/file_crs.h"
#include "read/gdal/open.h"
#include "read/netcdf/roles.h"
#include "system/gdal_api.h"

/* From CF's parameters of a projection. */
static char *crs_by_gdal(const dataset *file, const variable *data) {
    buffer text = {0};
    append_full_name(&text, data);
    char *name = buffer_take_text(&text), *wkt = NULL;
    GDALDatasetH opened = gdal.GDALOpenEx(local_name_of(file->path).text, GDAL_OF_MULTIDIM_RASTER,
                                          (const char *[]){"netCDF", NULL}, NULL, NULL);
    GDALGroupH root = opened && name ? gdal.GDALDatasetGetRootGroup(opened) : NULL;
    GDALMDArrayH array = root ? gdal.GDALGroupOpenMDArrayFromFullname(root, name, NULL) : NULL;
    OGRSpatialReferenceH crs = array ? gdal.GDALMDArrayGetSpatialRef(array) : NULL;
    if (crs) {
        wkt = wkt_of(crs);
        gdal.OSRRelease(crs);
    }
    gdal.GDALMDArrayRelease(array);
    gdal.GDALGroupRelease(root);
    if (opened) {
        gdal.GDALClose(opened);
    }
    free(name);
    return wkt;
}

static bool find_crs(dataset *file, const variable *data, netcdf_position *position) {
    const char *listed = data ? text_attribute(file, data, "grid_mapping") : "";
    const variable *mapping = position->mapping =
        *listed ? find_variable(file, data, (span){listed, listed + strcspn(listed, ": ")}) : NULL;
    if (!mapping) {
        return true;
    }
    const char *kind = text_attribute(file, mapping, "grid_mapping_name");
    const char *wkt = text_attribute(file, mapping, "crs_wkt");
    wkt = *wkt ? wkt : text_attribute(file, mapping, "spatial_ref");
    const bool geographic = strcmp(kind, "latitude_longitude") == 0;
    if (position->lonlat ? *kind && !geographic : !*kind && !*wkt) {
        return true; /* it is not about these coordinates */
    }
    if (!load_local_drivers(file->report)) {
        return false;
    }
    position->crs = wkt_is_crs(wkt) ? strdup(wkt) : *kind ? crs_by_gdal(file, data) : NULL;
    position->crs_unread = !position->crs && !position->lonlat;
    if (position->crs && position->lonlat && wkt_outline(position->crs).metres) {
        free(position->crs);
        position->crs = NULL;
    }
    return true;
}

static double factor_of(dataset *file, const netcdf_position *position, int axis) {
    const span units = span_of(text_attribute(file, position->axes[axis].source, "units"));
    const known_unit *unit = unit_spelt(units);
    const bool radians = span_is_one_of(units, "rad|radian|radians");
    if (position->axes[axis].source->kind == KIND_LONLAT) {
        return radians ? 180 / M_PI : span_is_one_of(units, "degrees_west") ? -1 : 1;
    }
    const double metres = position->crs ? wkt_outline(position->crs).metres : 0;
    if (metres && radians) { /* a geostationary satellite's angles of scan */
        return numbers_of_attribute(file, position->mapping, "perspective_point_height").at[0];
    }
    return metres && unit && unit->metres && unit != unit_of_length(metres) ? unit->metres / metres
                                                                            : 1;
}

static bool fits_degrees(const slab *axis, double most) {
    bool fits = true, any = false;
    for (size_t i = 0; i < axis->count; i++) {
        any |= fabs(axis->numbers[i]) <= most;
        fits &= !(fabs(axis->numbers[i]) > most);
    }
    return fits || (any && !axis->source->is_axis); /* the rest may be markers */
}

static bool repeats_along_first(const slab *axis) {
    const size_t block = axis->strides[0];
    return axis->source->rank > 1 && axis->count > block &&
           memcmp(axis->numbers, axis->numbers + block, (axis->count - block) * sizeof(double)) ==
               0;
}

/* WRF, and xarray's concat(), write a position that stays put again for each time. */
static void drop_repeats(slab axes[2]) {
    const int first = axes[0].source->dimensions[0];
    const bool repeats = repeats_along_first(&axes[0]) && repeats_along_first(&axes[1]) &&
                         axes[1].source->dimensions[0] == first;
    for (int axis = 0; repeats && axis < 2; axis++) {
        axes[axis].fixed = only(first);
        axes[axis].count = axes[axis].strides[0];
        axes[axis].strides[0] = 0;
    }
}

bool position_read(dataset *file, const variable *data, const variable *const pair[2],
                   netcdf_position *found) {
    *found = (netcdf_position){.axes = {{.source = pair[0]}, {.source = pair[1]}}};
    if (!slab_read(file, &found->axes[0]) || !slab_read(file, &found->axes[1])) {
        return false;
    }
    drop_repeats(found->axes);
    /* GDAL calls any axes longitude and latitude, if a raster has no CRS. */
    found->lonlat = pair[0]->kind == KIND_LONLAT && pair[1]->kind == KIND_LONLAT &&
                    fits_degrees(&found->axes[0], 720) && fits_degrees(&found->axes[1], 90.001);
    if (!find_crs(file, data, found)) {
        return false;
    }
    for (int axis = 0; axis < 2; axis++) {
        const double factor = factor_of(file, found, axis);
        for (size_t i = 0; i < found->axes[axis].count; i++) {
            double *at = &found->axes[axis].numbers[i];
            *at *= factor;
            *at = found->lonlat && axis && fabs(*at) > 90 && fabs(*at) <= 90.001 ? copysign(90, *at)
                                                                                 : *at;
        }
    }
    return true;
}

void position_free(netcdf_position *position) {
    free(position->axes[0].numbers);
    free(position->axes[1].numbers);
    free(position->crs);
}
