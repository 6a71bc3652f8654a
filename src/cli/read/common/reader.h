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
#include "text/encoding.h"
#include "text/times.h"

/* Rows in the making. Threads fill batches of their own, which are then joined in order. */
typedef struct batch {
    int64_t rows, skipped, filtered, noise;
    buffer coords, values, instants, cells;
    buffer other_axes;   /* a double a row: see merged_rows.h */
    unsigned time_kinds; /* each time_kind that was seen */
} batch;

typedef enum vertical_part { NO_VERTICAL, VERTICAL_UNIT, VERTICAL_DATUM } vertical_part;

typedef struct crs_outline {
    bool known;
    double metres; /* in a unit of a projection's axes; 0 for longitude and latitude */
    vertical_part vertical;
    double height_metres;
} crs_outline;

/* What the files so far have said of themselves: see agreement.h. */
typedef struct stated_facts {
    crs_outline system; /* of the points' CRS, which is the fullest of the files' */
    bool degrees, may_be_degrees, projected, projected_past_degrees;
    bool named_lonlat, named_otherwise;
    const known_unit *height, *likely_height;
    const known_unit *value_units[SCARP_MAX_CHANNELS];
    excerpt values;
    bool values_are_z;
} stated_facts;

typedef struct point_reader {
    reporter report;
    const read_request *request;
    markers missing;
    point_set *points; /* so far only the names and the CRS */
    batch rows;
    stated_facts stated;
    bool timed;              /* the first file has a column of times */
    bool filters_applied;    /* some file had classes and returns */
    char other_axis[64];     /* the first such column of the first file, or empty */
    char doubtful_date[512]; /* the first that reads both ways, and where it is */

    /* Of the file at hand. */
    crs_outline system;
    column_list columns;
    selection chosen;
    int cell_sources[READ_MAX_COLUMNS]; /* the column that fills each kept cell, or -1 */
} point_reader;

bool reader_start_file(point_reader *work);
/* Once the file is started. */
bool reader_uses_column(const point_reader *work, int column);
/* Takes note of a file's CRS, which must be that of the others. */
bool reader_set_crs(point_reader *work, const char *crs);
/* For a CRS that cannot be read. Fails unless the user has given what it would have. */
bool reader_lacks_crs(point_reader *work, const char *why);
const gdal_readers *reader_load_gdal(point_reader *work);
int reader_threads(const point_reader *work);

/* Adds the chosen columns of `record`, unless the row is to be skipped. If this returns true and
 * cells are kept, the caller appends them. */
bool batch_add(batch *rows, const point_reader *work, const double *record, instant when);
/* Adds a record of a binary file: a number for each of its columns. */
void batch_add_record(batch *rows, const point_reader *work, const double *record);
/* What a binary format's decoder makes of a record. */
typedef enum record_fate { RECORD_KEPT, RECORD_FILTERED, RECORD_NOISE } record_fate;
void batch_take_record(batch *rows, const point_reader *work, const double *record,
                       record_fate fate);
/* Moves `part` to the end of the reader's rows, and leaves it empty for reuse. */
bool reader_append(point_reader *work, batch *part);
/* Fails if the reader's rows have outgrown memory or the limit. */
bool reader_check_size(point_reader *work);
/* Whether memory ran out. */
bool batch_failed(const batch *rows);
void batch_clear(batch *rows);
void batch_free(batch *rows);

#endif
