/* A survey is a folder of LAS or LAZ tiles, of which a sheet needs a few. */
#ifndef SCARP_CLI_COMMANDS_GRID_TILES_H
#define SCARP_CLI_COMMANDS_GRID_TILES_H

#include <stdbool.h>

#include "geo/extent.h"
#include "read/common/request.h"
#include "session/session.h"

typedef struct tiles {
    read_request request; /* the user's, less what is far from the grid */
    const char **paths;
    double window[4];
    bool outlined; /* the header of each of those files gives its bounds, */
    extent box;    /* and these are their totals */
    double points;
} tiles;

/* Free `paths`, even after a failure. */
outcome tiles_choose(session *work, tiles *chosen);

/* The CRS that the points will be taken to have, to free(); or NULL. */
char *tiles_crs(const session *work, const char *path);

enum { MESH_SIDE = 17, MESH_POINTS = MESH_SIDE * MESH_SIDE };

/* Points all over a box, whose extent stands for the box's in another CRS. */
void mesh_over(const extent *box, double coords[2 * MESH_POINTS]);

#endif
