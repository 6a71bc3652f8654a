#include "write/geotiff/gdal_steps.h"

#include <errno.h>

#include "geo/crs.h"
#include "scarp.h"
#include "system/gdal_api.h"
#include "write/common/output.h"

enum { CACHE_BYTES = 1 << 27 }; /* GDAL's own default grows with the machine */

/* GDAL's message would only say where it gave up, and errno does not outlast its tidying. */
static int lack_of_room;

static void note_cause(CPLErr level, CPLErrorNum number, const char *message) {
    (void)level, (void)number, (void)message;
    lack_of_room = is_out_of_room(errno) ? errno : lack_of_room;
}

static outcome open_finished(const char *path, unsigned flags, GDALDatasetH *file) {
    scarp_error error;
    if (!gdal_load_driver("GTiff", &error)) {
        return FAILURE("%s", error.message);
    }
    gdal.CPLSetErrorHandler(note_cause);
    gdal.CPLErrorReset();
    *file = gdal.GDALOpenEx(path, GDAL_OF_RASTER | GDAL_OF_VERBOSE_ERROR | flags, NULL, NULL, NULL);
    errno = 0;
    return DONE;
}

static outcome close_and_check(const raster_writer *writer, GDALDatasetH file, bool succeeded) {
    if (file) {
        gdal.GDALClose(file);
    }
    errno = lack_of_room ? lack_of_room : errno;
    if (is_out_of_room(errno)) {
        return output_failure(writer->out, NULL);
    }
    return succeeded && gdal.CPLGetLastErrorType() < CE_Failure
               ? DONE
               : output_failure(writer->out, gdal.CPLGetLastErrorMsg());
}

outcome geotiff_add_crs(const raster_writer *writer, const char *path) {
    GDALDatasetH file = NULL;
    TRY(open_finished(path, GDAL_OF_UPDATE, &file));
    OGRSpatialReferenceH parsed = crs_for_gdal(writer->about->system);
    const bool set = file && parsed && gdal.GDALSetSpatialRef(file, parsed) == CE_None;
    gdal.OSRDestroySpatialReference(parsed);
    return close_and_check(writer, file, set);
}

static int show_copying(double fraction, const char *message, void *context) {
    (void)message, (void)context;
    show_progress("copying", fraction);
    return true;
}

outcome geotiff_copy_as_cog(const raster_writer *writer, const char *path) {
    static const char *const codecs[] = {"COMPRESS=NONE", "COMPRESS=DEFLATE", "COMPRESS=ZSTD"};
    const encoding *stored = &writer->about->stored;
    /* The default, a cubic, overshoots at a jump. Directions and classes have no plain mean. */
    const scarp_kind kind =
        writer->about->classes >= 0 ? SCARP_LABEL : writer->about->channel->kind;
    const bool picks = kind == SCARP_LABEL || kind == SCARP_ANGLE;
    const char *const options[] = {
        codecs[stored->compress],
        picks ? "OVERVIEW_RESAMPLING=NEAREST" : "OVERVIEW_RESAMPLING=AVERAGE", "BIGTIFF=IF_SAFER",
        stored->compress ? "PREDICTOR=YES" : NULL, NULL};
    scarp_error error;
    GDALDriverH driver = gdal_load_driver("COG", &error);
    if (!driver) {
        return FAILURE("%s", error.message);
    }
    GDALDatasetH plain = NULL;
    TRY(open_finished(path, GDAL_OF_READONLY, &plain));
    gdal.GDALSetCacheMax64(CACHE_BYTES);
    GDALDatasetH copy = plain ? gdal.GDALCreateCopy(driver, writer->out->draft[OUTPUT_MAIN], plain,
                                                    false, (char **)options, show_copying, NULL)
                              : NULL;
    const outcome result = close_and_check(writer, copy, copy != NULL);
    if (plain) {
        gdal.GDALClose(plain);
    }
    return result;
}
