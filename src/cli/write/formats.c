#include "write/formats.h"

#include <string.h>

#include "write/ascii.h"
#include "write/csv.h"
#include "write/geotiff/geotiff.h"
#include "write/netcdf/netcdf.h"
#include "write/npy.h"
#include "write/picture/png.h"
#include "write/vti.h"

static const raster_format *const formats[] = {
    &geotiff_format, &netcdf_format, &ascii_format, &npy_format,
    &csv_format,     &vti_format,    &png_format,   NULL};

outcome raster_format_for(const char *path, const raster_format **format) {
    *format = &csv_format;
    if (strcmp(path, "-") == 0 || strcmp(path, "/dev/null") == 0 ||
        strcmp(path, "/dev/stdout") == 0) {
        return DONE;
    }
    phrase known = {""};
    for (int i = 0; formats[i]; i++) {
        for (const char *const *extension = formats[i]->extensions; *extension; extension++) {
            if (has_extension(path, *extension)) {
                *format = formats[i];
                return DONE;
            }
        }
        const char *separator = i == 0 ? "" : formats[i + 1] ? ", " : " or ";
        phrase_add(&known, "%s%s", separator, formats[i]->extensions[0]);
    }
    return MISUSE("cannot tell the format of '%s': its extension must be %s", path, known.text);
}
