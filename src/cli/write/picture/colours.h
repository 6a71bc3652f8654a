/* From values to colours. */
#ifndef SCARP_CLI_WRITE_PICTURE_COLOURS_H
#define SCARP_CLI_WRITE_PICTURE_COLOURS_H

#include <stdbool.h>
#include <stdint.h>

enum { COLOUR_LEVELS = 1024 };

typedef struct colour_scale {
    double low, high;               /* low < high */
    bool cuts_low, cuts_high;       /* some values lie beyond */
    bool classes;                   /* each whole number has a colour unlike the next */
    uint32_t levels[COLOUR_LEVELS]; /* 0xRRGGBB */
} colour_scale;

/* Spans the values, but for a few wild ones that would leave the rest one colour; or else
 * `classes`. */
void colour_scale_fit(colour_scale *scale, const double *values, int64_t count, bool classes);

/* For directions: the hues in a circle, so that 0 and `period` have one colour. */
void colour_scale_circle(colour_scale *scale, double period);

/* Grey for NaN. */
uint32_t colour_of(const colour_scale *scale, double value);

#endif
