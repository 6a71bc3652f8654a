// C++, because LASzip reads from memory only through a std::istream.
#include "read/las/laszip.h"

#ifndef SCARP_LASZIP_FILES

const char *laszip_load() {
    return "this scarp was built without it. Install micromamba or conda and run ./dev build, "
           "which fetches it; or install laszip and build with -DLASzip_ROOT=PREFIX";
}
laszip_cursor *laszip_cursor_open(span, size_t, const las_header *, unsigned, laszip_refusal *) {
    return nullptr;
}
bool laszip_cursor_seek(laszip_cursor *, uint64_t) { return false; }
bool laszip_cursor_next(laszip_cursor *, las_point *) { return false; }
bool laszip_cursor_has_more(const laszip_cursor *) { return false; }
void laszip_cursor_close(laszip_cursor *) {}

#else

#include <algorithm>
#include <cstdio>
#include <istream>
#include <laszip/laszip_api.h>
#include <new>

#include "common/loader.h"

namespace {

/* clang-format off */
#define LASZIP_FUNCTIONS(EACH) \
    EACH(laszip_close_reader) EACH(laszip_create) EACH(laszip_destroy) EACH(laszip_get_error) \
    EACH(laszip_get_point_pointer) EACH(laszip_read_point) EACH(laszip_seek_point) \
    EACH(laszip_decompress_selective)
/* clang-format on */
#define POINTER(name) decltype(&::name) name; // NOLINT(bugprone-macro-parentheses)

struct {
    LASZIP_FUNCTIONS(POINTER)
    POINTER(laszip_open_reader_stream)
} laszip;

SCARP_DEFINE_LOADER(load_laszip, laszip, LASZIP_FUNCTIONS, SCARP_LASZIP_FILES)

// Whether this function has a C++ name depends on LASzip's version.
const char *find_stream_reader(void *handle) {
    void *pointer = static_cast<void *>(&laszip.laszip_open_reader_stream);
    return scarp_find_function(handle, "_Z25laszip_open_reader_streamPvRSiPi", pointer) ||
                   scarp_find_function(handle, "laszip_open_reader_stream", pointer)
               ? nullptr
               : "it cannot read from memory";
}

// Only a seek crosses the fence. Without one, a header that claims too many points would have
// LASzip decode whatever follows them into plausible ones.
class fenced_bytes : public std::streambuf {
  public:
    fenced_bytes(span file, size_t fence)
        : begin_(const_cast<char *>(file.begin)), size_(file.end - file.begin),
          fence_(static_cast<off_type>(fence)) {
        move_to(0);
    }

    bool is_before_fence() const { return gptr() < begin_ + fence_; }

  private:
    pos_type move_to(off_type position) {
        if (position < 0 || position > size_) {
            return off_type(-1);
        }
        setg(begin_, begin_ + position, begin_ + (position < fence_ ? fence_ : size_));
        return position;
    }

    pos_type seekpos(pos_type position, std::ios::openmode) override { return move_to(position); }

    pos_type seekoff(off_type offset, std::ios::seekdir from, std::ios::openmode) override {
        const off_type here = gptr() - begin_;
        if (from == std::ios::cur) {
            return offset ? move_to(here + offset) : pos_type(here);
        }
        return move_to(from == std::ios::end ? size_ + offset : offset);
    }

    char *begin_;
    off_type size_, fence_;
};

// The wide formats compress each field in a layer of its own, which can be skipped.
laszip_U32 layers_of(unsigned fields) {
    const struct {
        las_field field;
        laszip_U32 layers;
    } optional[] = {{LAS_INTENSITY, laszip_DECOMPRESS_SELECTIVE_INTENSITY},
                    {LAS_SCAN_ANGLE, laszip_DECOMPRESS_SELECTIVE_SCAN_ANGLE},
                    {LAS_USER_DATA, laszip_DECOMPRESS_SELECTIVE_USER_DATA},
                    {LAS_SOURCE, laszip_DECOMPRESS_SELECTIVE_POINT_SOURCE},
                    {LAS_GPS_TIME, laszip_DECOMPRESS_SELECTIVE_GPS_TIME},
                    {LAS_LATER_FIELDS, laszip_DECOMPRESS_SELECTIVE_RGB |
                                           laszip_DECOMPRESS_SELECTIVE_NIR |
                                           laszip_DECOMPRESS_SELECTIVE_EXTRA_BYTES}};
    laszip_U32 layers = laszip_DECOMPRESS_SELECTIVE_ALL;
    for (const auto &each : optional) {
        layers &= fields >> each.field & 1 ? layers : ~each.layers;
    }
    return layers;
}

} // namespace

