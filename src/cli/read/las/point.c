/* The fields of a point, as columns. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "common/span.h"
#include "read/common/binary.h"
#include "read/common/columns.h"
#include "read/common/reader.h"
#include "read/common/report.h"
#include "read/las/las.h"
#include "text/buffer.h"

/* Where the optional fields start; 0 if the format has none. */
static const struct {
    unsigned char size, time, colour, infrared;
} formats[LAS_FORMATS] = {{20, 0, 0, 0},    {28, 20, 0, 0},  {26, 0, 20, 0},  {34, 20, 28, 0},
                          {57, 20, 0, 0},   {63, 20, 28, 0}, {30, 22, 0, 0},  {36, 22, 30, 0},
                          {38, 22, 30, 36}, {59, 22, 0, 0},  {67, 22, 30, 36}};

size_t las_standard_size(int format) { return formats[format].size; }

/* ---- Extra bytes: fields that the file describes itself ---- */

typedef struct extra_field {
    size_t start;
    binary_type type;
    double no_data, scale, offset;
} extra_field;

enum { TYPE = 2, OPTIONS = 3, NAME = 4, NAME_SIZE = 32, NO_DATA = 40, SCALE = 112, OFFSET = 136 };
enum { DESCRIPTOR_SIZE = 192, SCALAR_TYPES = 10, HAS_NO_DATA = 1, HAS_SCALE = 8, HAS_OFFSET = 16 };

static bool add_extra_field(point_reader *work, las_decoder *decoder, const char *descriptor,
                            int item, int items, extra_field field) {
    const binary_type real = {'f', 8, false}, widest = {field.type.kind, 8, false};
    const int options = (unsigned char)descriptor[OPTIONS];
    const char *own = descriptor + (size_t)item * 8;
    field.no_data = options & HAS_NO_DATA ? load_number(own + NO_DATA, widest) : NAN;
    if (field.type.kind == 'f' && field.type.size == 4) { /* it is given as a double */
        field.no_data = (float)field.no_data;
    }
    field.scale = options & HAS_SCALE ? load_number(own + SCALE, real) : 1;
    field.offset = options & HAS_OFFSET ? load_number(own + OFFSET, real) : 0;
    buffer_append(&decoder->extra_fields, &field, sizeof field);
    char name[NAME_SIZE + 16];
    const int length = snprintf(name, sizeof name, "%.*s", NAME_SIZE, descriptor + NAME);
    if (items > 1) {
        snprintf(name + length, sizeof name - (size_t)length, "_%d", item + 1);
    }
    return (!decoder->extra_fields.failed || FAIL_MEMORY(&work->report)) &&
           columns_add(&work->report, &work->columns, span_of(name), true);
}

static bool list_extra_fields(point_reader *work, const buffer *descriptors, las_decoder *decoder) {
    static const char kinds[] = "uiuiuiuiff", sizes[] = {1, 1, 2, 2, 4, 4, 8, 8, 4, 8};
    const size_t room = decoder->header->record_size - las_standard_size(decoder->header->format);
    size_t start = 0;
    for (size_t at = 0; at + DESCRIPTOR_SIZE <= descriptors->size; at += DESCRIPTOR_SIZE) {
        const char *descriptor = descriptors->data + at;
        const int code = (unsigned char)descriptor[TYPE] - 1;
        if (code < 0) { /* bytes of no type, which the options count */
            start += (unsigned char)descriptor[OPTIONS];
            continue;
        }
        const binary_type type = {kinds[code % SCALAR_TYPES], sizes[code % SCALAR_TYPES], false};
        const int items = 1 + code / SCALAR_TYPES;
        if (items > 3 || start + (size_t)items * (size_t)type.size > room) {
            report_warning(&work->report,
                           "some extra fields do not fit its points, and are left out");
            break;
        }
        for (int item = 0; item < items; item++, start += (size_t)type.size) {
            const extra_field field = {.start = start, .type = type};
            if (!add_extra_field(work, decoder, descriptor, item, items, field)) {
                return false;
            }
        }
    }
    return true;
}

/* Some writers give each field a record of its own. Others repeat the list as it grows. */
bool las_continues_fields(const buffer *earlier, span record) {
    return earlier->size >= DESCRIPTOR_SIZE && span_length(record) >= DESCRIPTOR_SIZE &&
           strncmp(earlier->data + NAME, record.begin + NAME, NAME_SIZE) != 0;
}

/* ---- The standard fields ---- */

