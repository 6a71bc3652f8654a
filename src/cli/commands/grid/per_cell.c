#include "commands/grid/per_cell.h"

#include <math.h>
#include <stdlib.h>

#include "options/table.h"
#include "session/floats.h"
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

/* Writes the statistics over a block. Returns how many values it has set. */
static int64_t overlay(const per_cell *cells, const session *work, const block *part) {
    const raster *about = &work->about;
    const scarp_channel_options *asked = &work->asked->channel;
    const float_limits floats = floats_within(asked->low, asked->high, work->as_text);
    const bool narrow = about->type == SCARP_FLOAT32 && floats.low <= floats.high;
    const double low = narrow ? floats.low : asked->low, high = narrow ? floats.high : asked->high;
    int64_t set = 0;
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
                    set++;
                }
            }
        }
    }
    return set;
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
    bool within_range = work->options.lonlat;
    for (int axis = 0; axis < grid->dimensions; axis++) {
        within_range |= !(1.001 * work->options.max_distance <
                          fabs(grid->step[axis]) * work->options.scale[axis]);
    }
    return cells->sums.kind != STATISTIC_COUNT && cells->nodes.rows && within_range;
}

outcome per_cell_fill(per_cell *cells, session *work, const block *part) {
    const int64_t count = part->cells * work->about.channels;
    session_enter(work, PHASE_EVALUATE);
    for (int64_t i = 0; i < count; i++) {
        set_value(part->values, work->about.type, i, cells->sums.kind == STATISTIC_COUNT ? 0 : NAN);
    }
    if (overlay(cells, work, part) < count && interpolates(cells, work)) {
        TRY(cells->fitted ? DONE : fit(cells, work));
        TRY(session_evaluate_block(work, part));
        overlay(cells, work, part);
    }
    show_progress("evaluating", work->progress_from + work->progress_span);
    return DONE;
}

void per_cell_free(per_cell *cells) {
    bins_free(&cells->sums);
    point_set_free(&cells->nodes);
}
