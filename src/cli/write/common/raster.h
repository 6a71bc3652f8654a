/* A raster or a volume, and what a format must provide to write one. */
#ifndef SCARP_CLI_WRITE_COMMON_RASTER_H
#define SCARP_CLI_WRITE_COMMON_RASTER_H

#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "geo/crs.h"
#include "geo/grid_spec.h"
#include "options/settings.h"
#include "scarp.h"
#include "system/message.h"
#include "write/common/output.h"

/* How the values are stored. Zero is the default of each member. */
typedef struct encoding {
    int integer_bytes; /* 2 or 4: blocks hold doubles that are whole numbers */
    bool has_nodata;   /* other than NaN */
    double nodata;
    compression compress;
    bool cog, shade;
} encoding;

/* All that there is to say about a result but its values. */
typedef struct raster {
    grid_spec cells;
    const crs *system; /* may still be looked up in the background before `open` */
    bool degrees;
    const double *scale;
    const char *axis_names[SCARP_MAX_DIMENSIONS];
    unsigned date_axes; /* a bit for each that counts days since 1970 */
    int channels;       /* the columns of a block: each value, and then its `more_outputs` */
    int more_outputs;   /* its error if `has_errors`, and then its gradient */
    bool has_errors;
    const scarp_channel_options *channel;
    int classes; /* a value that holds labels whatever `channel` says, or -1 */
    char *const *value_names;
    bool counts;     /* of points, and not their values */
    scarp_type type; /* of the values in a block */
    encoding stored;
    const char *method;

    int64_t frames;                  /* 0: as many as come */
    int64_t skipped_frames;          /* of those, so far; they count in the number of a frame */
    const double *times;             /* of each frame; NULL if there is no time */
    bool calendar;                   /* times are seconds since 1970 */
    const char *time_name;           /* the column */
    const char *const *frame_titles; /* for frames that are not times */
} raster;

typedef struct raster_writer {
    const raster *about;
    output *out;
    void *state;  /* the format's own: `state_size` zeroed bytes */
    void *memory; /* one allocation of the format's, which is freed with the writer */
} raster_writer;

typedef struct raster_format {
    const char *extensions[3];
    int dimensions[2]; /* the fewest and the most; 0 for any number */
    row_order rows;    /* if it cannot say that an axis runs the other way */
    bool compresses;
    bool rotates;      /* it can hold a rotated grid */
    bool has_crs;      /* so GIS programs open it */
    bool is_stream;    /* it writes to output.file, from start to end */
    bool is_text;      /* so doubles cost little */
    double max_layers; /* channels x frames; 0 for any number */
    size_t state_size;

    /* Optional. Above 1, blocks are whole tiles; otherwise they come in the order of the cells. */
    int (*tile_side)(const raster *about, int axis);
    /* Optional, for a picture: the cells on a side that suit it. */
    int (*side_drawn)(double layers);
    /* Optional: about the size of the file, if that is not the size of the values. */
    double (*bytes)(const raster *about);
    /* Optional: loads libraries, while the input is read. */
    outcome (*prepare)(void *unused);

    outcome (*open)(raster_writer *writer);
    outcome (*write)(raster_writer *writer, const block *part);
    outcome (*finish)(raster_writer *writer); /* optional; not called after a failure */
    void (*abandon)(raster_writer *writer);   /* optional; called only after one */
} raster_format;

bool has_extension(const char *path, const char *extension);

static inline bool raster_has_time(const raster *about) { return about->times || !about->frames; }

static inline double raster_nodata(const raster *about) {
    return about->stored.has_nodata ? about->stored.nodata : NAN;
}

/* Which of its value's outputs a column is; 0 for the value. */
static inline int raster_output(const raster *about, int channel) {
    return channel % (1 + about->more_outputs);
}

scarp_kind raster_kind(const raster *about, int channel);

/* That of the vertical system, for heights and their error; else empty. */
const char *raster_unit(const raster *about, int channel);

/* The bytes of a value in a binary file. */
size_t raster_stored_size(const raster *about);

/* A side of the tiles that suit so many channels. */
int raster_tile_side(const raster *about);

/* ISO 8601 for a calendar, and otherwise the number. */
phrase raster_time_text(const raster *about, int64_t frame);

/* Copies `count` of a block's values, `stride` apart from `first` on, as a binary file stores them.
 */
void raster_pack(const raster *about, const block *part, int64_t first, int64_t count, int stride,
                 void *destination);

/* Writes them to the output's stream. */
outcome raster_write_packed(const raster_writer *writer, const block *part, int64_t first,
                            int64_t count, int stride);

#endif
