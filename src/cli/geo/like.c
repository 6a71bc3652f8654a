#include "geo/like.h"

#include <stdlib.h>

#include "read/common/layout.h"
#include "read/common/request.h"
#include "read/gdal/gdal_formats.h"

outcome like_read(const char *path, grid_spec *cells, crs *system) {
    raster_layout layout;
    read_error error;
    if (!read_layout(path, &layout, &error)) {
        free(layout.crs);
        return FAILURE("--like: %s", error.message);
    }
    *cells = grid_from_transform(layout.transform, layout.width, layout.height);
    cells->at_nodes = layout.at_nodes;
    cells->unplaced = layout.unplaced;
    const char *definition = layout.crs ? layout.crs : layout.lonlat ? CRS_OF_LONLAT : NULL;
    const outcome result = definition ? crs_look_up(definition, system) : DONE;
    free(layout.crs);
    return result;
}
