#include "shapes.h"

#include <math.h>
#include <stdbool.h>

#include "layouts.h"
#include "random.h"

enum { BEAMS = 128, SHIPS = 100, BLOCKS = 24 /* along each axis */ };

const char *const shape_names[SHAPE_COUNT] = {"lidar", "ships", "ground"};

/* The beams are evenly spaced in angle, from 25 to 2 degrees below the horizon. */
static void place_return(int64_t row, int64_t count, uint64_t *seed, double *x) {
    const double dip = (25 - 23.0 * (double)(row % BEAMS) / (BEAMS - 1)) * PI / 180;
    const double range = 0.5 * tan(2 * PI / 180) / tan(dip) + 4e-4 * (random_unit(seed) - 0.5);
    const double bearing = 2 * PI * (double)row / (double)count;
    x[0] = 0.5 + range * cos(bearing);
    x[1] = 0.5 + range * sin(bearing);
}

/* A ship that leaves the square comes in at the other side. */
static void place_sounding(int64_t row, int64_t count, double *x) {
    uint64_t ship = 1000 + (uint64_t)(row * SHIPS / count);
    const double along = fmod((double)row * SHIPS / (double)count, 1);
    const double heading = 2 * PI * random_unit(&ship);
    const double across = 0.01 * sin(along * (5 + 20 * random_unit(&ship)));
    x[0] = fmod(2 + random_unit(&ship) + along * cos(heading) - across * sin(heading), 1);
    x[1] = fmod(2 + random_unit(&ship) + along * sin(heading) + across * cos(heading), 1);
}

/* Buildings take from 0.3 to 0.9 of each side of their block. */
static bool is_under_building(const double *x) {
    uint64_t block = (uint64_t)(x[0] * BLOCKS) * BLOCKS + (uint64_t)(x[1] * BLOCKS);
    const double width = 0.3 + 0.6 * random_unit(&block), depth = 0.3 + 0.6 * random_unit(&block);
    return fmod(x[0] * BLOCKS, 1) < width && fmod(x[1] * BLOCKS, 1) < depth;
}

void shape_fill(shape kind, int64_t count, double *positions) {
    uint64_t seed = 1;
    for (int64_t row = 0; row < count; row++) {
        double *x = positions + 2 * row;
        if (kind == SHAPE_LIDAR) {
            place_return(row, count, &seed, x);
        } else if (kind == SHAPE_SHIPS) {
            place_sounding(row, count, x);
        } else {
            do {
                x[0] = random_unit(&seed);
                x[1] = random_unit(&seed);
            } while (is_under_building(x));
        }
    }
}
