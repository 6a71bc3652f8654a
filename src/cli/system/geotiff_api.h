/* libgeotiff, which packs and unpacks GeoTIFF keys. It is loaded on demand, since it brings PROJ.
 */
#ifndef SCARP_CLI_SYSTEM_GEOTIFF_API_H
#define SCARP_CLI_SYSTEM_GEOTIFF_API_H

#include <geo_normalize.h>
#include <geo_simpletags.h>
#include <geotiffio.h>
#include <proj.h>

#include "common/loader.h"

/* clang-format off */
#define GEOTIFF_FUNCTIONS(EACH) \
    EACH(GTIFAllocDefn) EACH(GTIFFree) EACH(GTIFFreeDefn) EACH(GTIFGetDefn) EACH(GTIFKeyInfo) \
    EACH(GTIFKeySet) EACH(GTIFNew) EACH(GTIFNewWithMethodsEx) EACH(GTIFSetSimpleTagsMethods) \
    EACH(GTIFWriteKeys) EACH(ST_Create) EACH(ST_Destroy) EACH(ST_SetKey) \
    EACH(GTIFKeyGetSHORT) EACH(GTIFGetPROJContext) EACH(proj_log_level) \
    EACH(GTIFGetUOMLengthInfoEx)
/* clang-format on */

typedef struct geotiff_api {
    GEOTIFF_FUNCTIONS(SCARP_FUNCTION_POINTER)
} geotiff_api;

extern geotiff_api geotiff;

const scarp_library *geotiff_load(void);

#endif
