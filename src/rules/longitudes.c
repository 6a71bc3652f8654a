#include "rules/longitudes.h"

#include <math.h>

/* Degrees of longitude that crossing must save, so that a global set keeps its own seam. */
#define WORTH_CROSSING 45
#define MOST_DISTORTION 1.1 /* between the longest and the shortest degree of longitude */
#define WIDEST_FLAT_AREA 45 /* degrees of longitude */
#define DEGREE (3.14159265358979323846 / 180)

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

double longitude_near(double longitude, double middle) {
    return longitude - 360 * nearbyint((longitude - middle) / 360); /* a tie stays */
}

bool flat_map_scale(const double bounds[4], double radius, double scale[2]) {
    const double south = bounds[1], north = bounds[3];
    scale[1] = radius * DEGREE;
    scale[0] = scale[1] * cos((south + north) / 2 * DEGREE);
    const double nearest = fmax(fmax(south, -north), 0), farthest = fmax(-south, north);
    return cos(nearest * DEGREE) <= MOST_DISTORTION * cos(farthest * DEGREE) &&
           bounds[2] - bounds[0] <= WIDEST_FLAT_AREA;
}
