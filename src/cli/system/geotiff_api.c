#include "system/geotiff_api.h"

geotiff_api geotiff;

SCARP_DEFINE_LOADER(load_geotiff, geotiff, GEOTIFF_FUNCTIONS, SCARP_GEOTIFF_FILES)

const scarp_library *geotiff_load(void) { return load_geotiff(); }
