/* A figure: for each channel, a map of each frame, with axes and one colour bar. */
#ifndef SCARP_CLI_WRITE_PICTURE_FIGURE_H
#define SCARP_CLI_WRITE_PICTURE_FIGURE_H

#include "system/message.h"
#include "write/common/output.h"
#include "write/common/raster.h"

#define FIGURE_MAX_PANELS 64

/* The pixels along a map's longer side, in a figure of so many. */
int figure_panel_side(double panels);

/* `values` runs by channel, frame, row and column. */
outcome figure_draw(const raster *about, const double *values, output *out);

#endif
