/* What the user asked for. */
#ifndef SCARP_CLI_OPTIONS_SETTINGS_H
#define SCARP_CLI_OPTIONS_SETTINGS_H

#include <stdbool.h>
#include <string.h>

#include "read/common/request.h"
#include "scarp.h"

typedef enum command_id {
    COMMAND_GRID,
    COMMAND_SAMPLE,
    COMMAND_EDGES,
    COMMAND_COMPARE,
    COMMAND_STREAM,
    COMMAND_CHECK,
    COMMAND_DEVICES,
    COMMAND_COUNT
} command_id;

typedef struct number_list {
    int count;    /* 0: not given, or given as a word */
    bool is_auto; /* the word */
    double at[2 * SCARP_MAX_DIMENSIONS];
} number_list;

typedef enum statistic {
    STATISTIC_MIN,
    STATISTIC_MAX,
    STATISTIC_MEAN,
    STATISTIC_MEDIAN,
    STATISTIC_COUNT,
    STATISTIC_STDEV
} statistic;

typedef enum compression { COMPRESS_NONE, COMPRESS_DEFLATE, COMPRESS_ZSTD } compression;

typedef enum stored_type { TYPE_FLOAT32, TYPE_FLOAT64, TYPE_INT16, TYPE_INT32 } stored_type;

enum { WITH_ERROR = 1, WITH_GRADIENT = 2 };

enum { MAX_OPTIONS = 128 };

typedef struct settings {
    command_id command;
    bool answered;           /* by --help or --version, so nothing is left to do */
    bool given[MAX_OPTIONS]; /* by row of the option table */
    read_request input;
    scarp_options library;
    scarp_channel_options channel;
    const char *output, *report, *at, *like, *crs, *to_crs, *clip, *above;
    number_list bounds, res, size, scale, stretch;
    scarp_registration registration;
    statistic per_cell; /* if it was given */
    stored_type type;
    compression compress;
    double nodata;
    unsigned with;
    bool lonlat, planar, quiet, align, cog, shade, latest;
} settings;

static inline bool clips_to_hull(const settings *asked) {
    return asked->clip && strcmp(asked->clip, "hull") == 0;
}

#endif