static bool add_columns(point_reader *work, bool present, const char *names) {
    span rest = span_of(names);
    bool ok = true;
    for (span name; present && ok && span_next_item(&rest, ',', &name);) {
        ok = columns_add(&work->report, &work->columns, name, true);
    }
    return ok;
}

bool las_list_columns(point_reader *work, const las_metadata *metadata, las_decoder *decoder) {
    const int format = decoder->header->format;
    work->columns.naming = NAMED_BY_FORMAT;
    return add_columns(work, true,
                       "x,y,z,intensity,return_number,number_of_returns,classification,scan_angle,"
                       "user_data,point_source_id") &&
           add_columns(work, formats[format].time, "gps_time") &&
           add_columns(work, formats[format].colour, "red,green,blue") &&
           add_columns(work, formats[format].infrared, "nir") &&
           list_extra_fields(work, &metadata->extra_fields, decoder);
}

static int colour_count(int format) {
    return (formats[format].colour ? 3 : 0) + (formats[format].infrared ? 1 : 0);
}

record_fate las_fill_record(const las_decoder *decoder, const las_point *point, double *record) {
    const las_header *header = decoder->header;
    const las_filter *filter = &decoder->filter;
    if ((point->withheld && !filter->keeps_withheld) || !filter->classes[point->classification] ||
        !filter->returns[point->return_number][point->returns]) {
        return RECORD_FILTERED;
    }
    if (filter->drops_noise &&
        (point->classification == LAS_LOW_NOISE || point->classification == LAS_HIGH_NOISE)) {
        return RECORD_NOISE;
    }
    for (int axis = 0; axis < 3; axis++) {
        *record++ = point->position[axis] * header->scale[axis] + header->offset[axis];
    }
    const double *window = filter->window, x = record[-3], y = record[-2];
    if (window && (x < window[0] || y < window[1] || x > window[2] || y > window[3])) {
        return RECORD_FILTERED;
    }
    *record++ = point->intensity;
    *record++ = point->return_number;
    *record++ = point->returns;
    *record++ = point->classification;
    *record++ = point->scan_angle;
    *record++ = point->user_data;
    *record++ = point->source;
    if (formats[header->format].time) {
        *record++ = point->gps_time;
    }
    for (int i = 0; i < colour_count(header->format); i++) {
        *record++ = point->colour[i];
    }
    const extra_field *fields = (const void *)decoder->extra_fields.data;
    for (size_t i = 0; i < decoder->extra_fields.size / sizeof *fields; i++) {
        const double stored = load_number(point->extra + fields[i].start, fields[i].type);
        *record++ = stored == fields[i].no_data ? NAN : stored * fields[i].scale + fields[i].offset;
    }
    return RECORD_KEPT;
}

static void unpack_narrow(const char *bytes, las_point *point) {
    point->return_number = bytes[14] & 7;
    point->returns = bytes[14] >> 3 & 7;
    point->classification = bytes[15] & 0x1F;
    point->withheld = bytes[15] & 0x80;
    point->scan_angle = (int8_t)bytes[16];
    point->source = (uint16_t)load_little(bytes + 18, 2);
}

static void unpack_wide(const char *bytes, las_point *point) {
    point->return_number = bytes[14] & 0xF;
    point->returns = bytes[14] >> 4 & 0xF;
    point->withheld = bytes[15] & 4;
    point->classification = (unsigned char)bytes[16];
    point->scan_angle = (int16_t)load_little(bytes + 18, 2) * LAS_SCAN_ANGLE_STEP;
    point->source = (uint16_t)load_little(bytes + 20, 2);
}

record_fate las_decode_record(const void *context, const char *bytes, double *record) {
    const las_decoder *decoder = context;
    const int format = decoder->header->format;
    las_point point = {.intensity = (uint16_t)load_little(bytes + 12, 2),
                       .user_data = (unsigned char)bytes[17],
                       .extra = bytes + formats[format].size};
    for (size_t axis = 0; axis < 3; axis++) {
        point.position[axis] = (int32_t)load_little(bytes + 4 * axis, 4);
    }
    if (format < LAS_FIRST_WIDE_FORMAT) {
        unpack_narrow(bytes, &point);
    } else {
        unpack_wide(bytes, &point);
    }
    if (formats[format].time) {
        point.gps_time = load_number(bytes + formats[format].time, (binary_type){'f', 8, false});
    }
    for (size_t i = 0; i < (size_t)colour_count(format); i++) {
        point.colour[i] = (uint16_t)load_little(bytes + formats[format].colour + 2 * i, 2);
    }
    return las_fill_record(decoder, &point, record);
}
