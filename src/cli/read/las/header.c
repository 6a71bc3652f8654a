#include <math.h>

#include "read/common/binary.h"
#include "read/common/input.h"
#include "read/common/report.h"
#include "read/las/las.h"

enum {
    GLOBAL_ENCODING = 6,
    VERSION = 24,
    HEADER_SIZE = 94,
    POINTS_START = 96,
    RECORD_COUNT = 100,
    POINT_FORMAT = 104,
    POINT_SIZE = 105,
    LEGACY_COUNT = 107,
    SCALES = 131,
    OFFSETS = 155,
    BOUNDS = 179, /* the highest and then the lowest, on each axis */
    SIZE_OF_1_0 = 227,
    WAVEFORM_START = 227,
    SIZE_OF_1_3 = 235,
    EXTENDED_START = 235,
    EXTENDED_COUNT = 243,
    WIDE_COUNT = 247,
    SIZE_OF_1_4 = 375
};

enum { WAVEFORMS_WITHIN = 1 << 1, CRS_IS_WKT = 1 << 4 };

static void note_end_of_points(las_header *header, uint64_t start) {
    if (start >= header->points_start && (!header->points_end || start < header->points_end)) {
        header->points_end = start;
    }
}

static void take_later_fields(const char *bytes, int minor, las_header *header) {
    const uint64_t encoding = load_little(bytes + GLOBAL_ENCODING, 2);
    if (minor >= 3 && header->size >= SIZE_OF_1_3 && (encoding & WAVEFORMS_WITHIN) &&
        !header->compressed) {
        note_end_of_points(header, load_little(bytes + WAVEFORM_START, 8));
    }
    if (minor >= 4 && header->size >= SIZE_OF_1_4) {
        const uint64_t count = load_little(bytes + WIDE_COUNT, 8);
        header->count = count ? count : header->count;
        header->prefers_wkt = (encoding & CRS_IS_WKT) || minor >= 5;
        header->extended_start = load_little(bytes + EXTENDED_START, 8);
        header->extended_count = load_little(bytes + EXTENDED_COUNT, 4);
        if (header->extended_count) {
            note_end_of_points(header, header->extended_start);
        }
    }
}

static bool take_scales(const reporter *report, const char *bytes, las_header *header) {
    const binary_type real = {'f', 8, false};
    for (size_t axis = 0; axis < 3; axis++) {
        header->scale[axis] = load_number(bytes + SCALES + 8 * axis, real);
        header->offset[axis] = load_number(bytes + OFFSETS + 8 * axis, real);
        if (!isnormal(header->scale[axis]) || !isfinite(header->offset[axis])) {
            return FAIL(report, "the LAS header is corrupt: %c has the scale %g and the offset %g",
                        "xyz"[axis], header -> scale[axis], header -> offset[axis]);
        }
    }
    return true;
}

bool las_read_header(input *in, las_header *header) {
    if (!input_require(in, SIZE_OF_1_0, "its header")) {
        return false;
    }
    const char *bytes = in->window.begin;
    const int major = (unsigned char)bytes[VERSION], minor = (unsigned char)bytes[VERSION + 1];
    if (major != 1 || minor > 5) {
        return FAIL(in->report, "is LAS %d.%d; versions 1.0 to 1.5 are read", major, minor);
    }
    *header = (las_header){.size = load_little(bytes + HEADER_SIZE, 2),
                           .record_size = load_little(bytes + POINT_SIZE, 2),
                           .format = bytes[POINT_FORMAT] & 0x3F,
                           .compressed = bytes[POINT_FORMAT] & 0xC0,
                           .count = load_little(bytes + LEGACY_COUNT, 4),
                           .points_start = load_little(bytes + POINTS_START, 4),
                           .record_count = load_little(bytes + RECORD_COUNT, 4)};
    if (header->size < SIZE_OF_1_0 || header->points_start < header->size) {
        return FAIL(in->report, "the LAS header is corrupt: it has %zu bytes, and points from %llu",
                    header->size, (unsigned long long)header->points_start);
    }
    if (header->format >= LAS_FORMATS) {
        return FAIL(in->report, "has points of format %d; formats 0 to %d are read", header->format,
                    LAS_FORMATS - 1);
    }
    if (header->record_size < las_standard_size(header->format)) {
        return FAIL(in->report, "the LAS header is corrupt: a point of format %d exceeds %zu bytes",
                    header->format, header->record_size);
    }
    if (!input_require(in, header->size, "its header")) {
        return false;
    }
    for (size_t i = 0; i < 4; i++) {
        header->bounds[i] = load_number(in->window.begin + BOUNDS + 16 * (i % 2) + 8 * (i < 2),
                                        (binary_type){'f', 8, false});
    }
    take_later_fields(in->window.begin, minor, header);
    return take_scales(in->report, in->window.begin, header);
}
