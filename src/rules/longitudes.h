/* Ranges of longitude, which may cross the seam of their convention: 180 or 0. */
#ifndef SCARP_RULES_LONGITUDES_H
#define SCARP_RULES_LONGITUDES_H

#include <stdbool.h>
#include <stdint.h>

enum { LONGITUDE_SECTORS = 360 };

/* The least and the greatest longitude in each degree from -180 on. Those of two sets of points
 * merge by their minima and maxima. */
typedef struct longitude_sectors {
    double west[LONGITUDE_SECTORS], east[LONGITUDE_SECTORS];
} longitude_sectors;

/* Of every `stride`-th number. Passes over what is not finite. */
void longitudes_survey(const double *longitudes, int64_t count, int64_t stride,
                       longitude_sectors *sectors);

/* Takes the least and the greatest longitude as they were written. If the points lie on both sides
 * of the seam, makes the range go the short way round. */
void longitudes_shorten(const longitude_sectors *sectors, double range[2]);

/* The east bound, with whole turns added if it is below the west one. */
double longitudes_east_bound(double west, double east);

/* The same meridian, within half a turn of `middle`. */
double longitude_near(double longitude, double middle);

/* The sphere has two coordinates, so with a third a small area is measured as if it were flat.
 * Gives the length of a degree east and north in the middle of west, south, east and north, and
 * returns whether they serve for all of it. */
bool flat_map_scale(const double bounds[4], double radius, double scale[2]);

#endif
