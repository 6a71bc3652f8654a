/* What to read, and how reading fails. */
#ifndef SCARP_CLI_READ_COMMON_REQUEST_H
#define SCARP_CLI_READ_COMMON_REQUEST_H

#include <stdbool.h>

#include "read/common/layout.h"
#include "read/common/point_set.h"

/* The fuzz targets shrink these, and the buffers with them, so that short inputs reach their ends.
 */
#ifndef READ_MAX_LINE
#define READ_MAX_LINE 1048576 /* bytes in a row of a text table */
#define READ_MAX_COLUMNS 8192
#endif

/* The values are the command's exit statuses. */
typedef enum read_status { READ_OK = 0, READ_BAD_DATA = 1, READ_BAD_USAGE = 2 } read_status;

/* The message names the file and the line, and has no prefix and no final newline. */
typedef struct read_error {
    read_status status;
    char message[1024];
} read_error;

typedef enum read_role {
    READ_NODES,    /* skips rows with no position, no time or no value at all */
    READ_POSITIONS /* takes no values and keeps every row; a missing coordinate is NaN */
} read_role;

typedef enum decimal_choice { DECIMAL_FOUND, DECIMAL_POINT, DECIMAL_COMMA } decimal_choice;

typedef struct gdal_readers gdal_readers;

/* Zero is the default of each member. Strings are the options as the user typed them. */
typedef struct read_request {
    const char *const *paths; /* act as one file; "-" is standard input */
    int path_count;
    read_role role;
    const char *coords, *values, *time;
    const char *sigma;   /* the column of each row's standard deviation */
    const char *missing; /* markers, separated by commas */
    const char *classes; /* LAS: numbers or names, separated by commas */
    const char *not_classes;
    const char *class_option; /* what messages call `classes`, if not --class */
    const char *returns;      /* LAS: first, last, single or numbers, separated by commas */
    const char *layer;        /* the layer, sheet or variable of a file that has several */
    decimal_choice decimal_mark;
    bool takes_times;           /* a file's own time axis may stand in for `time` */
    const raster_layout *keeps; /* a large raster with these cells is kept as one; or NULL */
    bool has_crs;               /* or has no need of one, so a file's own may be unreadable */

    const double *window; /* LAS: points outside xmin, ymin, xmax, ymax are left out */
    /* LAS: takes rows as they are decoded, and may change them. The result has only those that
     * it was not given: a sample, with the extremes of each column. */
    void (*sink)(void *context, const point_set *rows);
    void *sink_context;

    /* For queries: the nodes, whose coordinates are sought here in place of `coords`. */
    const point_set *nodes;
    bool keep_cells; /* also keep every column as text */
    int threads;     /* 0: OpenMP's default */

    void *context;
    void (*warn)(void *context, const char *message);
    const gdal_readers *gdal; /* scarp_gdal_readers(); without them their formats are refused */
} read_request;

#endif
