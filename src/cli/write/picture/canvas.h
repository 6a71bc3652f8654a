/* What a figure is drawn with: Cairo, loaded on demand. Lengths are pixels from the top left. */
#ifndef SCARP_CLI_WRITE_PICTURE_CANVAS_H
#define SCARP_CLI_WRITE_PICTURE_CANVAS_H

#include <stdbool.h>
#include <stdint.h>

#include "system/message.h"
#include "write/common/output.h"

typedef struct canvas {
    struct _cairo_surface *surface; /* NOLINT(bugprone-reserved-identifier): Cairo's names */
    struct _cairo *pen;             /* NOLINT(bugprone-reserved-identifier) */
} canvas;

/* A white page. Close it, even after a failure. */
outcome canvas_open(canvas *page, int width, int height);
void canvas_close(canvas *page);
outcome canvas_save(const canvas *page, output *out);

/* A row of 0xRRGGBB pixels, to be set before any line or text is drawn. */
uint32_t *canvas_row(const canvas *page, int y);

void canvas_line(const canvas *page, double x0, double y0, double x1, double y1);

typedef struct text_style {
    double size;
    double anchor; /* the share of the text that lies before its place */
    bool bold, upward;
    double room; /* longer text is made smaller; 0 for no limit */
} text_style;

/* `y`, or `x` for upward text, is the middle of the line. */
void canvas_text(const canvas *page, const char *text, double x, double y, text_style style);
double canvas_text_width(const canvas *page, const char *text, text_style style);

#endif
