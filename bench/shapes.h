/* Nodes in the unit square, laid out as real surveys are. */
#ifndef SCARP_BENCH_SHAPES_H
#define SCARP_BENCH_SHAPES_H

#include <stdint.h>

typedef enum shape {
    SHAPE_LIDAR,  /* the rings of a 128-beam scanner on flat ground, with noise along its beams */
    SHAPE_SHIPS,  /* 100 crossing tracks that wander */
    SHAPE_GROUND, /* even nodes between blocks of buildings */
    SHAPE_COUNT
} shape;

extern const char *const shape_names[SHAPE_COUNT];

void shape_fill(shape kind, int64_t count, double *positions);

#endif
