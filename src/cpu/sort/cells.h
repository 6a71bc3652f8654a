/* Divides the bounding box of some points into cells, and gives each point its cell's key. */
#ifndef SCARP_CPU_SORT_CELLS_H
#define SCARP_CPU_SORT_CELLS_H

#include <stdbool.h>

#include "math/cell.h"
#include "scarp.h"

typedef struct cpu_rows {
    int axes;
    double *const *coord; /* per axis, indexed by row */
    const uint32_t *row;  /* ascending */
    int64_t count;
    bool by_cubes; /* the cells must be the pyramid's cubes */
} cpu_rows;

typedef struct cpu_box {
    double low[SCARP_MAX_DIMENSIONS], high[SCARP_MAX_DIMENSIONS];
} cpu_box;

enum { CPU_KEY_BITS = 30 };

typedef struct cpu_cells {
    int axes;
    int line_axis; /* the only one that is divided, if the points lie in a line; else -1 */
    double *const *coord;
    double corner[SCARP_MAX_DIMENSIONS];
    scarp_cell_scale scale;
} cpu_cells;

/* Writes the rows' keys, with their most significant bit at CPU_KEY_BITS - 1. */
typedef void cpu_key_kernel(const cpu_cells *cells, const uint32_t *rows, int64_t count,
                            uint32_t *keys);

void cpu_rows_measure(cpu_rows r, cpu_box *bounds);

/* Over the union of the boxes, which is that of the rows. False if it is a single position. */
bool cpu_cells_init(cpu_cells *cells, cpu_rows r, const cpu_box *boxes, int count);

void cpu_cells_key(cpu_key_kernel *along_curve, const cpu_cells *cells, const uint32_t *rows,
                   int64_t count, uint32_t *keys);

#endif
