#include "read/las/outline.h"

#include <math.h>
#include <string.h>
#include <sys/stat.h>

#include "read/common/input.h"
#include "read/las/las.h"

las_outline las_read_outline(const char *path) {
    las_outline outline = {0};
    struct stat status;
    if (strcmp(path, "-") == 0 || stat(path, &status) != 0 || !S_ISREG(status.st_mode)) {
        return outline; /* a pipe can be read only once */
    }
    const reporter quiet = {&(read_request){0}, &(read_error){0}, path};
    input in;
    las_header header = {0};
    const bool found = input_open(&in, &quiet, path) && in.size >= 0 && input_require(&in, 4, "") &&
                       memcmp(in.window.begin, "LASF", 4) == 0 && las_read_header(&in, &header);
    input_close(&in);
    const double *bounds = memcpy(outline.bounds, header.bounds, sizeof header.bounds);
    const double width = bounds[2] - bounds[0], height = bounds[3] - bounds[1];
    outline.points =
        found && width > 0 && height > 0 && isfinite(width * height) ? (double)header.count : 0;
    return outline;
}

char *las_read_crs(const char *path, const gdal_readers *gdal) {
    const read_request request = {.gdal = gdal};
    point_set found = {0};
    point_reader work = {
        .report = {&request, &(read_error){0}, path}, .request = &request, .points = &found};
    input in;
    las_header header;
    las_metadata metadata = {0};
    if (input_open(&in, &work.report, path) && las_read_header(&in, &header) &&
        las_read_metadata(&in, &header, &metadata) &&
        las_read_extended_metadata(&in, &header, &metadata)) {
        las_set_crs(&work, &header, &metadata);
    }
    las_metadata_free(&metadata);
    input_close(&in);
    return found.crs;
}
