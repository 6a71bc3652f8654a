/* Where the cells of a raster on disk lie. */
#ifndef SCARP_CLI_READ_COMMON_LAYOUT_H
#define SCARP_CLI_READ_COMMON_LAYOUT_H

#include <stdbool.h>
#include <stdint.h>

typedef struct raster_layout {
    int64_t width, height;
    double transform[6]; /* in GDAL's order, from the outer corner */
    bool unplaced;       /* an image with no transform of its own */
    bool at_nodes;
    bool lonlat; /* by its axes, where it has no CRS */
    char *crs;   /* WKT to free(), or NULL */
} raster_layout;

static inline void centre_of_cell(const double transform[6], double column, double row,
                                  double position[2]) {
    const double across = column + 0.5, down = row + 0.5;
    position[0] = transform[0] + across * transform[1] + down * transform[2];
    position[1] = transform[3] + across * transform[4] + down * transform[5];
}

/* The reverse: the column and the row, which are whole at a centre. */
static inline void cell_at(const double transform[6], const double position[2], double cell[2]) {
    const double *t = transform, east = position[0] - t[0], north = position[1] - t[3];
    const double area = t[1] * t[5] - t[2] * t[4];
    cell[0] = (east * t[5] - north * t[2]) / area - 0.5;
    cell[1] = (north * t[1] - east * t[4]) / area - 0.5;
}

#endif
