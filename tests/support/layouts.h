/* Arrangements of nodes in and around the unit cube, and functions to sample there. The tests and
 * the benchmarks share them. */
#ifndef SCARP_TESTS_LAYOUTS_H
#define SCARP_TESTS_LAYOUTS_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define PI 3.14159265358979323846

typedef enum layout {
    LAYOUT_UNIFORM,
    LAYOUT_LATTICE,    /* complete when the count is a power of the dimension */
    LAYOUT_CLUSTERED,  /* four clusters, 10,000 times as dense as the rest */
    LAYOUT_SURVEY,     /* lines along the first axis, 100 times closer along than across */
    LAYOUT_COLLINEAR,  /* one oblique line */
    LAYOUT_DUPLICATED, /* every other row at one position */
    LAYOUT_STRAY,      /* one node a million extents away */
    LAYOUT_RINGS,      /* circles round the centre, where all the nearest nodes tie */
    LAYOUT_HALTON,     /* from index 0 */
    LAYOUT_TRACKS,     /* ten slanting lines, each about ten spacings wide */
    LAYOUT_LOOP,       /* one circle */
    LAYOUT_COUNT
} layout;

extern const char *const layout_names[LAYOUT_COUNT];

/* Writes `count` packed rows. */
void layout_fill(layout kind, int64_t count, int dimensions, uint64_t seed, double *positions);

/* Franke's function, with y = 0.5 in one dimension and a gentle wave along each further axis. */
double franke(const double *x, int dimensions);

/* Franke's function, plus 1 where x + y ≤ 1. */
double franke_with_jump(const double *x, int dimensions);

#ifdef __cplusplus
}
#endif

#endif
