/* What was read. */
#ifndef SCARP_CLI_READ_COMMON_POINT_SET_H
#define SCARP_CLI_READ_COMMON_POINT_SET_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "read/common/units.h"
#include "scarp.h"

/* A table as UTF-8 text, without the file's quotes and with decimal points for decimal commas. */
typedef struct cell_table {
    int columns;
    char **names; /* made up, such as x, y, column3, where the file has no header */
    char *text;   /* rows * columns cells, row by row, each ended by a NUL */
    size_t size;
} cell_table;

/* A raster's cells as they are, which takes a third of the memory of its points. */
typedef struct kept_raster {
    int64_t width, height;
    double transform[6];
    double *values; /* row by row; NaN is a hole */
} kept_raster;

typedef struct point_set {
    int64_t rows;
    int64_t skipped;  /* records that lack a number; a raster's holes too */
    int64_t filtered; /* records that the LAS filters left out, or that are marked as withheld */
    int64_t noise;    /* those of the filtered that LAS classes as noise */
    int64_t markers;  /* numbers that were not declared missing, and were taken to be */
    double marker;    /* one of them */
    int dimensions, channels;
    double *coords; /* rows x dimensions, packed; finite for READ_NODES */
    double *values; /* rows x channels, packed; NaN is a dropout */
    double *sigmas; /* one a row, or NULL without `sigma` */
    double *times;  /* one a row, in the file's order, or NULL without `time` */
    bool calendar;  /* times are seconds since 1970-01-01 UTC, rather than plain numbers */
    char **coord_names, **value_names;
    bool lonlat;        /* the first two coordinates are named as longitude and latitude */
    bool lidar;         /* some file had classes and returns */
    bool in_order;      /* nothing but their order made the columns the coordinates */
    unsigned date_axes; /* a bit for each coordinate that is a date, in days since 1970 */
    const known_unit *coord_units[SCARP_MAX_DIMENSIONS];
    char *crs; /* the file's own, as WKT or EPSG:n, with x east and y north; or NULL */
    cell_table cells;
    kept_raster kept; /* if it has values, the rows are only a sample of them, with the extremes */
} point_set;

void point_set_free(point_set *points);

/* For lists of names, which end with NULL. The text is to be freed, or NULL on failure. */
char *joined_text(const char *first, const char *second);
void name_list_free(char **names);

#endif
