/* A sample of the nodes that have a value, chosen by the hashes of their positions, so that the
 * order of the rows does not matter. */
#ifndef SCARP_RULES_VALUE_SAMPLE_H
#define SCARP_RULES_VALUE_SAMPLE_H

#include <stdbool.h>

#include "scarp.h"

enum { SAMPLE_NODES = 2048, SAMPLE_CHANNELS = 8 };

typedef struct value_sample {
    int count, dimensions, channels;
    double positions[SCARP_MAX_DIMENSIONS][SAMPLE_NODES];
    double values[SAMPLE_CHANNELS][SAMPLE_NODES]; /* the means of merged rows; NaN for none */
} value_sample;

/* Takes the first channels of host arrays. Unless `marks` is NULL, it sets those of the rows that
 * it took: what is marked in each part of a table has the same sample as the whole. Returns false
 * if memory runs out. */
bool value_sample_draw(value_sample *sample, const scarp_array *positions,
                       const scarp_array *values, bool *marks);

#endif
