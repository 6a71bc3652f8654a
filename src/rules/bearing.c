#include "rules/bearing.h"

#include "math/place.h"

void bearing_to_space(double longitude, double latitude, const double *east_north, double *vector) {
    double point[3], east[3], north[3];
    scarp_on_sphere(scarp_angle_of(longitude), scarp_angle_of(latitude), point);
    scarp_east_and_north(point, east, north);
    for (int axis = 0; axis < 3; axis++) {
        vector[axis] = east_north[0] * east[axis] + east_north[1] * north[axis];
    }
}
