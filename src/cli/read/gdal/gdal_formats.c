#define _DEFAULT_SOURCE
#include "read/gdal/gdal_formats.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include "common/span.h"
#include "read/common/input.h"
#include "read/common/reader.h"
#include "read/common/report.h"
#include "read/gdal/file_crs.h"
#include "read/gdal/layers.h"
#include "read/gdal/open.h"
#include "read/gdal/raster.h"
#include "system/gdal_api.h"

#define MAPPED_NAME "/vsimem/scarp/mapped.nc"
#define NETCDF_LOOKAHEAD 4096

static bool read_dataset(point_reader *work, GDALDatasetH dataset) {
    const bool has_layers = dataset && gdal.GDALDatasetGetLayerCount(dataset) > 0;
    if (dataset && !has_layers) {
        dataset = choose_variable(&work->report, dataset, work->request->layer);
    }
    if (!dataset) {
        return false;
    }
    const bool ok = has_layers ? read_layer(work, dataset) : read_raster(work, dataset);
    gdal.GDALClose(dataset);
    return ok;
}

/* Returns the file, followed by NETCDF_LOOKAHEAD zeros; or NULL. */
static void *map_file(const char *path, size_t size) {
    void *room = mmap(NULL, size + NETCDF_LOOKAHEAD, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    const int descriptor = room == MAP_FAILED ? -1 : open(path, O_RDONLY | O_CLOEXEC);
    const bool mapped = descriptor >= 0 &&
                        mmap(room, size, PROT_READ, MAP_PRIVATE | MAP_FIXED, descriptor, 0) == room;
    if (descriptor >= 0) {
        close(descriptor);
    }
    if (!mapped && room != MAP_FAILED) {
        munmap(room, size + NETCDF_LOOKAHEAD);
    }
    return mapped ? room : NULL;
}

static GDALDatasetH open_mapped(const reporter *report, void *bytes, size_t size) {
    gdal.VSIUnlink(MAPPED_NAME);
    gdal.VSIFCloseL(gdal.VSIFileFromMemBuffer(MAPPED_NAME, bytes, size, FALSE));
    return open_name(report, MAPPED_NAME, GDAL_OF_RASTER);
}

/* Past the end of a file in a classic format, the NetCDF library reads zeros. Past the end of one
 * in memory it fails, and so a truncated file is noticed. It also fails to open a sound file with
 * so little data that reading the header looks past the end; such a file is padded. */
static bool read_classic_netcdf(point_reader *work, const input *in) {
    const size_t size = (size_t)in->size;
    void *bytes = map_file(in->path, size);
    if (!bytes) {
        return FAIL_MEMORY(&work->report);
    }
    GDALDatasetH dataset = open_mapped(&(reporter){.error = &(read_error){0}}, bytes, size);
    const bool ok = read_dataset(
        work, dataset ? dataset : open_mapped(&work->report, bytes, size + NETCDF_LOOKAHEAD));
    gdal.VSIUnlink(MAPPED_NAME);
    munmap(bytes, size + NETCDF_LOOKAHEAD);
    return ok;
}

static bool read_file(point_reader *work, const input *in) {
    if (span_starts_with(in->window, "CDF")) {
        return read_classic_netcdf(work, in);
    }
    return read_dataset(work,
                        open_local_file(&work->report, in->path, GDAL_OF_RASTER | GDAL_OF_VECTOR));
}

const gdal_readers *scarp_gdal_readers(void) {
    static const gdal_readers readers = {.load = load_local_drivers,
                                         .read = read_file,
                                         .is_crs = wkt_is_crs,
                                         .outline_crs = wkt_outline,
                                         .differing_part = wkt_differing_part,
                                         .crs_of_geokeys = wkt_of_geokeys};
    return &readers;
}
