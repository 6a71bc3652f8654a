/* What a band's stored numbers mean. */
#ifndef SCARP_CLI_READ_GDAL_BAND_H
#define SCARP_CLI_READ_GDAL_BAND_H

#include <stdbool.h>

#include "system/gdal_api.h"

#define BAND_RUN 4096 /* cells of a row that are read at once */

typedef struct band_reader {
    GDALRasterBandH band, alpha; /* `alpha` may be NULL */
    GDALColorTableH palette;
    bool greys;        /* the palette's are the values; other colours only draw classes */
    bool signed_bytes; /* which GDAL before 3.7 gives as unsigned */
} band_reader;

band_reader band_reader_of(GDALRasterBandH band, GDALRasterBandH alpha);

/* Up to BAND_RUN cells, before scale and offset; NaN where there is no value. */
bool band_read(const band_reader *reader, int column, int row, int count, double *values);

#endif
