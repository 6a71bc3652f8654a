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
    FAMILY_COMPASS, /* east and north may be a wind, so they count only if nothing else does */
    FAMILY_QUALIFIED_LONLAT, /* so do site_lon and site_lat, since error_lon is no position */
    FAMILY_COUNT
} axis_family;

typedef struct axis_name {
    axis_family family;
    int axis; /* 0 east, 1 north, 2 up */
} axis_name;

/* Sees through letter case, punctuation and a unit, as in "Easting (m)". */
axis_name recognise_axis(span name);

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
