#include "read/netcdf/unpack.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "common/macros.h"
#include "common/span.h"
#include "text/decimal.h"
#include "text/times.h"

typedef struct time_units {
    double seconds, epoch; /* in a unit; since 1970 */
} time_units;

/* Days since 1970. The standard calendar is the Julian one until October 1582. */
static double days_of_date(double year, double month, double day, bool proleptic) {
    const bool julian = !proleptic && year * 10000 + month * 100 + day < 15821015;
    year -= month < 3; /* so that the leap day ends it */
    const double days =
        floor(365.25 * year) + floor(30.6 * fmod(month + 9, 12) + 0.5) + day - 719469;
    return days + (julian ? -2 : floor(year / 400) - floor(year / 100));
}

/* UDUNITS is more lenient than ISO 8601: "1-1-1 0:0:0.0 -6:00". NaN if it is no date. */
static double parse_epoch(const char *text, bool proleptic) {
    static const char *const before[] = {" ", "-", "-", " Tt_", ":", ":"};
    double parts[] = {NAN, 1, 1, 0, 0, 0};
    for (int i = 0; i < LENGTH_OF(parts); i++) {
        const char *digits = text + strspn(text, before[i]);
        if (digits > text && is_digit(*digits)) {
            text = digits + strspn(digits, "0123456789.");
            decimal_parse(digits, text, '.', &parts[i]);
        }
    }
    text += strspn(text, " ZUTCGMzutc");
    double zone = 0;
    if (*text) {
        char *end = NULL;
        const bool west = *text == '-';
        const long number = labs(strtol(text, &end, 10));
        const long minutes = *end == ':'   ? strtol(end + 1, &end, 10)
                             : number > 24 ? number % 100
                                           : 0;
        const long hours = number > 24 ? number / 100 : number;
        zone = *end ? NAN : (west ? -60.0 : 60.0) * (60 * (double)hours + (double)minutes);
    }
    return parts[0] > 9999 || parts[1] > 12 || parts[2] > 31
               ? NAN
               : days_of_date(parts[0], parts[1], parts[2], proleptic) * SECONDS_IN_A_DAY +
                     parts[3] * 3600 + parts[4] * 60 + parts[5] - zone;
}

static bool find_time_units(dataset *file, const variable *source, time_units *found) {
    static const struct {
        const char *names;
        double seconds;
    } units[] = {{"days|day|d", SECONDS_IN_A_DAY},
                 {"hours|hour|hrs|hr|h", 3600},
                 {"minutes|minute|mins|min", 60},
                 {"seconds|second|secs|sec|s", 1},
                 {"milliseconds|millisecond|msec|ms", 1e-3},
                 {"microseconds|microsecond|us", 1e-6},
                 {"nanoseconds|nanosecond|ns", 1e-9}};
    const char *text = text_attribute(file, source, "units"), *since = strstr(text, " since ");
    const span calendar = span_of(since ? text_attribute(file, source, "calendar") : "");
    const bool proleptic = span_is_one_of(calendar, "proleptic_gregorian");
    for (int i = 0; since && i < LENGTH_OF(units); i++) {
        if (span_is_one_of(span_trim((span){text, since}), units[i].names) &&
            (proleptic || span_is_one_of(calendar, "standard|gregorian|utc|"))) {
            *found = (time_units){units[i].seconds, parse_epoch(since + 6, proleptic)};
            return !isnan(found->epoch);
        }
    }
    return false;
}

bool holds_dates(dataset *file, const variable *source) {
    return find_time_units(file, source, &(time_units){0});
}

static double first_or(number_attribute numbers, double otherwise) {
    return numbers.count ? numbers.at[0] : otherwise;
}

typedef struct packing {
    double wrap; /* what a negative number lacks, where signed ones stand for unsigned */
    bool narrow; /* floats, which an attribute in double must be rounded to match */
    double scale, offset;
} packing;

static double as_stored(const packing *form, double number) {
    return form->narrow ? (float)number : number < 0 ? number + form->wrap : number;
}

static packing packing_of(dataset *file, const variable *source) {
    const bool is_unsigned =
        span_is_one_of(span_of(text_attribute(file, source, "_Unsigned")), "true");
    const int bits = source->type == NC_BYTE ? 8 : source->type == NC_SHORT ? 16 : 32;
    return (packing){is_unsigned && source->type <= NC_INT ? ldexp(1, bits) : 0,
                     source->type == NC_FLOAT,
                     first_or(numbers_of_attribute(file, source, "scale_factor"), 1),
                     first_or(numbers_of_attribute(file, source, "add_offset"), 0)};
}

