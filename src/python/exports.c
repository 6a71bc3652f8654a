/* What the Python package needs beyond scarp.h: the rules, and a progress callback. libscarp
 * exports these for it alone, and they change without notice. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/gap_constants.h"
#include "core/options.h"
#include "core/sharp_constants.h"
#include "core/smooth_constants.h"
#include "core/stretch/lines.h"
#include "rules/auto_scale.h"
#include "rules/bearing.h"
#include "rules/column_names.h"
#include "rules/default_columns.h"
#include "rules/longitudes.h"
#include "rules/options.h"
#include "rules/value_sample.h"
#include "scarp.h"

SCARP_API const scarp_option *scarp_private_options(void) { return scarp_option_table; }

SCARP_API const scarp_channel_option *scarp_private_channel_options(void) {
    return scarp_channel_option_table;
}

SCARP_API const char *const *scarp_private_outputs(void) { return scarp_output_names; }

SCARP_API const char *const *scarp_private_registrations(void) { return scarp_registration_names; }

/* A constant by its name without SCARP_, in this many dimensions; NaN for any other name. */
SCARP_API double scarp_private_constant(const char *name, int dimensions) {
    const struct {
        const char *name;
        double value;
    } constants[] = {{"EARTH_RADIUS", SCARP_EARTH_RADIUS},
                     {"LEVEL_RADIUS", SCARP_LEVEL_RADIUS(dimensions)},
                     {"LONGITUDE_SECTORS", LONGITUDE_SECTORS},
                     {"MAX_COORDINATE", SCARP_MAX_COORDINATE},
                     {"MAX_DIMENSIONS", SCARP_MAX_DIMENSIONS},
                     {"NEIGHBOURS", SCARP_NEIGHBOURS(dimensions)},
                     {"SHARP_STENCIL_RANK", SCARP_SHARP_STENCIL_RANK(dimensions)},
                     {"SHARP_SUPPORT_RANK", SCARP_SHARP_SUPPORT_RANK(dimensions)},
                     {"SIEVE_BYTES", sizeof(scarp_sieve)},
                     {"SMOOTH_HOPS", SCARP_SMOOTH_HOPS},
                     {"SPREAD_TRIM", SCARP_SPREAD_TRIM},
                     {"SUPPORT_MARGIN", SCARP_SUPPORT_MARGIN},
                     {NULL, NAN}};
    int i = 0;
    while (constants[i].name && strcmp(constants[i].name, name) != 0) {
        i++;
    }
    return constants[i].value;
}

SCARP_API int scarp_private_named_position(const char *const *names, int count, int pair[2]) {
    return find_named_position(names, count, pair);
}

SCARP_API int scarp_private_leading_columns(const char *const *names, int count, int pair[2]) {
    return find_leading_columns(names, count, 2, pair);
}

SCARP_API int scarp_private_value_column(const char *const *names, const bool *numeric, int count) {
    return find_value_column(names, numeric, count);
}

SCARP_API int scarp_private_lonlat_order(const char *first, const char *second) {
    return (int)recognise_lonlat(first, second);
}

/* Whether a longitude (axis 0) or a latitude is in degrees east or north. */
SCARP_API bool scarp_private_is_plain_angle(const char *name, int axis) {
    return !names_west_or_south(span_of(name), axis) && !names_radians(span_of(name));
}

/* Whether it holds the minutes, the seconds or the hemisphere of either. */
SCARP_API bool scarp_private_is_part_of_angle(const char *name) {
    bool is_part = false;
    for (angle_part part = PART_MINUTES; part <= PART_HEMISPHERE; part++) {
        is_part = is_part || names_part_of_angle(span_of(name), 0, part) ||
                  names_part_of_angle(span_of(name), 1, part);
    }
    return is_part;
}

SCARP_API void scarp_private_survey_longitudes(const double *longitudes, int64_t count,
                                               int64_t stride, longitude_sectors *sectors) {
    longitudes_survey(longitudes, count, stride, sectors);
}

SCARP_API void scarp_private_shorten_longitudes(const longitude_sectors *sectors, double range[2]) {
    longitudes_shorten(sectors, range);
}

SCARP_API double scarp_private_east_bound(double west, double east) {
    return longitudes_east_bound(west, east);
}

SCARP_API bool scarp_private_flat_map_scale(const double bounds[4], double scale[2]) {
    return flat_map_scale(bounds, SCARP_EARTH_RADIUS, scale);
}

SCARP_API bool scarp_private_is_height_in_metres(const char *name) {
    return names_height_in_metres(span_of(name));
}

/* Python's own callback can take no arguments (see _library.py), so it asks for the fraction. */
static int (*python_poll)(void);
static _Thread_local double last_fraction;

SCARP_API void scarp_private_set_poll(int (*poll)(void)) { python_poll = poll; }

SCARP_API double scarp_private_fraction(void) { return last_fraction; }

SCARP_API int scarp_private_progress(void *context, double fraction) {
    (void)context;
    last_fraction = fraction;
    return python_poll();
}

SCARP_API bool scarp_private_find_scale(const scarp_array *positions, const scarp_array *values,
                                        double *scale) {
    return auto_scale_find(positions, values, scale);
}

SCARP_API bool scarp_private_mark_sample(const scarp_array *positions, const scarp_array *values,
                                         bool *marks) {
    value_sample *sample = malloc(sizeof *sample);
    const bool drawn = sample && value_sample_draw(sample, positions, values, marks);
    free(sample);
    return drawn;
}

SCARP_API void scarp_private_bearing(double longitude, double latitude, const double *east_north,
                                     double *vector) {
    bearing_to_space(longitude, latitude, east_north, vector);
}

/* `passed` has room for every row. */
SCARP_API int64_t scarp_private_sift(const scarp_array *positions, const void *bytes,
                                     double *passed) {
    const scarp_setup setup = {.options.threads = 1};
    scarp_sieve sieve;
    memcpy(&sieve, bytes, sizeof sieve);
    int64_t count = 0;
    scarp_sift_host(&setup, positions, &sieve, passed, positions->rows, &count, NULL);
    return count;
}

/* The stretch in use for so many rows, which only `sift` can read. */
SCARP_API scarp_status scarp_private_find_stretch(const scarp_options *options, int dimensions,
                                                  int64_t rows, scarp_sift *sift, double *stretch,
                                                  scarp_error *error) {
    scarp_setup setup;
    SCARP_TRY(scarp_resolve_options(options, dimensions, &setup, error));
    memcpy(stretch, setup.options.stretch, sizeof setup.options.stretch);
    const scarp_source source = {&setup, &(scarp_array){.rows = rows}, sift};
    return isnan(stretch[0]) ? scarp_find_stretch(&source, stretch, error) : SCARP_OK;
}
