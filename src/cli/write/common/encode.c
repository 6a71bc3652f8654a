#include "write/common/encode.h"

#include <math.h>

#include "options/parse.h"
#include "options/table.h"
#include "write/common/values.h"

static int integer_bytes(const settings *asked) {
    return asked->type == TYPE_INT16 ? 2 : asked->type == TYPE_INT32 ? 4 : 0;
}

static double lowest_integer(stored_type type) {
    return type == TYPE_INT16 ? INT16_MIN : INT32_MIN;
}

static bool holds(stored_type type, double value) {
    if (type == TYPE_INT16 || type == TYPE_INT32) {
        const double lowest = lowest_integer(type);
        return value >= lowest && value < -lowest && value == floor(value);
    }
    return !isinf(type == TYPE_FLOAT32 ? (float)value : value);
}

outcome encode_check_options(const settings *asked, const raster_format *format) {
    const char *extension = format->extensions[0];
    if (asked->compress && !format->compresses) {
        return MISUSE("--compress is for .tif and .nc, not %s", extension);
    }
    if (asked->cog && !has_extension(extension, ".tif")) {
        return MISUSE("--cog is for .tif, not %s", extension);
    }
    if (asked->shade && !format->side_drawn) {
        return MISUSE("--shade is for a picture (.png), not %s", extension);
    }
    const bool typed = settings_has(asked, "type"), marked = settings_has(asked, "nodata");
    if ((typed || marked) && format->side_drawn) {
        return MISUSE("--%s does not apply to a picture", typed ? "type" : "nodata");
    }
    return !typed || !marked || holds(asked->type, asked->nodata)
               ? DONE
               : MISUSE("%s cannot hold --nodata %.10g", type_names[asked->type], asked->nodata);
}

void encode_choose(const settings *asked, raster *about) {
    encoding *stored = &about->stored;
    *stored =
        (encoding){.integer_bytes = integer_bytes(asked),
                   .has_nodata = settings_has(asked, "nodata") && !isnan(asked->nodata),
                   .nodata = asked->nodata,
                   .compress = asked->cog && !settings_has(asked, "compress") ? COMPRESS_DEFLATE
                                                                              : asked->compress,
                   .cog = asked->cog,
                   .shade = asked->shade};
    if (settings_has(asked, "type")) {
        about->type = asked->type == TYPE_FLOAT32 ? SCARP_FLOAT32 : SCARP_FLOAT64;
    } else if (!holds(TYPE_FLOAT32, stored->nodata)) {
        about->type = SCARP_FLOAT64;
    }
    if (stored->integer_bytes && !stored->has_nodata) {
        stored->has_nodata = true;
        stored->nodata = lowest_integer(asked->type);
    }
    if (about->type == SCARP_FLOAT32) {
        stored->nodata = (float)stored->nodata;
    }
}

/* The nearest whole number within the limits, if they have one. */
static double round_within(double value, const scarp_channel_options *limits) {
    const double whole = round(value) + 0.0; /* not -0 */
    const double inner = whole < limits->low ? whole + 1 : whole > limits->high ? whole - 1 : whole;
    return inner < limits->low || inner > limits->high ? whole : inner;
}

static phrase describe_value(const raster *about, const block *part, int64_t index) {
    double place[SCARP_MAX_DIMENSIONS];
    block_position_of(&about->cells, part, index / about->channels, place);
    phrase text = {""};
    phrase_add(&text, "%.40s at", about->value_names[index % about->channels]);
    for (int axis = 0; axis < about->cells.grid.dimensions; axis++) {
        phrase_add(&text, "%s %.10g", axis ? "," : "", place[axis]);
    }
    return text;
}

outcome encode_block(const settings *asked, const raster *about, const block *part) {
    const bool typed = settings_has(asked, "type");
    const double nodata = raster_nodata(about);
    for (int64_t i = 0; (typed || !isnan(nodata)) && i < part->cells * about->channels; i++) {
        double value = value_at(part->values, about->type, i);
        value = about->stored.integer_bytes ? round_within(value, &asked->channel) : value;
        if (typed && !isnan(value) && !holds(asked->type, value)) {
            return FAILURE("%s is %.10g, which %s cannot hold; give a wider --type, or --limits",
                           describe_value(about, part, i).text, value, type_names[asked->type]);
        }
        if (value == nodata) {
            return FAILURE("%s is %.10g, which would be read as no data; give another --nodata",
                           describe_value(about, part, i).text, value);
        }
        set_value(part->values, about->type, i, isnan(value) ? nodata : value);
    }
    return DONE;
}
