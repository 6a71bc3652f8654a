#include "rules/default_columns.h"

#include "common/span.h"
#include "rules/column_names.h"

static int count_axis(const char *const *names, int count, axis_family family, int axis,
                      int *index) {
    int matches = 0;
    for (int i = count - 1; i >= 0; i--) {
        const axis_name name = recognise_axis(span_of(names[i] ? names[i] : ""));
        if (name.family == family && name.axis == axis) {
            *index = i;
            matches++;
        }
    }
    return matches;
}

int find_named_position(const char *const *names, int count, int pair[2]) {
    int ways = 0;
    for (axis_family family = FAMILY_XY; family < FAMILY_QUALIFIED_XY; family++) {
        if (ways && (family == FAMILY_TRANSLATED_LONLAT || family > FAMILY_COMPASS)) {
            break;
        }
        int east = 0, north = 0;
        const int pairs = count_axis(names, count, family, 0, &east) *
                          count_axis(names, count, family, 1, &north);
        if (pairs) {
            pair[0] = east;
            pair[1] = north;
            ways += pairs;
        }
    }
    return ways;
}

bool find_leading_columns(const char *const *names, int count, int dimensions, int *axes) {
    int axis = 0, swapped = 0;
    for (int i = 0; i < count && axis < dimensions; i++) {
        if (names[i]) {
            const axis_name name = recognise_axis(span_of(names[i]));
            const bool sure =
                name.family < FAMILY_TRANSLATED_LONLAT || name.family == FAMILY_QUALIFIED_LONLAT;
            if (name.family != FAMILY_NONE && sure && name.axis != axis) {
                return false;
            }
            swapped += axis < 2 && name.axis == !axis; /* x_1 and x_2 are not */
            axes[axis++] = i;
        }
    }
    return axis == dimensions && swapped < 2;
}

int find_value_column(const char *const *names, const bool *numeric, int count) {
    int height = 0, left = 0, last_left = 0, numbers = 0, last_numeric = 0;
    if (count_axis(names, count, FAMILY_XY, 2, &height) == 1) {
        return height;
    }
    for (int i = 0; i < count; i++) {
        if (names[i]) {
            left++;
            last_left = i;
            numbers += numeric[i];
            last_numeric = numeric[i] ? i : last_numeric;
        }
    }
    return left == 1 ? last_left : numbers == 1 ? last_numeric : -1;
}

lonlat_order recognise_lonlat(const char *first, const char *second) {
    const axis_name one = recognise_axis(span_of(first)), other = recognise_axis(span_of(second));
    const bool lonlat = names_lonlat(one) && names_lonlat(other) && one.axis != other.axis;
    return !lonlat ? NOT_LONLAT : one.axis == 0 ? LONGITUDE_FIRST : LATITUDE_FIRST;
}
