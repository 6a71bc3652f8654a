/* From a caller's coordinates to the space that distances are measured in. Always in double. */
#ifndef SCARP_MATH_PLACE_H
#define SCARP_MATH_PLACE_H

#include <math.h>
#include <stdbool.h>

#include "math/stretch.h"

typedef enum scarp_placing { SCARP_PLACED, SCARP_NOT_FINITE, SCARP_OUT_OF_RANGE } scarp_placing;

typedef struct scarp_angle {
    double sine, cosine;
} scarp_angle;

/* Reduced exactly, so that equal longitudes give equal bits and a pole's cosine is 0. */
SCARP_MATH scarp_angle scarp_angle_of(double degrees) {
    double turn = remainder(degrees, 360.0);
    double quarters = rint(turn / 90);
    double radians = (turn - 90 * quarters) * (3.14159265358979323846 / 180);
    double s = sin(radians);
    double c = cos(radians);
    int quadrant = (int)quarters & 3;
    scarp_angle angle = {quadrant & 1 ? c : s, quadrant & 1 ? -s : c};
    if (quadrant & 2) {
        angle.sine = -angle.sine;
        angle.cosine = -angle.cosine;
    }
    return angle;
}

SCARP_MATH void scarp_on_sphere(scarp_angle longitude, scarp_angle latitude, double *point) {
    point[0] = SCARP_EARTH_RADIUS * latitude.cosine * longitude.cosine;
    point[1] = SCARP_EARTH_RADIUS * latitude.cosine * longitude.sine;
    point[2] = SCARP_EARTH_RADIUS * latitude.sine;
}

/* Writes three coordinates. */
SCARP_MATH scarp_placing scarp_place_lonlat(double longitude, double latitude, double *point) {
    if (!isfinite(longitude) || !isfinite(latitude)) {
        return SCARP_NOT_FINITE;
    }
    if (fabs(latitude) > 90) {
        return SCARP_OUT_OF_RANGE;
    }
    scarp_on_sphere(scarp_angle_of(longitude), scarp_angle_of(latitude), point);
    return SCARP_PLACED;
}

SCARP_MATH scarp_placing scarp_place_scaled(int axes, const double *given, const double *scale,
                                            double *point) {
    bool finite = true;
    bool in_range = true;
    for (int axis = 0; axis < axes; axis++) {
        point[axis] = given[axis] * scale[axis];
        finite = finite && isfinite(given[axis]);
        in_range = in_range && fabs(point[axis]) <= SCARP_MAX_COORDINATE;
    }
    return in_range ? SCARP_PLACED : finite ? SCARP_OUT_OF_RANGE : SCARP_NOT_FINITE;
}

/* The last step of placing, after either of those. */
SCARP_MATH scarp_placing scarp_place_stretched(const scarp_stretch *stretch, int space,
                                               scarp_placing placing, double *point) {
    return placing != SCARP_PLACED || !stretch->applies ||
                   scarp_stretch_point(stretch, space, point)
               ? placing
               : SCARP_OUT_OF_RANGE;
}

SCARP_MATH void scarp_east_and_north(const double *point, double *east, double *north) {
    double ring = sqrt(point[0] * point[0] + point[1] * point[1]);
    double cosine = ring > 0 ? point[0] / ring : 1;
    double sine = ring > 0 ? point[1] / ring : 0;
    double rise = point[2] / SCARP_EARTH_RADIUS;
    east[0] = -sine;
    east[1] = cosine;
    east[2] = 0;
    north[0] = -rise * cosine;
    north[1] = -rise * sine;
    north[2] = ring / SCARP_EARTH_RADIUS;
}

/* Unit vectors east and north at a point of the sphere. A stretch makes that an ellipsoid, on which
 * the second is only perpendicular to the first. */
SCARP_MATH void scarp_tangent_basis(const scarp_stretch *stretch, const double *point, double *east,
                                    double *north) {
    if (!stretch->applies) {
        scarp_east_and_north(point, east, north);
        return;
    }
    double unstretched[3] = {point[0], point[1], point[2]};
    scarp_multiply_along(3, stretch->direction, stretch->inverse, unstretched);
    scarp_east_and_north(unstretched, east, north);
    scarp_multiply_along(3, stretch->direction, stretch->factor, east);
    scarp_multiply_along(3, stretch->direction, stretch->factor, north);
    scarp_normalise(3, east, east);
    scarp_multiply_along(3, east, 0, north);
    scarp_normalise(3, north, north);
}

#endif
