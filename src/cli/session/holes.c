#include "session/holes.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "common/span.h"
#include "options/table.h"
#include "read/common/layout.h"
#include "session/interpolate.h"
#include "text/buffer.h"

/* The raster is divided into squares of SIDE cells. A hole gets the nodes within MARGIN squares,
 * which hold its support and their stencils several times over. A wide hole, one that leaves
 * squares with under FEWEST_CELLS values, is filled in one batch, from its whole rim. The bridge
 * across it looks farther, but only at means, so every other square gives a node at its mean. */
enum { SIDE = 16, MARGIN = 4, FEWEST_CELLS = 8, SQUARES_IN_A_PATCH = 64 };
enum { BATCH_NODES = 1 << 20, QUERIES_AT_ONCE = 1 << 18 };

typedef struct square {
    uint16_t rows[SIDE]; /* a bit for each cell that had a value */
    uint16_t valued;
    float columns_sum, rows_sum; /* of those cells, within the square */
    double mean;
    bool wanted, queued, is_source;
} square;

typedef struct filler {
    session *work;
    const kept_raster *cells;
    double *answers; /* the cells themselves, if those with a value keep it */
    int64_t across, down;
    bool wraps; /* round the globe */
    square *squares;
    buffer targets, sources; /* indices of the batch's squares */
    int64_t nodes;           /* in the sources */
    int64_t wanted, filled;  /* squares */
} filler;

bool is_filling_holes(const settings *asked) {
    static const char local_options[] =
        "like|output|missing|values|layer|method|weight|precision|threads|backend|device|report|"
        "quiet|max-distance|planar|lonlat|compress|cog|nodata|type|shade";
    struct stat input, like;
    bool suits = asked->command == COMMAND_GRID && asked->like && asked->input.path_count == 1 &&
                 stat(asked->input.paths[0], &input) == 0 && stat(asked->like, &like) == 0 &&
                 input.st_dev == like.st_dev && input.st_ino == like.st_ino;
    for (int i = 0; suits && option_table()[i].name; i++) {
        suits = !asked->given[i] || span_is_one_of(span_of(option_table()[i].name), local_options);
    }
    return suits;
}

/* ---- Choosing a batch ---- */

static void survey(filler *job) {
    const kept_raster *cells = job->cells;
    for (int64_t row = 0; row < cells->height; row++) {
        for (int64_t column = 0; column < cells->width; column++) {
            square *own = &job->squares[row / SIDE * job->across + column / SIDE];
            const bool valued = !isnan(cells->values[row * cells->width + column]);
            const bool wanted = !valued || job->answers != cells->values;
            own->rows[row % SIDE] |= (uint16_t)(valued << column % SIDE);
            if (valued) {
                own->columns_sum += (float)(column % SIDE);
                own->rows_sum += (float)(row % SIDE);
                own->valued++;
                own->mean += (cells->values[row * cells->width + column] - own->mean) / own->valued;
            }
            job->wanted += wanted && !own->wanted;
            own->wanted |= wanted;
        }
    }
}

static bool is_sparse(const square *own) { return own->wanted && own->valued < FEWEST_CELLS; }

static void add_target(filler *job, int64_t index) {
    square *own = &job->squares[index];
    if (own->wanted && !own->queued) {
        own->queued = true;
        buffer_append(&job->targets, &index, sizeof index);
    }
}

static void add_source(filler *job, int64_t index) {
    square *own = &job->squares[index];
    if (own->valued && !own->is_source) {
        own->is_source = true;
        job->nodes += own->valued;
        buffer_append(&job->sources, &index, sizeof index);
    }
}

static void visit_near(filler *job, int64_t index, int reach, void (*add)(filler *, int64_t)) {
    const int64_t column = index % job->across, row = index / job->across;
    for (int64_t j = row - reach; j <= row + reach; j++) {
        for (int64_t i = column - reach; j >= 0 && j < job->down && i <= column + reach; i++) {
            const int64_t wrapped = job->wraps ? (i + MARGIN * job->across) % job->across : i;
            if (wrapped >= 0 && wrapped < job->across) {
                add(job, j * job->across + wrapped);
            }
        }
    }
}

