/* What every format's reader works with. A reader lists its columns, calls reader_start_file(), and
 * then adds its records to a batch. */
#ifndef SCARP_CLI_READ_COMMON_READER_H
#define SCARP_CLI_READ_COMMON_READER_H

#include <stdbool.h>
#include <stdint.h>

#include "read/common/choose_columns.h"
#include "read/common/columns.h"
#include "read/common/markers.h"
#include "read/common/point_set.h"
#include "read/common/report.h"
#include "read/common/request.h"
#include "text/buffer.h"
#include "text/times.h"

/* Rows in the making. Threads fill batches of their own, which are then joined in order. */
typedef struct batch {
    int64_t rows, skipped, filtered;
    buffer coords, values, instants, cells;
    unsigned time_kinds; /* each time_kind that was seen */
} batch;

typedef struct point_reader {
    reporter report;
    const read_request *request;
    markers missing;
    point_set *points; /* so far only the names and the CRS */
    batch rows;
    bool names_made_up;      /* the first file had no header */
    bool filters_applied;    /* some file had classes and returns */
    char doubtful_date[512]; /* the first that reads both ways, and where it is */

    /* Of the file at hand. */
    column_list columns;
    selection chosen;
    int cell_sources[READ_MAX_COLUMNS]; /* the column that fills each kept cell, or -1 */
} point_reader;

bool reader_start_file(point_reader *work);
/* Takes note of a file's CRS, which must be that of the others. */
bool reader_set_crs(point_reader *work, const char *crs);
const gdal_readers *reader_load_gdal(point_reader *work);
int reader_threads(const point_reader *work);

/* Adds the chosen columns of `record`, unless the row is to be skipped. If this returns true and
 * cells are kept, the caller appends them. */
bool batch_add(batch *rows, const point_reader *work, const double *record, instant when);
/* Adds a record of a binary file: a number for each of its columns. */
void batch_add_record(batch *rows, const point_reader *work, const double *record);
/* Moves `part` to the end of the reader's rows, and leaves it empty for reuse. */
bool reader_append(point_reader *work, batch *part);
/* Fails if the reader's rows have outgrown memory or the limit. */
bool reader_check_size(point_reader *work);
/* Whether memory ran out. */
bool batch_failed(const batch *rows);
void batch_clear(batch *rows);
void batch_free(batch *rows);

#endif
