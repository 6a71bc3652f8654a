/* scarp grid: a raster or a volume, or with --time one for each distinct time. */
#include <stdlib.h>
#include <string.h>

#include "commands/commands.h"
#include "commands/grid/job.h"
#include "options/parse.h"
#include "options/table.h"
#include "rules/longitudes.h"
#include "session/cost.h"
#include "session/geography.h"
#include "session/gridding.h"
#include "session/holes.h"
#include "session/interpolate.h"
#include "session/metric.h"
#include "system/background.h"
#include "write/formats.h"

static bool is_per_cell(const session *work) { return settings_has(work->asked, "per-cell"); }

static outcome start_frame(void *context, int64_t frame) {
    grid_job *job = context;
    session *work = job->work;
    const point_set points =
        work->points.times ? frames_take(&job->series, work, frame) : work->points;
    if (is_per_cell(work)) {
        session_enter(work, PHASE_SORT);
        TRY(job->binned ? DONE : bins_add(&job->cells.sums, &points));
        return per_cell_start_frame(&job->cells, work);
    }
    /* Nodes that move would get no stretch, where the frame on its own would. */
    const int64_t capacity = metric_finds_stretch(work) ? 0 : job->series.longest;
    TRY(session_sort(work, points.coords, points.rows, capacity));
    return session_fit_noisy(work, points.values, points.sigmas, points.rows);
}

static outcome fill(void *context, const block *part) {
    grid_job *job = context;
    session *work = job->work;
    bool wanted = true;
    if (work->asked->clip) {
        TRY(clip_find(&job->area, work, part, &wanted));
    }
    if (wanted) {
        TRY(is_per_cell(work) ? per_cell_fill(&job->cells, work, part)
                              : session_evaluate_block(work, part));
    }
    if (work->asked->clip) {
        clip_blank(&job->area, &work->about, part);
    }
    return DONE;
}

static outcome read_all(grid_job *job) {
    session *work = job->work;
    TRY(tiles_choose(work, &job->files));
    if (work->asked->above) {
        TRY(ground_fit(work, job->files.request, &job->surface));
    }
    if (is_per_cell(work)) {
        TRY(read_into_cells(job));
    }
    if (job->binned) {
        return DONE;
    }
    TRY(geography_read_points(work, job->files.request, job->format->has_crs));
    return job->surface ? ground_subtract(job->surface, &work->points) : DONE;
}

/* Cells and the hull are found in the plane, so longitudes must be counted as the grid's are. */
static outcome place_points(grid_job *job) {
    session *work = job->work;
    const point_set *points = &work->points;
    const extent grid = extent_of_grid(&work->about.cells);
    const double middle = (grid.low[0] + grid.high[0]) / 2;
    for (int64_t row = 0; work->degrees && row < points->rows; row++) {
        double *longitude = &points->coords[row * points->dimensions];
        *longitude = longitude_near(*longitude, middle);
    }
    if (clips_to_hull(work->asked) && points->dimensions == 2) {
        hull_add(&job->outline, points);
    }
    work->box = extent_of(points);
    return is_per_cell(work) ? per_cell_start(&job->cells, work, &work->box) : DONE;
}

/* Counts, spreads and heights above the ground are not measured from a vertical datum. */
static outcome label_values(session *work) {
    const settings *asked = work->asked;
    const bool spreads = is_per_cell(work) && asked->per_cell == STATISTIC_STDEV;
    work->about.counts = is_per_cell(work) && asked->per_cell == STATISTIC_COUNT;
    work->about.method = is_per_cell(work) ? statistic_names[asked->per_cell] : work->about.method;
    if (work->points.dimensions == 2 && (asked->above || spreads || work->about.counts)) {
        TRY(background_finish());
        const crs whole = work->system;
        TRY(*whole.height_unit ? crs_take_vertical(&work->system, NULL) : DONE);
        memcpy(work->system.height_unit, whole.height_unit, sizeof whole.height_unit);
    }
    return DONE;
}

static outcome make_grid(grid_job *job) {
    session *work = job->work;
    const settings *asked = work->asked;
    TRY(raster_format_for(asked->output, &job->format));
    TRY(gridding_open(work, job->format));
    TRY(asked->clip ? clip_open(&job->area, asked) : DONE);
    work->about.frames = 1;
    TRY(read_all(job));
    ground_free(job->surface);
    job->surface = NULL;

    TRY(work->points.times ? frames_split(&job->series, work) : DONE);
    TRY(gridding_lay_out(work, job->format,
                         (double)(work->points.times ? job->series.longest : work->points.rows)));
    if (!job->binned && (is_per_cell(work) || clips_to_hull(asked))) {
        TRY(place_points(job));
    }
    TRY(label_values(work));
    TRY(asked->clip ? clip_place(&job->area, work, &job->outline) : DONE);
    if (!is_per_cell(work)) {
        cost_warn_if_slow(work);
    }
    const grid_source source =
        work->points.kept.values ? holes_source(work) : (grid_source){start_frame, fill, job};
    return gridding_write(work, job->format, &source);
}

outcome command_grid(session *work) {
    grid_job job = {.work = work};
    const outcome result = make_grid(&job);
    free(job.files.paths);
    ground_free(job.surface);
    frames_free(&job.series);
    per_cell_free(&job.cells);
    buffer_free(&job.outline.candidates);
    clip_free(&job.area);
    return result;
}
