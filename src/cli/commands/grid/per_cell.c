#include "commands/grid/per_cell.h"

#include <math.h>
#include <stdlib.h>

#include "options/parse.h"
#include "options/table.h"
#include "session/floats.h"
#include "session/interpolate.h"
#include "write/common/values.h"

outcome per_cell_start(per_cell *cells, const session *work, const extent *data) {
    if (grid_is_rotated(&work->about.cells)) {
        return MISUSE("%s is rotated, which --per-cell cannot follow", work->asked->like);
    }
    bins_free(&cells->sums);
    cells->sums.cells = lattice_round(&work->about.cells.grid, data);
    cells->sums.kind = work->asked->per_cell;
    return DONE;
}

outcome per_cell_start_frame(per_cell *cells, session *work) {
    point_set *nodes = &cells->nodes;
    point_set_free(nodes);
    cells->fitted = false;
    TRY(bins_make_nodes(&cells->sums, nodes));
    for (int64_t row = 0; work->options.lonlat && row < nodes->rows; row++) {
        nodes->coords[2 * row + 1] = fmin(fmax(nodes->coords[2 * row + 1], -90), 90);
    }
    summary *done = &work->done;
    done->nodes += nodes->rows;
    done->merged += cells->sums.inside - nodes->rows;
    done->skipped += cells->sums.outside;
    done->backend = done->backend ? done->backend : SCARP_BACKEND_CPU;
    done->method = cells->sums.kind == STATISTIC_COUNT ? statistic_names[STATISTIC_COUNT] : NULL;
    bins_free(&cells->sums);
    return DONE;
}

static int64_t cell_of(const per_cell *cells, int64_t node) {
    return lattice_find(&cells->sums.cells, cells->nodes.coords + node * cells->nodes.dimensions);
}

static int64_t first_node_from(const per_cell *cells, int64_t cell) {
    int64_t low = 0, high = cells->nodes.rows;
    while (low < high) {
        const int64_t middle = (low + high) / 2;
        if (cell_of(cells, middle) < cell) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

static void put_statistics(const per_cell *cells, const session *work, const block *part) {
    const raster *about = &work->about;
    const scarp_channel_options *asked = &work->asked->channel;
    const float_limits floats = floats_within(asked->low, asked->high, work->as_text);
    const bool narrow = about->type == SCARP_FLOAT32 && floats.low <= floats.high;
    const double low = narrow ? floats.low : asked->low, high = narrow ? floats.high : asked->high;
    for (int64_t row_start = 0; row_start < part->cells; row_start += part->size[0]) {
        double place[SCARP_MAX_DIMENSIONS];
        block_position_of(&about->cells, part, row_start, place);
        const int64_t first = lattice_find(&cells->sums.cells, place);
        const int64_t end = first_node_from(cells, first + part->size[0]);
        for (int64_t node = first_node_from(cells, first); node < end; node++) {
            const int64_t cell = row_start + cell_of(cells, node) - first;
            for (int c = 0; c < about->channels; c++) {
                const double value = cells->nodes.values[node * about->channels + c];
                if (!isnan(value)) {
                    set_value(part->values, about->type, cell * about->channels + c,
                              value < low    ? low
                              : value > high ? high
                                             : value);
                }
            }
        }
    }
}

static outcome fit(per_cell *cells, session *work) {
    const point_set *nodes = &cells->nodes;
    const int64_t counted = work->done.nodes, merged = work->done.merged;
    TRY(session_sort(work, nodes->coords, nodes->rows, 0));
    work->done.nodes = counted;
    work->done.merged = merged;
    cells->fitted = true;
    return session_fit(work, nodes->values, nodes->rows);
}

/* Whether an empty cell can get an answer from the others. */
static bool interpolates(const per_cell *cells, const session *work) {
    const scarp_grid *grid = &work->about.cells.grid;
    bool within_range = work->options.lonlat || settings_has(work->asked, "scale");
    for (int axis = 0; axis < grid->dimensions; axis++) {
        within_range |= !(1.001 * work->options.max_distance <
                          fabs(grid->step[axis]) * work->options.scale[axis]);
    }
    return cells->nodes.rows && within_range;
}

static bool is_blank(const raster *about, const block *part, int64_t cell) {
    bool blank = false;
    for (int c = 0; c < about->channels; c++) {
        blank |= isnan(value_at(part->values, about->type, cell * about->channels + c));
    }
    return blank;
}

/* `places` and `answers` have a row for each blank cell. */
static outcome interpolate(session *work, const block *part, double *places,
                           const scarp_array *answers) {
    const raster *about = &work->about;
    for (int64_t cell = 0, row = 0; cell < part->cells; cell++) {
        if (is_blank(about, part, cell)) {
            block_position_of(&about->cells, part, cell,
                              places + row++ * about->cells.grid.dimensions);
        }
    }
    TRY(session_evaluate_at(work, places, answers));
    for (int64_t cell = 0, next = 0; cell < part->cells; cell++) {
        const int channels = is_blank(about, part, cell) ? about->channels : 0;
        for (int64_t i = cell * channels; i < (cell + 1) * channels; i++, next++) {
            if (isnan(value_at(part->values, about->type, i))) {
                set_value(part->values, about->type, i, value_at(answers->data, about->type, next));
            }
        }
    }
    return DONE;
}

outcome per_cell_fill(per_cell *cells, session *work, const block *part) {
    const raster *about = &work->about;
    session_enter(work, PHASE_EVALUATE);
    show_progress("evaluating", work->progress_from);
    for (int64_t i = 0; i < part->cells * about->channels; i++) {
        set_value(part->values, about->type, i, cells->sums.kind == STATISTIC_COUNT ? 0 : NAN);
    }
    put_statistics(cells, work, part);
    int64_t blanks = 0;
    for (int64_t cell = 0; cell < part->cells; cell++) {
        blanks += is_blank(about, part, cell);
    }
    if (!blanks || !interpolates(cells, work)) {
        return DONE;
    }
    TRY(cells->fitted ? DONE : fit(cells, work));
    scarp_array answers = scarp_array_of(NULL, about->type, blanks, about->channels);
    answers.data = malloc((size_t)(blanks * answers.row_stride));
    double *places = malloc((size_t)(blanks * about->cells.grid.dimensions) * sizeof *places);
    const outcome result =
        answers.data && places ? interpolate(work, part, places, &answers) : OUT_OF_MEMORY();
    free(places);
    free(answers.data);
    return result;
}

void per_cell_free(per_cell *cells) {
    bins_free(&cells->sums);
    point_set_free(&cells->nodes);
}
