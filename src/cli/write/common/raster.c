#include "write/common/raster.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <time.h>

#include "read/common/units.h"
#include "rules/column_names.h"
#include "text/decimal.h"
#include "write/common/values.h"

enum { TILE_SIDE = 256, SMALL_TILE_SIDE = 64, MANY_CHANNELS = 32, PACKED_AT_ONCE = 8192 };

bool has_extension(const char *path, const char *extension) {
    const char *dot = strrchr(path, '.');
    return dot && strcasecmp(dot, extension) == 0;
}

phrase raster_time_text(const raster *about, int64_t frame) {
    phrase text = {""};
    const double microseconds = round(about->times[frame] * 1e6);
    const time_t seconds = about->calendar ? (time_t)floor(microseconds / 1e6) : 0;
    struct tm t;
    if (!about->calendar || !gmtime_r(&seconds, &t)) {
        format_double(text.text, about->times[frame]);
        return text;
    }
    phrase_add(&text, "%04d-%02d-%02dT%02d:%02d:%02d", t.tm_year + 1900, t.tm_mon + 1, t.tm_mday,
               t.tm_hour, t.tm_min, t.tm_sec);
    const double fraction = microseconds - (double)seconds * 1e6;
    if (fraction > 0) {
        phrase_add(&text, ".%06.0f", fraction);
    }
    phrase_add(&text, "Z");
    return text;
}

scarp_kind raster_kind(const raster *about, int channel) {
    return raster_output(about, channel)                           ? SCARP_NUMBER
           : channel == about->classes * (1 + about->more_outputs) ? SCARP_LABEL
                                                                   : about->channel->kind;
}

const char *raster_unit(const raster *about, int channel) {
    const int part = raster_output(about, channel);
    const span name = span_of(about->value_names[channel - part]);
    const bool heights =
        !about->counts && part <= about->has_errors && names_height(name) && !unit_in_name(name);
    return heights ? about->system->height_unit : "";
}

size_t raster_stored_size(const raster *about) {
    return about->stored.integer_bytes ? (size_t)about->stored.integer_bytes
                                       : value_size(about->type);
}

int raster_tile_side(const raster *about) {
    return about->channels > MANY_CHANNELS ? SMALL_TILE_SIDE : TILE_SIDE;
}

#define PACK(to, from)                                                                             \
    for (int64_t i = 0; i < count; i++) {                                                          \
        ((to *)destination)[i] = (to)((const from *)part->values)[first + i * stride];             \
    }

void raster_pack(const raster *about, const block *part, int64_t first, int64_t count, int stride,
                 void *destination) {
    const size_t size = value_size(about->type);
    if (about->stored.integer_bytes == 2) {
        PACK(int16_t, double)
    } else if (about->stored.integer_bytes == 4) {
        PACK(int32_t, double)
    } else if (stride == 1) {
        memcpy(destination, (const char *)part->values + first * size, (size_t)count * size);
    } else if (about->type == SCARP_FLOAT32) {
        PACK(float, float)
    } else {
        PACK(double, double)
    }
}

outcome raster_write_packed(const raster_writer *writer, const block *part, int64_t first,
                            int64_t count, int stride) {
    void *packed = malloc(PACKED_AT_ONCE * sizeof(double));
    outcome result = packed ? DONE : OUT_OF_MEMORY();
    for (int64_t done = 0; result == DONE && done < count; done += PACKED_AT_ONCE) {
        const int64_t some = count - done < PACKED_AT_ONCE ? count - done : PACKED_AT_ONCE;
        raster_pack(writer->about, part, first + done * stride, some, stride, packed);
        result =
            output_write(writer->out, packed, (size_t)some * raster_stored_size(writer->about));
    }
    free(packed);
    return result;
}
