#include "write/geotiff/libtiff.h"

tiff_api tiff;

SCARP_DEFINE_LOADER(load_tiff, tiff, TIFF_FUNCTIONS, SCARP_TIFF_FILES)

outcome prepare_libtiff(void *unused) {
    (void)unused;
    return load_tiff()->handle ? DONE : FAILURE("cannot load libtiff: %s", load_tiff()->failure);
}
