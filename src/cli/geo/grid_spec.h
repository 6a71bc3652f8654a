/* Where a raster's or a volume's cells lie. */
#ifndef SCARP_CLI_GEO_GRID_SPEC_H
#define SCARP_CLI_GEO_GRID_SPEC_H

#include <stdbool.h>
#include <stdint.h>

#include "scarp.h"
#include "system/message.h"

typedef struct grid_spec {
    scarp_grid grid;
    double transform[6]; /* of the first two axes, in GDAL's order, from the outer corner */
    bool at_nodes;       /* node registration */
    bool unplaced;       /* like an image that has no transform: x is the column and y the row */
} grid_spec;

/* A box of cells, and their values: the first axis runs fastest, after the channels. */
typedef struct block {
    int64_t frame, cells;
    int64_t start[SCARP_MAX_DIMENSIONS], size[SCARP_MAX_DIMENSIONS];
    void *values;
} block;

grid_spec grid_from_samples(const scarp_grid *grid, bool at_nodes);
grid_spec grid_from_transform(const double transform[6], int64_t width, int64_t height);

/* If so, `grid` gives only the size, and block_positions() the places. */
static inline bool grid_is_rotated(const grid_spec *cells) {
    return cells->transform[2] != 0 || cells->transform[4] != 0;
}

double grid_cell_count(const grid_spec *cells);

/* The coordinate of a cell's centre; halves give its edges. It is the nearest short decimal if
 * that is within round-off, so that 0.15 can be looked up as 0.15. */
double grid_coordinate(const grid_spec *cells, int axis, double index);

typedef enum row_order { ROWS_EITHER_WAY, ROWS_FROM_NORTH, ROWS_FROM_SOUTH } row_order;

/* The same cells, with the rows in this order, and then x ascending. */
void grid_turn(grid_spec *cells, row_order rows);

/* The same area, with at most `longest` cells on a side. For two dimensions. */
void grid_coarsen(grid_spec *cells, int64_t longest);

/* Such as "640 x 480 cells of 0.5". */
phrase grid_describe(const grid_spec *cells);

block block_of_all(const grid_spec *cells);
scarp_grid block_grid(const grid_spec *cells, const block *part);

/* The coordinates of one of its cells. */
void block_position_of(const grid_spec *cells, const block *part, int64_t index, double *position);

/* Writes x and y for each cell. For two dimensions. */
void block_positions(const grid_spec *cells, const block *part, double *positions);

#endif
