/* What a column's name says. */
#ifndef SCARP_RULES_COLUMN_NAMES_H
#define SCARP_RULES_COLUMN_NAMES_H

#include <stdbool.h>

#include "common/span.h"

typedef enum axis_family {
    FAMILY_NONE,
    FAMILY_XY,
    FAMILY_LONLAT,
    FAMILY_EASTING,
    /* The rest count only if those do not: Länge may be a length, and east and north a wind. */
    FAMILY_TRANSLATED_LONLAT,
    FAMILY_TRANSLATED_EASTING,
    FAMILY_COMPASS,
    FAMILY_QUALIFIED_LONLAT, /* site_lon and site_lat come later still, since error_lon is no
                                position */
    FAMILY_SUFFIXED_LONLAT,  /* and lon_c and lat_c */
    FAMILY_QUALIFIED_XY,     /* x_lambert may as well be wind_x, so it shows only the order */
    FAMILY_COUNT
} axis_family;

typedef struct axis_name {
    axis_family family;
    int axis; /* 0 east, 1 north, 2 up */
} axis_name;

/* Sees through letter case, punctuation and a unit, as in "Easting (m)". */
axis_name recognise_axis(span name);

bool names_lonlat(axis_name name);

/* Whether a longitude (axis 0) grows westwards, or a latitude southwards: "Longitude (deg W)". */
bool names_west_or_south(span name, int axis);

bool names_radians(span name);

typedef enum angle_part {
    PART_MINUTES,
    PART_SECONDS,
    PART_HEMISPHERE,
    PART_MAXIMUM /* beside lat_max, lat_min holds no minutes */
} angle_part;

/* Whether it is that part of a longitude (axis 0) or a latitude, as lat_min is. */
bool names_part_of_angle(span name, int axis, angle_part part);

/* Whether it is z or a height; a depth is not. */
bool names_height(span name);

/* Whether a word of the name makes it a depth, a level or a time. */
bool names_other_axis(span name);

/* Whether it is a height or a depth, and names no unit but the metre. */
bool names_height_in_metres(span name);

/* From the strictest to the most lenient. */
typedef enum name_match {
    MATCH_EXACT,
    MATCH_ANY_CASE,
    MATCH_LETTERS,    /* ignores spaces and punctuation too */
    MATCH_FIRST_WORDS /* "V" finds "V variable, in ppm" */
} name_match;

bool name_matches(span name, span wanted, name_match match);

#endif
