/* libtiff, loaded on demand. */
#ifndef SCARP_CLI_WRITE_GEOTIFF_LIBTIFF_H
#define SCARP_CLI_WRITE_GEOTIFF_LIBTIFF_H

#include <tiffio.h>

#include "common/loader.h"
#include "system/message.h"

/* clang-format off */
#define TIFF_FUNCTIONS(EACH) \
    EACH(TIFFClose) EACH(TIFFFlush) EACH(TIFFIsCODECConfigured) EACH(TIFFMergeFieldInfo) \
    EACH(TIFFOpen) EACH(TIFFSetErrorHandler) EACH(TIFFSetField) EACH(TIFFSetWarningHandler) \
    EACH(TIFFWriteTile)
/* clang-format on */

typedef struct tiff_api {
    TIFF_FUNCTIONS(SCARP_FUNCTION_POINTER)
} tiff_api;

extern tiff_api tiff;

/* Fails with a message. Its argument is that of a background task. */
outcome prepare_libtiff(void *unused);

#endif
