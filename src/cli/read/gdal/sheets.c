/* An .xlsx stores a date as a count of days. GDAL keeps only as much of it as it takes the cell's
 * style to show, and ignores a workbook that counts from 1904. So the counts are taken from a copy
 * in which it finds no styles. */
#define _GNU_SOURCE /* memmem */
#include "read/gdal/sheets.h"

#include <math.h>
#include <string.h>

#include "common/span.h"
#include "read/common/report.h"
#include "read/gdal/feature_text.h"
#include "read/gdal/open.h"
#include "read/table/cells.h"
#include "read/table/sample.h"
#include "read/table/table.h"
#include "text/number.h"
#include "text/times.h"

#define COPY_NAME "/vsimem/scarp/unstyled.xlsx"
#define DAYS_1900_TO_1970 25569
#define DAYS_1904_TO_1970 24107

typedef struct sheet_reader {
    feature_text table;
    GDALDatasetH workbook, copy; /* the copy is made for the first date */
    int index;
    bool has_counts;
    double days_to_1970;
} sheet_reader;

bool has_row_of_numbers(OGRLayerH sheet) {
    int numbers = 0;
    OGRFeatureH row;
    for (int rows = 0;
         numbers < 2 && rows < SAMPLE_ROWS && (row = gdal.OGR_L_GetNextFeature(sheet)); rows++) {
        numbers = 0;
        for (int i = 0; i < gdal.OGR_F_GetFieldCount(row); i++) {
            numbers +=
                looks_numeric((cell){span_of(gdal.OGR_F_GetFieldAsString(row, i)), true}, '\t');
        }
        gdal.OGR_F_Destroy(row);
    }
    return numbers >= 2;
}

static bool counts_from_1904(void) {
    GByte *text = NULL;
    const bool read =
        gdal.VSIIngestFile(NULL, "/vsizip/{" COPY_NAME "}/xl/workbook.xml", &text, NULL, -1);
    const char *setting = read ? strstr((char *)text, "date1904=") : NULL;
    const bool found = setting && setting[9] && (setting[10] == '1' || setting[10] == 't');
    gdal.VSIFree(text);
    return found;
}

static bool open_copy(sheet_reader *reader) {
    static const char styles[] = "xl/styles.xml";
    const reporter *report = &reader->table.work->report;
    GByte *bytes = NULL;
    vsi_l_offset size = 0;
    if (!gdal.VSIIngestFile(NULL, gdal.GDALGetDescription(reader->workbook), &bytes, &size, -1)) {
        return fail_as_gdal_says(report);
    }
    for (GByte *at = bytes;
         (at = memmem(at, size - (size_t)(at - bytes), styles, strlen(styles)));) {
        *at = '_';
    }
    gdal.VSIFCloseL(gdal.VSIFileFromMemBuffer(COPY_NAME, bytes, size, TRUE));
    reader->days_to_1970 = counts_from_1904() ? DAYS_1904_TO_1970 : DAYS_1900_TO_1970;
    reader->copy = open_name(report, COPY_NAME, GDAL_OF_VECTOR);
    return reader->copy != NULL;
}

/* As GDAL writes a date or a time of day. */
static bool looks_like_time(const char *text) {
    return strlen(text) >= 8 && is_digit(*text) && (text[2] == ':' || text[4] == '/');
}

/* The count behind the cell; NaN if it holds text. */
static double count_of_days(const sheet_reader *reader, OGRFeatureH row, int index) {
    OGRFeatureH plain = gdal.OGR_L_GetFeature(gdal.GDALDatasetGetLayer(reader->copy, reader->index),
                                              gdal.OGR_F_GetFID(row));
    double days = NAN;
    const bool counted =
        plain && parse_number_string(gdal.OGR_F_GetFieldAsString(plain, index), &days);
    if (plain) {
        gdal.OGR_F_Destroy(plain);
    }
    return counted ? days : NAN;
}

static void append_time(sheet_reader *reader, double days, bool shown_as_clock) {
    const double seconds = round(days * SECONDS_IN_A_DAY * 1000) / 1000;
    const bool clock = days < 1 && shown_as_clock;
    time_text written =
        format_time(seconds - (clock ? 0 : reader->days_to_1970 * SECONDS_IN_A_DAY));
    char *time_of_day = strchr(written.text, 'T');
    if (clock && time_of_day) {
        buffer_append(&reader->table.text, time_of_day + 1, strcspn(time_of_day + 1, "Z"));
    } else {
        buffer_append_text(&reader->table.text, written.text);
    }
}

static bool append_row(void *context, OGRFeatureH row) {
    sheet_reader *reader = context;
    for (int i = 0; i < gdal.OGR_F_GetFieldCount(row); i++) {
        buffer_append(&reader->table.text, "\t", i > 0);
        const char *shown = gdal.OGR_F_GetFieldAsString(row, i);
        const bool is_time = reader->has_counts && looks_like_time(shown);
        if (is_time && !reader->copy && !open_copy(reader)) {
            return false;
        }
        const double days = is_time ? count_of_days(reader, row, i) : NAN;
        if (isnan(days)) {
            append_field(&reader->table.text, row, i);
        } else {
            append_time(reader, days, shown[2] == ':');
        }
    }
    buffer_append_text(&reader->table.text, "\n");
    return true;
}

bool read_sheet(point_reader *work, GDALDatasetH workbook, int index) {
    sheet_reader reader = {.table = {work, gdal.GDALDatasetGetLayer(workbook, index), {0}},
                           .workbook = workbook,
                           .index = index,
                           .has_counts = strcmp(driver_of(workbook), "XLSX") == 0};
    const bool written = visit_features(&reader.table, append_row, &reader);
    if (reader.copy) {
        gdal.GDALClose(reader.copy);
    }
    gdal.VSIUnlink(COPY_NAME);
    input in;
    const bool ok = written && input_of_features(&reader.table, &in) && read_sheet_rows(work, &in);
    buffer_free(&reader.table.text);
    return ok;
}
