#include "rules/default_columns.h"

#include "common/span.h"
#include "rules/column_names.h"

/* How many columns name each axis of each family, and the first that does. */
typedef struct axis_census {
    int count[FAMILY_COUNT][3], first[FAMILY_COUNT][3];
} axis_census;

static axis_census count_axes(const char *const *names, int count) {
    axis_census found = {{{0}}, {{0}}};
    for (int i = count - 1; i >= 0; i--) {
        const axis_name name = recognise_axis(span_of(names[i] ? names[i] : ""));
        if (name.family != FAMILY_NONE) {
            found.count[name.family][name.axis]++;
            found.first[name.family][name.axis] = i;
        }
    }
    return found;
}

int find_named_position(const char *const *names, int count, int pair[2]) {
    const axis_census axes = count_axes(names, count);
    int ways = 0;
    for (axis_family family = FAMILY_XY; family < FAMILY_QUALIFIED_XY; family++) {
        if (ways && (family == FAMILY_TRANSLATED_LONLAT || family > FAMILY_COMPASS)) {
            break;
        }
        const int pairs = axes.count[family][0] * axes.count[family][1];
        if (pairs) {
            pair[0] = axes.first[family][0];
            pair[1] = axes.first[family][1];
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
    const axis_census axes = count_axes(names, count);
    if (axes.count[FAMILY_XY][2] == 1) {
        return axes.first[FAMILY_XY][2];
    }
    int left = 0, last_left = 0, numbers = 0, last_numeric = 0;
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
