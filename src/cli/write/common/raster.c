#include "write/common/raster.h"

#include <math.h>
#include <string.h>
#include <strings.h>
#include <time.h>

#include "text/decimal.h"
#include "write/common/values.h"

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

void raster_copy_channel(const raster *about, const block *part, int64_t first_cell, int64_t count,
                         int channel, void *destination) {
    const int64_t channels = about->channels, first = first_cell * channels + channel;
    const size_t size = value_size(about->type);
    if (channels == 1) {
        memcpy(destination, (const char *)part->values + first * size, (size_t)count * size);
    } else if (about->type == SCARP_FLOAT32) {
        for (int64_t i = 0; i < count; i++) {
            ((float *)destination)[i] = ((const float *)part->values)[first + i * channels];
        }
    } else {
        for (int64_t i = 0; i < count; i++) {
            ((double *)destination)[i] = ((const double *)part->values)[first + i * channels];
        }
    }
}
