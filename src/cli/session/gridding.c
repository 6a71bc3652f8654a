#include "session/gridding.h"

#include <math.h>
#include <stdlib.h>

#include "geo/choose_grid.h"
#include "geo/extent.h"
#include "read/common/point_set.h"
#include "rules/options.h"
#include "session/channels.h"
#include "session/outputs.h"
#include "session/plausible.h"
#include "session/precision.h"
#include "system/background.h"
#include "write/common/encode.h"
#include "write/common/output.h"
#include "write/common/values.h"

enum {
    BLOCK_VALUES = 1 << 20,
    BLOCKS_IN_FLIGHT = 4,
    BLOCK_ALIGNMENT = 64, /* the library works in packets, and is fastest on whole ones */
    PICTURE_ZOOM = 4      /* a picture may have this many times its usual cells on a side */
};

outcome gridding_open(session *work, const raster_format *format) {
    TRY(encode_check_options(work->asked, format));
    TRY(session_open_result(work, work->asked->output, format->is_stream));
    work->result.is_raster = format->has_crs || format->side_drawn;
    if (format->prepare) {
        background_post(format->prepare, NULL);
    }
    return DONE;
}

static outcome describe(session *work, const raster_format *format) {
    const point_set *points = &work->points;
    raster *about = &work->about;
    about->system = &work->system;
    about->degrees = work->degrees;
    about->scale = work->options.scale;
    about->date_axes = points->date_axes;
    about->channels = outputs_count(work);
    about->more_outputs = outputs_per_channel(work) - 1;
    about->has_errors = work->asked->with & WITH_ERROR;
    about->channel = &work->channel;
    about->classes = channels_find_classes(work);
    about->type = precision_answer_type(work, format && format->is_text);
    encode_choose(work->asked, about);
    about->method = scarp_method_names[work->options.method];
    for (int axis = 0; axis < points->dimensions; axis++) {
        about->axis_names[axis] = points->coord_names[axis];
    }
    if (work->reprojected) {
        about->axis_names[0] = work->degrees ? "lon" : "x";
        about->axis_names[1] = work->degrees ? "lat" : "y";
    }
    return outputs_name(work, &about->value_names);
}

static outcome check_format(const raster_format *format, const grid_request *request,
                            const grid_spec *like) {
    const char *extension = format->extensions[0];
    const int *held = format->dimensions;
    if (held[0] && (request->dimensions < held[0] || request->dimensions > held[1])) {
        return MISUSE("%s holds 2%s dimensions, and the points have %d; write .nc, .npy or .csv",
                      extension, held[1] > 2 ? " or 3" : "", request->dimensions);
    }
    if (format->max_layers && request->layers > format->max_layers) {
        return MISUSE("%s holds at most %.0f layer%s, and the values, their outputs and the times "
                      "make %.0f; write .nc",
                      extension, format->max_layers, plural(format->max_layers), request->layers);
    }
    if (grid_is_rotated(like) && !format->rotates) {
        return MISUSE("%s is rotated, which %s cannot hold; write .tif or .npy",
                      request->asked->like, extension);
    }
    return DONE;
}

static extent extent_of_data(const session *work) {
    extent box = work->box;
    if (work->options.lonlat) {
        extent_cross_seam(&box, &work->points);
    }
    return box;
}

outcome gridding_choose_cells(session *work, const raster_format *format, double points) {
    raster *about = &work->about;
    grid_spec *cells = &about->cells;
    TRY(describe(work, format));
    const double frames = fmax((double)about->frames, 1);
    grid_request request = {.asked = work->asked,
                            .dimensions = work->points.dimensions,
                            .data = extent_of_data(work),
                            .points = points,
                            .layers = frames * about->channels,
                            .degrees = work->degrees,
                            .scale = work->options.scale};
    if (format) {
        TRY(check_format(format, &request, cells));
        request.side_drawn = format->side_drawn ? format->side_drawn(request.layers) : 0;
    }
    if (work->asked->like) {
        const double size[] = {(double)cells->grid.size[0], (double)cells->grid.size[1]};
        TRY(grid_check_size(&request, size));
    } else {
        TRY(choose_grid(&request, cells));
    }
    grid_turn(cells, format ? format->rows : ROWS_EITHER_WAY);
    if (request.side_drawn) {
        grid_coarsen(cells, request.side_drawn * (request.layers > 4 ? 1 : PICTURE_ZOOM));
    }
    return DONE;
}

outcome gridding_lay_out(session *work, const raster_format *format, double points) {
    const raster *about = &work->about;
    const grid_spec *cells = &about->cells;
    const double frames = fmax((double)about->frames, 1);
    const extent data = extent_of_data(work);
    TRY(gridding_choose_cells(work, format, points));
    TRY(check_grid_is_near(work, &data));
    work->options.expected_queries = (int64_t)(grid_cell_count(cells) * frames);
    phrase_add(&work->done.product, "%s", grid_describe(cells).text);
    const double values = grid_cell_count(cells) * frames * about->channels;
    return (format && format->side_drawn) || about->stored.compress
               ? DONE
               : output_check_room(&work->result, format && format->bytes
                                                      ? format->bytes(about)
                                                      : values * (double)raster_stored_size(about));
}

static int64_t least(int64_t a, int64_t b) { return a < b ? a : b; }

