/* Lays out a run's grid, and writes it block by block while later blocks are computed. */
#ifndef SCARP_CLI_SESSION_GRIDDING_H
#define SCARP_CLI_SESSION_GRIDDING_H

#include <stdbool.h>
#include <stdint.h>

#include "geo/grid_spec.h"
#include "scarp.h"
#include "session/session.h"
#include "system/message.h"
#include "write/common/raster.h"

/* Opens the result, and starts to load what its format needs. */
outcome gridding_open(session *work, const raster_format *format);

/* Completes `work->about`, whose frames and times are set. `points` are in a frame. `format` may be
 * NULL; otherwise it must be able to hold the grid. */
outcome gridding_lay_out(session *work, const raster_format *format, double points);

/* Its first step, which may be repeated. */
outcome gridding_choose_cells(session *work, const raster_format *format, double points);

/* Steps through a grid in blocks of about a million values. */
typedef struct block_walk {
    const raster *about;
    int64_t shape[SCARP_MAX_DIMENSIONS];
    int64_t largest, passed; /* cells in a block, and in this frame's blocks before `part` */
    block part;
} block_walk;

block_walk block_walk_start(const raster *about, const raster_format *format);

/* Moves to the next block. After a frame's last it returns false, ready for the next frame. */
bool block_walk_next(block_walk *walk);

/* Makes the library's progress fill the current block's part of the bar. */
void block_walk_set_progress(const block_walk *walk, session *work);

/* Where a grid's values come from. */
typedef struct grid_source {
    outcome (*start_frame)(void *context, int64_t frame);
    outcome (*fill)(void *context, const block *part);
    void *context;
} grid_source;

outcome gridding_write(session *work, const raster_format *format, const grid_source *source);

#endif
