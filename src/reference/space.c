/* Positions: scaled axes or the sphere, and then the stretch. */
#include <math.h>

#include "reference/model.h"

static const double DEGREE = 3.14159265358979323846 / 180;

static scarp_ref_placing locate_on_sphere(double longitude, double latitude, double *place) {
    if (fabs(latitude) > 90) {
        return SCARP_REF_OUT_OF_BOUNDS;
    }
    longitude = remainder(longitude, 360);
    if (longitude == 180) {
        longitude = -180;
    }
    double from_axis = fabs(latitude) == 90 ? 0 : SCARP_EARTH_RADIUS * cos(latitude * DEGREE);
    place[0] = from_axis * cos(longitude * DEGREE);
    place[1] = from_axis * sin(longitude * DEGREE);
    place[2] = SCARP_EARTH_RADIUS * sin(latitude * DEGREE);
    return SCARP_REF_PLACED;
}

void scarp_ref_stretch(const scarp_setup *setup, double power, double *x) {
    const double *v = setup->options.stretch;
    double length2 = 0, product = 0;
    for (int axis = 0; axis < setup->space; axis++) {
        length2 += v[axis] * v[axis];
        product += v[axis] * x[axis];
    }
    for (int axis = 0; setup->stretch.applies && axis < setup->space; axis++) {
        x[axis] += (pow(length2, power / 2) - 1) * product / length2 * v[axis];
    }
}

static scarp_ref_placing locate_unstretched(const scarp_setup *setup, const double *position,
                                            double *place) {
    for (int axis = 0; axis < setup->dimensions; axis++) {
        if (!isfinite(position[axis])) {
            return SCARP_REF_NOT_FINITE;
        }
    }
    if (setup->options.lonlat) {
        return locate_on_sphere(position[0], position[1], place);
    }
    for (int axis = 0; axis < setup->dimensions; axis++) {
        place[axis] = position[axis] * setup->options.scale[axis];
        if (fabs(place[axis]) > SCARP_MAX_COORDINATE) {
            return SCARP_REF_OUT_OF_BOUNDS;
        }
    }
    return SCARP_REF_PLACED;
}

scarp_ref_placing scarp_ref_locate(const scarp_setup *setup, const double *position,
                                   double *place) {
    scarp_ref_placing placing = locate_unstretched(setup, position, place);
    if (placing != SCARP_REF_PLACED || !setup->stretch.applies) {
        return placing;
    }
    scarp_ref_stretch(setup, 1, place);
    for (int axis = 0; axis < setup->space; axis++) {
        placing = fabs(place[axis]) > SCARP_MAX_COORDINATE ? SCARP_REF_OUT_OF_BOUNDS : placing;
    }
    return placing;
}

/* The stretched sphere is an ellipsoid. The first axis is still east, and the second is
 * perpendicular to that and to the normal. */
static void offset_on_ellipsoid(const scarp_setup *setup, const double *origin, const double *x,
                                double *offset) {
    double normal[SCARP_MAX_DIMENSIONS] = {origin[0], origin[1], origin[2]};
    scarp_ref_stretch(setup, -1, normal);
    double axes[2][SCARP_MAX_DIMENSIONS] = {
        {-normal[1], normal[0] == 0 && normal[1] == 0 ? 1 : normal[0], 0}};
    scarp_ref_stretch(setup, -1, normal);
    scarp_ref_stretch(setup, 1, axes[0]);
    for (int a = 0; a < 3; a++) {
        int b = (a + 1) % 3, c = (a + 2) % 3;
        axes[1][a] = normal[b] * axes[0][c] - normal[c] * axes[0][b];
    }
    for (int k = 0; k < 2; k++) {
        double length = hypot(hypot(axes[k][0], axes[k][1]), axes[k][2]);
        offset[k] = 0;
        for (int a = 0; a < 3; a++) {
            offset[k] += (x[a] - origin[a]) * axes[k][a] / length;
        }
    }
}

void scarp_ref_offset(const scarp_setup *setup, const double *origin, const double *x,
                      double *offset) {
    if (!setup->options.lonlat) {
        for (int axis = 0; axis < setup->dimensions; axis++) {
            offset[axis] = x[axis] - origin[axis];
        }
        return;
    }
    if (setup->stretch.applies) {
        offset_on_ellipsoid(setup, origin, x, offset);
        return;
    }
    double from_axis = hypot(origin[0], origin[1]);
    double cos_lon = from_axis > 0 ? origin[0] / from_axis : 1;
    double sin_lon = from_axis > 0 ? origin[1] / from_axis : 0;
    double cos_lat = from_axis / SCARP_EARTH_RADIUS, sin_lat = origin[2] / SCARP_EARTH_RADIUS;
    double dx = x[0] - origin[0], dy = x[1] - origin[1], dz = x[2] - origin[2];
    offset[0] = cos_lon * dy - sin_lon * dx;
    offset[1] = cos_lat * dz - sin_lat * (cos_lon * dx + sin_lon * dy);
}

void scarp_ref_axis_at(const scarp_setup *setup, const double *origin, int axis, double *along) {
    double ahead[3] = {0};
    for (int a = 0; a < 3 && setup->options.lonlat; a++) {
        ahead[a] = origin[a] + (a == axis) * SCARP_EARTH_RADIUS;
    }
    if (setup->options.lonlat) {
        scarp_ref_offset(setup, origin, ahead, along);
    }
    for (int a = 0; a < setup->dimensions; a++) {
        along[a] = setup->options.lonlat ? along[a] / SCARP_EARTH_RADIUS : a == axis;
    }
}
