/* Relief shading, with the light from the north-west. */
#ifndef SCARP_CLI_WRITE_PICTURE_RELIEF_H
#define SCARP_CLI_WRITE_PICTURE_RELIEF_H

#include <stdint.h>

typedef struct relief {
    const double *values; /* of a map, row by row from the north */
    int64_t width, height;
    double aspect;       /* a cell's height over its width, as it is drawn */
    double exaggeration; /* turns a rise from cell to cell into a slope */
} relief;

/* The exaggeration that suits a map, since its values may have any unit. */
double relief_exaggeration(const relief *map);

/* Darkens or lightens a cell's colour. A level cell keeps it. */
uint32_t relief_shade(const relief *map, int64_t column, int64_t row, uint32_t colour);

#endif