struct laszip_cursor {
    laszip_cursor(span file, size_t points_end) : bytes(file, points_end), stream(&bytes) {}

    fenced_bytes bytes;
    std::istream stream;
    laszip_POINTER reader = nullptr;
    laszip_point *point = nullptr;
    bool wide = false;
};

const char *laszip_load() {
    static const char *const failure =
        load_laszip()->handle ? find_stream_reader(load_laszip()->handle) : load_laszip()->failure;
    return failure;
}

laszip_cursor *laszip_cursor_open(span file, size_t points_end, const las_header *header,
                                  unsigned fields, laszip_refusal *refusal) {
    auto *cursor = new (std::nothrow) laszip_cursor(file, points_end);
    laszip_BOOL compressed = 0;
    const size_t extra = header->record_size - las_standard_size(header->format);
    // Each of LASzip's functions returns 0 on success.
    if (!cursor || laszip.laszip_create(&cursor->reader) ||
        laszip.laszip_decompress_selective(cursor->reader, layers_of(fields)) ||
        laszip.laszip_open_reader_stream(cursor->reader, cursor->stream, &compressed) ||
        !compressed || laszip.laszip_get_point_pointer(cursor->reader, &cursor->point) ||
        static_cast<size_t>(cursor->point->num_extra_bytes) != extra) {
        laszip_CHAR *reason = nullptr;
        if (cursor && cursor->reader) {
            laszip.laszip_get_error(cursor->reader, &reason);
        }
        std::snprintf(refusal->text, sizeof refusal->text, "%s",
                      reason && *reason ? reason
                                        : "its points are not as its header describes them");
        laszip_cursor_close(cursor);
        return nullptr;
    }
    cursor->wide = header->format >= LAS_FIRST_WIDE_FORMAT;
    return cursor;
}

bool laszip_cursor_seek(laszip_cursor *cursor, uint64_t point) {
    return !laszip.laszip_seek_point(cursor->reader, static_cast<laszip_I64>(point));
}

bool laszip_cursor_next(laszip_cursor *cursor, las_point *point) {
    if (laszip.laszip_read_point(cursor->reader)) {
        return false;
    }
    const laszip_point &from = *cursor->point;
    const bool wide = cursor->wide;
    point->position[0] = from.X;
    point->position[1] = from.Y;
    point->position[2] = from.Z;
    point->intensity = from.intensity;
    point->return_number = wide ? from.extended_return_number : from.return_number;
    point->returns = wide ? from.extended_number_of_returns : from.number_of_returns;
    point->classification = wide ? from.extended_classification : from.classification;
    point->user_data = from.user_data;
    point->source = from.point_source_ID;
    point->withheld = wide ? from.extended_classification_flags & 4 : from.withheld_flag;
    point->scan_angle =
        wide ? from.extended_scan_angle * LAS_SCAN_ANGLE_STEP : from.scan_angle_rank;
    point->gps_time = from.gps_time;
    std::copy_n(from.rgb, 4, point->colour);
    point->extra = reinterpret_cast<const char *>(from.extra_bytes);
    return true;
}

bool laszip_cursor_has_more(const laszip_cursor *cursor) { return cursor->bytes.is_before_fence(); }

void laszip_cursor_close(laszip_cursor *cursor) {
    if (cursor && cursor->reader) {
        laszip.laszip_close_reader(cursor->reader);
        laszip.laszip_destroy(cursor->reader);
    }
    delete cursor;
}

#endif
