/* The nearest points, for judging the library's results, on nanoflann's k-d tree. */
#ifndef SCARP_CLI_GEO_NEAREST_H
#define SCARP_CLI_GEO_NEAREST_H

#include <stdint.h>

#include "scarp.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct nearest_tree nearest_tree;

/* Copies at least one row of finite coordinates, and measures distance as `options` say. NULL
 * when out of memory. */
nearest_tree *nearest_create(const scarp_options *options, int dimensions, const double *coords,
                             int64_t rows);
void nearest_destroy(nearest_tree *tree);

/* The `count` nearest rows, nearest first, and their distances in the unit of --radius. Returns
 * how many there are. May run on many threads at once. */
int nearest_rows(const nearest_tree *tree, const double *place, int count, uint32_t *rows,
                 double *distances);

/* The nearest row, or -1 if `place` is none. */
int64_t nearest_row(const nearest_tree *tree, const double *place);

#ifdef __cplusplus
}
#endif

#endif