static size_t count_of(const buffer *list) { return list->size / sizeof(int64_t); }
static int64_t item_of(const buffer *list, size_t i) { return ((int64_t *)(void *)list->data)[i]; }

/* Adds a square to the batch, and with it the rest of a wide hole. */
static void add_hole(filler *job, int64_t index) {
    size_t next = count_of(&job->targets);
    for (add_target(job, index); next < count_of(&job->targets); next++) {
        const int64_t target = item_of(&job->targets, next);
        visit_near(job, target, MARGIN, add_source);
        if (is_sparse(&job->squares[target])) {
            visit_near(job, target, 1, add_target);
        }
    }
}

/* ---- Filling it ---- */

/* Lists the positions and the indices of a square's cells that had a value, or that had none, or
 * both. Returns their count. */
static int list_cells(const filler *job, int64_t index, bool valued, bool holes, double *positions,
                      int64_t *indices) {
    const kept_raster *cells = job->cells;
    int count = 0;
    for (int cell = 0; cell < SIDE * SIDE; cell++) {
        const int64_t column = index % job->across * SIDE + cell % SIDE;
        const int64_t row = index / job->across * SIDE + cell / SIDE;
        const bool has_value = job->squares[index].rows[cell / SIDE] >> cell % SIDE & 1;
        if (column < cells->width && row < cells->height && (has_value ? valued : holes)) {
            centre_of_cell(cells->transform, (double)column, (double)row, positions + 2 * count);
            indices[count++] = row * cells->width + column;
        }
    }
    return count;
}

static outcome fit_sources(filler *job, double *positions, double *values) {
    /* The raster's extremes, so that every batch has the limits that its values imply. */
    const point_set *sample = &job->work->points;
    memcpy(positions, sample->coords, 4 * sizeof *positions);
    memcpy(values, sample->values, 2 * sizeof *values);
    int64_t count = 2, indices[SIDE * SIDE];
    for (int64_t i = 0; i < job->across * job->down; i++) {
        const square *own = &job->squares[i];
        if (own->valued && !own->is_source) {
            const int64_t column = i % job->across * SIDE, row = i / job->across * SIDE;
            centre_of_cell(
                job->cells->transform, (double)column + (double)own->columns_sum / own->valued,
                (double)row + (double)own->rows_sum / own->valued, positions + 2 * count);
            values[count++] = own->mean;
        }
    }
    for (size_t i = 0; i < count_of(&job->sources); i++) {
        const int64_t source = item_of(&job->sources, i);
        const int listed = list_cells(job, source, true, false, positions + 2 * count, indices);
        for (int k = 0; k < listed; k++) {
            values[count++] = job->cells->values[indices[k]];
        }
        job->squares[source].is_source = false;
    }
    TRY(session_sort(job->work, positions, count, 0));
    return session_fit(job->work, values, count);
}

static outcome answer_targets(filler *job, double *positions, double *values, int64_t *indices) {
    const bool keeps_values = job->answers == job->cells->values;
    for (size_t next = 0; next < count_of(&job->targets);) {
        int64_t count = 0;
        for (; next < count_of(&job->targets) && count <= QUERIES_AT_ONCE - SIDE * SIDE; next++) {
            count += list_cells(job, item_of(&job->targets, next), !keeps_values, true,
                                positions + 2 * count, indices + count);
            job->work->progress_from = (double)job->filled++ / (double)job->wanted;
        }
        const scarp_array answers = scarp_array_of(values, SCARP_FLOAT64, count, 1);
        TRY(session_evaluate_at(job->work, positions, &answers));
        for (int64_t i = 0; i < count; i++) {
            job->answers[indices[i]] = values[i];
        }
    }
    return DONE;
}