/* It is in stored numbers, but files that pack integers often give it unpacked, as floats. */
static void find_valid_range(dataset *file, const variable *source, const packing *form,
                             double range[2]) {
    const number_attribute both = numbers_of_attribute(file, source, "valid_range");
    for (int end = 0; end < 2; end++) {
        const number_attribute given =
            both.count == 2 ? both
                            : numbers_of_attribute(file, source, end ? "valid_max" : "valid_min");
        const double limit = given.at[both.count == 2 ? end : 0];
        const bool unpacked = (given.type == NC_FLOAT || given.type == NC_DOUBLE) &&
                              source->type != NC_FLOAT && source->type != NC_DOUBLE;
        if (given.count && unpacked) {
            range[end ^ (form->scale < 0)] = round((limit - form->offset) / form->scale);
        } else if (given.count) {
            range[end] = as_stored(form, limit);
        }
    }
}

static void unpack(dataset *file, const slab *part) {
    const variable *source = part->source;
    const packing form = packing_of(file, source);
    const double fill = as_stored(&form, first_or(numbers_of_attribute(file, source, "_FillValue"),
                                                  form.wrap ? NAN : default_fill(source)));
    number_attribute missing = numbers_of_attribute(file, source, "missing_value");
    for (int i = 0; i < missing.count; i++) {
        missing.at[i] = as_stored(&form, missing.at[i]);
    }
    /* An axis can have no gaps, and files often give one a range that it lies outside. */
    double range[] = {-INFINITY, INFINITY};
    if (!source->is_axis) {
        find_valid_range(file, source, &form, range);
    }
    time_units time;
    const bool dated = find_time_units(file, source, &time);
    for (double *at = part->numbers; at < part->numbers + part->count; at++) {
        const double stored = as_stored(&form, *at);
        bool valid = stored != fill && stored >= range[0] && stored <= range[1];
        for (int i = 0; i < missing.count; i++) {
            valid &= stored != missing.at[i];
        }
        *at = valid ? stored * form.scale + form.offset : NAN;
        if (dated) { /* xarray writes NaT as the least integer */
            *at = stored == (double)INT64_MIN
                      ? NAN
                      : round((*at * time.seconds + time.epoch) * 1e3) / 1e3;
        }
    }
}

static double evenly(const slab *axis, size_t index) {
    const double first = axis->numbers[0], last = axis->numbers[axis->count - 1];
    return first + (last - first) * (double)index / (double)(axis->count - 1);
}

/* The farthest that a number is from where even steps would put it. */
static double unevenness(const slab *axis) {
    double most = 0;
    for (size_t i = 0; axis->count > 1 && i < axis->count; i++) {
        const double off = fabs(axis->numbers[i] - evenly(axis, i));
        most = off > most || isnan(off) ? off : most;
    }
    return most;
}

double step_of(const slab *axis) {
    return (axis->numbers[axis->count - 1] - axis->numbers[0]) / (double)(axis->count - 1);
}

bool is_even(const slab *axis) {
    return axis->count == 1 ||
           (axis->count && unevenness(axis) <= MOST_UNEVEN * fabs(step_of(axis)));
}

/* Floats are too coarse for a projection's coordinates, and make even steps uneven. */
static void restore_even_steps(const slab *axis) {
    const double largest = fmax(fabs(axis->numbers[0]), fabs(axis->numbers[axis->count - 1]));
    const bool even = unevenness(axis) <= FLT_EPSILON * largest;
    for (size_t i = 1; even && i + 1 < axis->count; i++) {
        axis->numbers[i] = evenly(axis, i);
    }
}

bool slab_read(dataset *file, slab *part) {
    const variable *source = part->source;
    size_t start[MAX_NETCDF_RANK], count[MAX_NETCDF_RANK], index = part->index;
    part->count = 1;
    for (int i = source->rank - 1; i >= 0; i--) {
        const size_t length = file->dimensions[source->dimensions[i]].length;
        const bool fixed = part->fixed & only(source->dimensions[i]);
        start[i] = fixed ? index % length : 0;
        count[i] = fixed ? 1 : length;
        index /= fixed ? length : 1;
        part->strides[i] = fixed ? 0 : part->count;
        part->count *= count[i];
    }
    part->numbers = read_stored(file, source, start, count);
    if (!part->numbers) {
        return false;
    }
    unpack(file, part);
    if (source->is_axis && source->axis >= 0 && source->type == NC_FLOAT && part->count > 2) {
        restore_even_steps(part);
    }
    return true;
}
