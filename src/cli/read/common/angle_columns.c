#include "read/common/angle_columns.h"

#include <math.h>

#include "common/span.h"
#include "rules/column_names.h"
#include "text/encoding.h"

static int compass_at(const column_list *columns, int index, angle_spelling spelling) {
    return index >= 0 && index < columns->count && columns->items[index].angles == spelling
               ? columns->items[index].compass
               : -1;
}

/* The axis that a column's letters show, or those of the next column. */
static int compass_of(const column_list *columns, int index) {
    return columns->items[index].numeric && !columns->items[index].angles
               ? compass_at(columns, index + 1, ANGLES_HEMISPHERES)
               : compass_at(columns, index, ANGLES_WHOLE);
}

bool find_lettered_position(const column_list *columns, int pair[2]) {
    int found[2] = {0, 0};
    for (int i = 0; i < columns->count; i++) {
        const int axis = compass_of(columns, i);
        /* After other numbers, the one before a letter may be the minutes. */
        const bool follows_number = i > 0 && columns->items[i - 1].numeric;
        if (axis >= 0 && (columns->items[i].angles || !follows_number)) {
            pair[axis] = i;
            found[axis]++;
        }
    }
    return found[0] == 1 && found[1] == 1;
}

lonlat_order order_of_angles(const column_list *columns, const int pair[2]) {
    if (columns->lonlat && pair[0] + pair[1] == 1) {
        return pair[0] ? LATITUDE_FIRST : LONGITUDE_FIRST;
    }
    if (columns->planar && pair[0] + pair[1] == 1) {
        return NOT_LONLAT;
    }
    const column_entry *first = &columns->items[pair[0]], *second = &columns->items[pair[1]];
    const lonlat_order named = recognise_lonlat(first->name, second->name);
    if (named != NOT_LONLAT) {
        return named;
    }
    const int one = compass_of(columns, pair[0]), other = compass_of(columns, pair[1]);
    if (one + other == 1 || (first->angles == ANGLES_WHOLE && second->angles == ANGLES_WHOLE)) {
        return one == 1 || other == 0 ? LATITUDE_FIRST : LONGITUDE_FIRST;
    }
    return NOT_LONLAT;
}

static int find_part(const column_list *columns, int whole, int axis, angle_part part) {
    for (int i = 0; i < columns->count; i++) {
        const bool fits = part == PART_HEMISPHERE
                              ? compass_at(columns, i, ANGLES_HEMISPHERES) == axis
                              : columns->items[i].angles != ANGLES_HEMISPHERES;
        if (i != whole && fits &&
            names_part_of_angle(span_of(columns->items[i].name), axis, part)) {
            return i;
        }
    }
    return -1;
}

/* A column of wind directions or of flags may hold the same letters. So one whose name does not tie
 * it to the angle must be next to its numbers, and the other axis must have letters too. */
static int find_hemisphere(const column_list *columns, int axis, int first, int last) {
    const int named = find_part(columns, first, axis, PART_HEMISPHERE);
    const int next = compass_at(columns, last + 1, ANGLES_HEMISPHERES) == axis    ? last + 1
                     : compass_at(columns, first - 1, ANGLES_HEMISPHERES) == axis ? first - 1
                                                                                  : -1;
    bool sure = next >= 0 && span_is_one_of(span_of(columns->items[next].name),
                                            "ns|n/s|n_s|ew|e/w|e_w|hem|hemisphere|");
    for (int i = 0; i < columns->count; i++) {
        sure |= compass_at(columns, i, ANGLES_HEMISPHERES) == !axis;
    }
    return named >= 0 || !sure ? named : next;
}

angle_columns find_angle_columns(const column_list *columns, const int pair[2], int axis) {
    const int whole = pair[axis];
    const column_entry *degrees = &columns->items[whole];
    angle_columns parts = {-1, -1, -1, 1};
    if (degrees->compass >= 0) {
        return parts;
    }
    if (!degrees->trend.fractions && !degrees->angles &&
        find_part(columns, whole, axis, PART_MAXIMUM) < 0) {
        parts.minutes = find_part(columns, whole, axis, PART_MINUTES);
        parts.seconds = parts.minutes < 0 ? -1 : find_part(columns, whole, axis, PART_SECONDS);
    }
    const int last = parts.seconds >= 0 ? parts.seconds : parts.minutes;
    parts.hemisphere = find_hemisphere(columns, axis, whole, last >= 0 ? last : whole);
    const span name = span_of(degrees->name),
               unit = span_of(degrees->unit_text ? degrees->unit_text : "");
    const bool reversed = parts.hemisphere < 0 &&
                          (names_west_or_south(name, axis) || names_west_or_south(unit, axis));
    parts.degrees =
        (reversed ? -1 : 1) * (names_radians(name) || names_radians(unit) ? 180 / M_PI : 1);
    return parts;
}

bool convert_angles(const reporter *report, const char *name, double degrees,
                    number_column column) {
    bool positive = false, negative = false;
    for (int64_t row = 0; degrees != 1 && row < column.rows; row++) {
        double *at = column.first + row * column.stride;
        if (fabs(*at) <= 360) { /* else a marker */
            positive |= *at > 0;
            negative |= *at < 0;
            *at = *at * degrees + 0.0;
        }
    }
    return degrees > 0 || positive || !negative ||
           FAIL(report,
                "'%s' is ambiguous: its name says west or south, and so may its minus signs; "
                "take the hemisphere out of the name, or the signs out of the column",
                excerpt_of(span_of(name)).text);
}
