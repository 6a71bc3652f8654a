/* The cells that points are sorted into: a grid's own, and those round it that hold data. Each
 * holds its lower edges, and they are numbered in the order of the grid's. */
#ifndef SCARP_CLI_COMMANDS_GRID_LATTICE_H
#define SCARP_CLI_COMMANDS_GRID_LATTICE_H

#include <stdbool.h>
#include <stdint.h>

#include "geo/extent.h"
#include "scarp.h"

typedef struct lattice {
    scarp_grid grid;
    /* Where no point lies beyond the grid's upper edge, those on it are drawn in to here. */
    double ceiling[SCARP_MAX_DIMENSIONS];
} lattice;

lattice lattice_round(const scarp_grid *grid, const extent *data);

double lattice_cell_count(const lattice *cells);

/* The number of a point's cell, or -1. */
int64_t lattice_find(const lattice *cells, const double *point);

void lattice_centre(const lattice *cells, int64_t number, double *point);

/* Whether `guess` has all the cells of `wanted`, and sorts the data into them alike. */
bool lattice_serves(const lattice *guess, const lattice *wanted, const extent *data);

#endif
