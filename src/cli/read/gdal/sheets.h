/* Spreadsheets, which are taken cell for cell, and then read as a text table is. */
#ifndef SCARP_CLI_READ_GDAL_SHEETS_H
#define SCARP_CLI_READ_GDAL_SHEETS_H

#include <stdbool.h>

#include "read/common/reader.h"
#include "system/gdal_api.h"

bool has_row_of_numbers(OGRLayerH sheet);
bool read_sheet(point_reader *work, GDALDatasetH workbook, int index);

#endif