block_walk block_walk_start(const raster *about, const raster_format *format) {
    const scarp_grid *grid = &about->cells.grid;
    block_walk walk = {.about = about, .largest = 1};
    const bool tiled = format && format->tile_side && format->tile_side(about, 0) > 1;
    int64_t room = BLOCK_VALUES / about->channels;
    for (int axis = 0; axis < grid->dimensions; axis++) {
        const int64_t tile = tiled ? format->tile_side(about, axis) : 1;
        int64_t length = tiled && axis == 0 ? room / format->tile_side(about, 1) : room;
        if (length < grid->size[axis]) {
            length -= length % (!tiled && length > BLOCK_ALIGNMENT ? BLOCK_ALIGNMENT : tile);
        }
        walk.shape[axis] = least(length > tile ? length : tile, grid->size[axis]);
        walk.largest *= walk.shape[axis];
        room = walk.shape[axis] < grid->size[axis] ? 1 : room / walk.shape[axis];
    }
    return walk;
}

bool block_walk_next(block_walk *walk) {
    const scarp_grid *grid = &walk->about->cells.grid;
    block *part = &walk->part;
    walk->passed += part->cells;
    for (int axis = 0; part->cells; axis++) {
        if (axis == grid->dimensions) {
            part->frame++;
            part->cells = walk->passed = 0;
            return false;
        }
        part->start[axis] += walk->shape[axis];
        if (part->start[axis] < grid->size[axis]) {
            break;
        }
        part->start[axis] = 0;
    }
    part->cells = 1;
    for (int axis = 0; axis < grid->dimensions; axis++) {
        part->size[axis] = least(walk->shape[axis], grid->size[axis] - part->start[axis]);
        part->cells *= part->size[axis];
    }
    return true;
}

void block_walk_set_progress(const block_walk *walk, session *work) {
    const double cells = grid_cell_count(&walk->about->cells);
    const double all = cells * (double)walk->about->frames;
    work->progress_from = ((double)walk->part.frame * cells + (double)walk->passed) / all;
    work->progress_span = (double)walk->part.cells / all;
}

typedef struct pipeline pipeline;

typedef struct queued_block {
    pipeline *pipe;
    block part;
    int64_t ticket;
} queued_block;

struct pipeline {
    session *work;
    const raster_format *format;
    raster_writer writer;
    queued_block queue[BLOCKS_IN_FLIGHT];
};

static outcome open_file(void *context) {
    pipeline *pipe = context;
    return pipe->format->open(&pipe->writer);
}

static outcome write_block(void *context) {
    const queued_block *sent = context;
    const raster *about = sent->pipe->writer.about;
    const scarp_array values =
        scarp_array_of(sent->part.values, about->type, sent->part.cells, about->channels);
    session_count_answers(sent->pipe->work, &values);
    TRY(encode_block(sent->pipe->work->asked, about, &sent->part));
    return sent->pipe->format->write(&sent->pipe->writer, &sent->part);
}

static outcome finish_file(void *context) {
    pipeline *pipe = context;
    return pipe->format->finish ? pipe->format->finish(&pipe->writer) : DONE;
}

static outcome send_block(pipeline *pipe, const grid_source *source, const block_walk *walk,
                          queued_block *next) {
    session *work = pipe->work;
    session_enter(work, PHASE_WRITE);
    TRY(background_wait(next->ticket));
    void *values = next->part.values;
    if (!values) {
        values =
            malloc((size_t)(walk->largest * work->about.channels) * value_size(work->about.type));
    }
    *next = (queued_block){.pipe = pipe, .part = walk->part};
    next->part.values = values;
    if (!values) {
        return OUT_OF_MEMORY();
    }
    block_walk_set_progress(walk, work);
    TRY(source->fill(source->context, &next->part));
    next->ticket = background_post(write_block, next);
    return DONE;
}

static outcome send_all(pipeline *pipe, const grid_source *source) {
    session *work = pipe->work;
    block_walk walk = block_walk_start(&work->about, pipe->format);
    background_post(open_file, pipe);
    for (int64_t frame = 0, sent = 0; frame < work->about.frames; frame++) {
        work->progress_from = (double)frame / (double)work->about.frames;
        work->progress_span = work->about.frames == 1;
        TRY(source->start_frame(source->context, frame));
        while (block_walk_next(&walk)) {
            TRY(send_block(pipe, source, &walk, &pipe->queue[sent++ % BLOCKS_IN_FLIGHT]));
        }
    }
    session_enter(work, PHASE_WRITE);
    return background_wait(background_post(finish_file, pipe));
}

outcome gridding_write(session *work, const raster_format *format, const grid_source *source) {
    pipeline pipe = {work, format, {&work->about, &work->result, NULL, NULL}, {{0}}};
    work->gives_floats = work->about.type == SCARP_FLOAT32;
    work->as_text = format->is_text;
    pipe.writer.state = calloc(1, format->state_size + 1);
    const outcome result = pipe.writer.state ? send_all(&pipe, source) : OUT_OF_MEMORY();
    if (result != DONE) {
        background_cancel();
        if (format->abandon && pipe.writer.state) {
            format->abandon(&pipe.writer);
        }
    }
    for (int i = 0; i < BLOCKS_IN_FLIGHT; i++) {
        free(pipe.queue[i].part.values);
    }
    free(pipe.writer.state);
    free(pipe.writer.memory);
    return result;
}
