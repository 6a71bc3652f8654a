/* The box that holds the points. */
#ifndef SCARP_CLI_GEO_EXTENT_H
#define SCARP_CLI_GEO_EXTENT_H

#include <stdbool.h>

#include "geo/grid_spec.h"
#include "read/common/point_set.h"
#include "scarp.h"

typedef struct extent {
    double low[SCARP_MAX_DIMENSIONS], high[SCARP_MAX_DIMENSIONS];
} extent;

/* Passes over NaN. With no point left, `low` is above `high`. */
extent extent_of(const point_set *points);

/* To the outer edges of the cells. */
extent extent_of_grid(const grid_spec *cells);

/* Whether the first two axes could be longitude and latitude. */
bool extent_fits_degrees(const extent *box);

/* If the points lie astride the seam of their longitudes, makes the box go across it. */
void extent_cross_seam(extent *box, const point_set *points);

#endif
