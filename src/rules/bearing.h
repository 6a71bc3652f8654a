/* A stretch on the sphere, as a user gives it. */
#ifndef SCARP_RULES_BEARING_H
#define SCARP_RULES_BEARING_H

/* Turns components east and north at a place, in degrees, into the three that scarp.h asks for. */
void bearing_to_space(double longitude, double latitude, const double *east_north, double *vector);

#endif
