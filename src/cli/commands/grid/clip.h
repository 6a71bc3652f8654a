/* --clip: which cells have their centres within polygons, a raster's valid cells or the hull. */
#ifndef SCARP_CLI_COMMANDS_GRID_CLIP_H
#define SCARP_CLI_COMMANDS_GRID_CLIP_H

#include <stdbool.h>

#include "commands/grid/hull.h"
#include "geo/grid_spec.h"
#include "session/session.h"
#include "text/buffer.h"

/* Start with zero. */
typedef struct clip {
    void *file;      /* a GDALDatasetH */
    buffer polygons; /* an OGRGeometryH each; with none, the file's raster counts */
    buffer mask;     /* a float for each cell of a block's plane: NaN outside */
} clip;

/* Finds out early whether the file can be read. */
outcome clip_open(clip *area, const settings *asked);

/* Brings it to the run's grid, of which it must leave some cell. */
outcome clip_place(clip *area, session *work, const hull *outline);

/* Makes the mask of a block, and says whether any of its cells is inside. */
outcome clip_find(clip *area, const session *work, const block *part, bool *any);

/* Blanks the block by that mask. */
void clip_blank(const clip *area, const raster *about, const block *part);

void clip_free(clip *area);

#endif
