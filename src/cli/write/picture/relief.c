#include "write/picture/relief.h"

#include <math.h>
#include <stdbool.h>

#define MEAN_SLOPE 0.6
#define DARKEST 0.35 /* of a colour, in full shadow */
#define WHITENING 0.6

/* Along one axis, from the neighbours that have answers. */
static double rise_at(const double *cell, int64_t stride, bool has_before, bool has_after) {
    has_before = has_before && !isnan(cell[-stride]);
    has_after = has_after && !isnan(cell[stride]);
    return (cell[has_after * stride] - cell[-has_before * stride]) /
           (has_before && has_after ? 2 : 1);
}

static void find_rises(const relief *map, int64_t column, int64_t row, double *east,
                       double *south) {
    const double *cell = map->values + row * map->width + column;
    *east = rise_at(cell, 1, column > 0, column + 1 < map->width);
    *south = rise_at(cell, map->width, row > 0, row + 1 < map->height) / map->aspect;
}

double relief_exaggeration(const relief *map) {
    double sum = 0, count = 0;
    for (int64_t cell = 0; cell < map->width * map->height; cell++) {
        double east, south;
        find_rises(map, cell % map->width, cell / map->width, &east, &south);
        if (isfinite(map->values[cell])) {
            sum += hypot(east, south);
            count++;
        }
    }
    return sum > 0 ? MEAN_SLOPE * count / sum : 0;
}

uint32_t relief_shade(const relief *map, int64_t column, int64_t row, uint32_t colour) {
    double east, south;
    find_rises(map, column, row, &east, &south);
    east *= map->exaggeration;
    south *= map->exaggeration;
    /* Lambert's law for a sun 45 degrees high, as a share of a level surface's light. */
    const double light = (1 + (east + south) * M_SQRT1_2) / sqrt(1 + east * east + south * south);
    if (isnan(light) || isnan(map->values[row * map->width + column])) {
        return colour;
    }
    uint32_t shaded = 0;
    for (int shift = 0; shift < 24; shift += 8) {
        const double part = colour >> shift & 0xFF;
        const double lit = light < 1 ? part * (DARKEST + (1 - DARKEST) * fmax(light, 0))
                                     : part + (255 - part) * WHITENING * (light - 1);
        shaded |= (uint32_t)lround(lit) << shift;
    }
    return shaded;
}
