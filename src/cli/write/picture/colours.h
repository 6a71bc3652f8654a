/* From values to colours. */
#ifndef SCARP_CLI_WRITE_PICTURE_COLOURS_H
#define SCARP_CLI_WRITE_PICTURE_COLOURS_H

#include <stdbool.h>
#include <stdint.h>

enum { COLOUR_LEVELS = 1024 };

typedef struct colour_scale {
    double low, high;               /* low < high */
    bool cuts_low, cuts_high;       /* some values lie beyond */
    uint32_t levels[COLOUR_LEVELS]; /* 0xRRGGBB, rising evenly in perceived lightness */
} colour_scale;

/* Spans the values, but for a few wild ones that would leave the rest one colour. */
void colour_scale_fit(colour_scale *scale, const double *values, int64_t count);

/* Grey for NaN. */
uint32_t colour_of(const colour_scale *scale, double value);

#endif
