/* The parts of the reader of LAS 1.0 to 1.5, as ASPRS specifies them, and of its compressed forms.
 */
#ifndef SCARP_CLI_READ_LAS_LAS_H
#define SCARP_CLI_READ_LAS_LAS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/span.h"
#include "read/common/binary.h"
#include "read/common/input.h"
#include "read/common/reader.h"
#include "read/common/report.h"
#include "text/buffer.h"

bool read_las(point_reader *work, input *in);

typedef struct las_header {
    size_t size, record_size;
    int format; /* of a point, 0 to 10 */
    bool compressed, prefers_wkt;
    uint64_t count;
    uint64_t points_start;
    uint64_t points_end; /* where something else starts, or 0 if nothing is said to follow */
    uint64_t record_count, extended_count, extended_start; /* of variable-length records */
    double scale[3], offset[3];
    double bounds[4]; /* xmin, ymin, xmax, ymax; they may be wrong */
} las_header;

/* Reads the start of the window, without advancing. */
bool las_read_header(input *in, las_header *header);

/* The contents of the variable-length records that we use. */
typedef struct las_metadata {
    buffer wkt, geokeys, geodoubles, geotext, extra_fields, compression;
    bool lost_records; /* the header misplaces some, which may hold the CRS */
} las_metadata;

/* Advances from the start of the file to the first point. */
bool las_read_metadata(input *in, const las_header *header, las_metadata *metadata);
/* Advances through the records that follow the points. */
bool las_read_extended_metadata(input *in, const las_header *header, las_metadata *metadata);
bool las_set_crs(point_reader *work, const las_header *header, const las_metadata *metadata);
void las_metadata_free(las_metadata *metadata);

/* A point of any format. */
typedef struct las_point {
    int32_t position[3];
    unsigned intensity, return_number, returns, classification, user_data, source;
    bool withheld;
    double scan_angle, gps_time;
    uint16_t colour[4]; /* red, green, blue and near infrared */
    const char *extra;  /* the bytes that follow the standard fields */
} las_point;

/* The columns that no filter needs, in the wide formats. The last stands for all from there on. */
typedef enum las_field {
    LAS_INTENSITY = 3,
    LAS_SCAN_ANGLE = 7,
    LAS_USER_DATA,
    LAS_SOURCE,
    LAS_GPS_TIME,
    LAS_LATER_FIELDS
} las_field;

enum { LAS_LOW_NOISE = 7, LAS_HIGH_NOISE = 18 };

#define LAS_FORMATS 11
#define LAS_FIRST_WIDE_FORMAT 6   /* from here on, classes and returns have more bits */
#define LAS_SCAN_ANGLE_STEP 0.006 /* degrees, in the wide formats */

size_t las_standard_size(int format);

typedef struct las_filter {
    bool keeps_withheld;
    bool drops_noise; /* unasked */
    bool classes[256];
    bool returns[16][16]; /* by return number, and number of returns */
    const double *window;
} las_filter;

bool las_make_filter(const reporter *report, las_filter *filter);
/* Fails because the filter has left none of `count` points. */
bool las_fail_filtered(const reporter *report, int64_t count);

/* Turns points into a number for each column. */
typedef struct las_decoder {
    const las_header *header;
    las_filter filter;
    buffer extra_fields;
    int64_t rows_fed; /* of the reader's, a sink has passed over these */
} las_decoder;

/* Whether a further record of extra fields adds to the earlier ones, rather than replacing them. */
bool las_continues_fields(const buffer *earlier, span record);
bool las_list_columns(point_reader *work, const las_metadata *metadata, las_decoder *decoder);
record_fate las_fill_record(const las_decoder *decoder, const las_point *point, double *record);
record_decoder las_decode_record;

enum { LAS_PIECE = 50000 }; /* points that are decoded at a time, or about so many */

/* Moves the rows from `first` on to the request's sink, if it has one. A sample of them stays, and
 * `first` advances past it. */
void las_feed_sink(point_reader *work, int64_t *first);

/* Adds the points of a LAZ or COPC file. `contents` are all its bytes, unless it is on disk. */
bool laz_read_points(point_reader *work, const input *in, span contents,
                     const las_metadata *metadata, las_decoder *decoder);

#endif
