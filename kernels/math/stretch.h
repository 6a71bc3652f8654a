/* The stretch of docs/method.md, and distances without it. Always in double. */
#ifndef SCARP_MATH_STRETCH_H
#define SCARP_MATH_STRETCH_H

#include <float.h>
#include <math.h>

#include "core/backend.h"
#include "core/constants.h"

SCARP_MATH double scarp_dot(int space, const double *a, const double *b) {
    double sum = 0;
    for (int axis = 0; axis < space; axis++) {
        sum += a[axis] * b[axis];
    }
    return sum;
}

SCARP_MATH void scarp_normalise(int space, const double *from, double *to) {
    const double length = sqrt(scarp_dot(space, from, from));
    for (int axis = 0; axis < space; axis++) {
        to[axis] = from[axis] / length;
    }
}

/* Multiplies the part of a vector that lies along the unit vector `direction`. */
SCARP_MATH void scarp_multiply_along(int space, const double *direction, double factor,
                                     double *vector) {
    const double gain = scarp_dot(space, direction, vector) * (factor - 1);
    for (int axis = 0; axis < space; axis++) {
        vector[axis] += gain * direction[axis];
    }
}

/* Returns whether the point is still in range. */
SCARP_MATH bool scarp_stretch_point(const scarp_stretch *stretch, int space, double *point) {
    bool in_range = true;
    scarp_multiply_along(space, stretch->direction, stretch->factor, point);
    for (int axis = 0; axis < space; axis++) {
        in_range = in_range && fabs(point[axis]) <= SCARP_MAX_COORDINATE;
    }
    return in_range;
}

/* The stretched length of one unit of a caller's axis. On the sphere, only a guess. */
SCARP_MATH double scarp_axis_length(const scarp_setup *setup, int axis) {
    const scarp_stretch *stretch = &setup->stretch;
    const double share = setup->options.lonlat ? 0 : stretch->direction[axis];
    return setup->options.scale[axis] *
           sqrt(1 + (stretch->factor * stretch->factor - 1) * share * share);
}

/* Whether the blend's own test of `max_distance` is too lenient, and a second must follow it. */
SCARP_MATH bool scarp_needs_distance_mask(const scarp_setup *setup) {
    return setup->stretch.applies && setup->stretch.max_distance < INFINITY;
}

/* The greatest squared distance, not stretched, at which a node still counts as near enough. */
SCARP_MATH double scarp_max_distance2(const scarp_stretch *stretch) {
    return fmin(stretch->max_distance * stretch->max_distance * (1 + SCARP_TIE_GUARD), DBL_MAX);
}

/* The squared length that a stretched offset had. It is overwritten. */
SCARP_MATH double scarp_unstretched_length2(const scarp_stretch *stretch, int space,
                                            double *offset) {
    scarp_multiply_along(space, stretch->direction, stretch->inverse, offset);
    return scarp_dot(space, offset, offset);
}

SCARP_MATH double scarp_gap_to_zero(double low, double high) {
    return low > 0 ? low : high < 0 ? high : 0;
}

/* At most that, for any offset from `low` to `high`. The parts along the stretch and across it are
 * bounded apart, since a box round both would be far too large. */
SCARP_MATH double scarp_unstretched_gap2(const scarp_stretch *stretch, int space, const double *low,
                                         const double *high) {
    const double *u = stretch->direction;
    double first = 0, last = 0, gap2 = 0;
    for (int axis = 0; axis < space; axis++) {
        first += u[axis] * (u[axis] < 0 ? high : low)[axis];
        last += u[axis] * (u[axis] < 0 ? low : high)[axis];
        double least = 0, most = 0;
        for (int a = 0; a < space; a++) {
            const double entry = (a == axis) - u[axis] * u[a];
            least += entry * (entry < 0 ? high : low)[a];
            most += entry * (entry < 0 ? low : high)[a];
        }
        gap2 += scarp_gap_to_zero(least, most) * scarp_gap_to_zero(least, most);
    }
    const double along = scarp_gap_to_zero(first, last) * stretch->inverse;
    return gap2 + along * along;
}

#endif
