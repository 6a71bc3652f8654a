#include "rules/longitudes.h"

#include <math.h>

/* Degrees of longitude that crossing must save, so that a global set keeps its own seam. */
#define WORTH_CROSSING 45

void longitudes_survey(const double *longitudes, int64_t count, int64_t stride,
                       longitude_sectors *sectors) {
    for (int i = 0; i < LONGITUDE_SECTORS; i++) {
        sectors->west[i] = INFINITY;
        sectors->east[i] = -INFINITY;
    }
    for (int64_t row = 0; row < count; row++) {
        const double given = longitudes[row * stride];
        const double longitude = fabs(given) <= 180 ? given : remainder(given, 360);
        if (!isnan(longitude)) {
            const int i = longitude < 179 ? (int)(longitude + 180) : LONGITUDE_SECTORS - 1;
            sectors->west[i] = longitude < sectors->west[i] ? longitude : sectors->west[i];
            sectors->east[i] = longitude > sectors->east[i] ? longitude : sectors->east[i];
        }
    }
}

void longitudes_shorten(const longitude_sectors *sectors, double range[2]) {
    const double *west = sectors->west, *east = sectors->east, width = range[1] - range[0];
    if (!(width > 180)) {
        return;
    }
    /* The shortest arc that holds them all lies opposite the widest gap. */
    double low = INFINITY, high = -INFINITY, previous = NAN;
    for (int i = 0; i < LONGITUDE_SECTORS; i++) {
        low = fmin(low, west[i]);
        high = fmax(high, east[i]);
    }
    for (int i = 0; i < LONGITUDE_SECTORS; i++) {
        if (isfinite(west[i])) {
            if (previous + 360 - west[i] < high - low - (width > 360) * WORTH_CROSSING) {
                low = west[i];
                high = previous + 360;
            }
            previous = east[i];
        }
    }
    if (width > 360 || high - low < width - WORTH_CROSSING) {
        range[0] = low;
        range[1] = high;
    }
}

double longitudes_east_bound(double west, double east) {
    return west > east ? east + 360 * ceil((west - east) / 360) : east;
}