static outcome fill_batch(filler *job) {
    const int64_t nodes = job->nodes + job->across * job->down + 2;
    const size_t room = (size_t)(nodes > QUERIES_AT_ONCE ? nodes : QUERIES_AT_ONCE);
    double *positions = malloc(2 * room * sizeof *positions),
           *values = malloc(room * sizeof *values);
    int64_t *indices = malloc(QUERIES_AT_ONCE * sizeof *indices);
    const bool has_room =
        positions && values && indices && !job->targets.failed && !job->sources.failed;
    outcome result = has_room ? fit_sources(job, positions, values) : OUT_OF_MEMORY();
    if (result == DONE && has_room) {
        result = answer_targets(job, positions, values, indices);
    }
    session_release_handles(job->work);
    free(positions);
    free(values);
    free(indices);
    job->targets.size = job->sources.size = 0;
    job->nodes = 0;
    return result;
}

/* The wide holes first. Then patch by patch, since a compact batch has the least margin. */
static outcome fill_all(filler *job) {
    const int64_t patch = SQUARES_IN_A_PATCH;
    for (int wide = 1; wide >= 0; wide--) {
        for (int64_t top = 0; top < job->down; top += patch) {
            for (int64_t i = 0; i < job->across * patch; i++) {
                const int64_t row = top + i % patch, index = row * job->across + i / patch;
                if (row < job->down && (!wide || is_sparse(&job->squares[index]))) {
                    add_hole(job, index);
                }
                TRY(job->nodes >= BATCH_NODES ? fill_batch(job) : DONE);
            }
        }
    }
    return fill_batch(job);
}

static outcome fill_raster(void *context, int64_t frame) {
    (void)frame;
    session *work = context;
    kept_raster *cells = &work->points.kept;
    const int64_t count = cells->width * cells->height;
    const bool interpolates = work->options.method == SCARP_METHOD_SHARP;
    filler job = {.work = work,
                  .cells = cells,
                  .answers = interpolates ? cells->values : malloc((size_t)count * sizeof(double)),
                  .across = (cells->width + SIDE - 1) / SIDE,
                  .down = (cells->height + SIDE - 1) / SIDE,
                  .wraps = work->options.lonlat &&
                           fabs(cells->transform[1]) * (double)cells->width > 350};
    job.squares = calloc((size_t)(job.across * job.down), sizeof *job.squares);
    work->progress_span = 0;
    work->stretch[0] = 1; /* each part would find its own, and take a hole's rim for a line */
    if (job.squares && job.answers) {
        survey(&job);
    }
    const outcome result = job.squares && job.answers ? fill_all(&job) : OUT_OF_MEMORY();
    if (!interpolates) {
        free(cells->values);
        cells->values = job.answers;
    }
    work->done.nodes = count - work->points.skipped;
    work->done.merged = 0;
    free(job.squares);
    buffer_free(&job.targets);
    buffer_free(&job.sources);
    return result;
}

/* The result may be turned, or for a picture coarser. */
static outcome copy_block(void *context, const block *part) {
    const session *work = context;
    const kept_raster *cells = &work->points.kept;
    const scarp_type type = work->about.type;
    for (int64_t i = 0; i < part->cells; i++) {
        double position[2], cell[2];
        const int64_t across = part->start[0] + i % part->size[0],
                      down = part->start[1] + i / part->size[0];
        centre_of_cell(work->about.cells.transform, (double)across, (double)down, position);
        cell_at(cells->transform, position, cell);
        const int64_t column = (int64_t)fmin(fmax(cell[0] + 0.5, 0), (double)cells->width - 1);
        const int64_t row = (int64_t)fmin(fmax(cell[1] + 0.5, 0), (double)cells->height - 1);
        const double value = cells->values[row * cells->width + column];
        if (type == SCARP_FLOAT32) {
            ((float *)part->values)[i] = (float)value;
        } else {
            ((double *)part->values)[i] = value;
        }
    }
    return DONE;
}

grid_source holes_source(session *work) { return (grid_source){fill_raster, copy_block, work}; }
