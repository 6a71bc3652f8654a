/* The cells must be known before the first point is, so they are laid by the files' headers. If the
 * points turn out to want other cells, the files are read again. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "commands/grid/job.h"
#include "options/parse.h"
#include "session/geography.h"
#include "session/gridding.h"
#include "session/precision.h"
#include "system/background.h"

enum { MOST_CELLS_A_POINT = 16 }; /* beyond that there is nothing to save, or a header is wrong */

typedef struct pass {
    grid_job *job;
    extent box;
    double rows;
    outcome result;
} pass;

static outcome bin(pass *reading, const point_set *piece) {
    grid_job *job = reading->job;
    const session *work = job->work;
    if (work->reprojected) {
        TRY(crs_reproject(work->crs_definition, work->system.definition, piece->coords, piece->rows,
                          2, &(bool){0}));
    }
    if (job->surface) {
        TRY(ground_subtract(job->surface, piece));
    }
    if (clips_to_hull(work->asked)) {
        hull_add(&job->outline, piece);
    }
    const extent box = extent_of(piece);
    for (int axis = 0; axis < 2; axis++) {
        reading->box.low[axis] = fmin(reading->box.low[axis], box.low[axis]);
        reading->box.high[axis] = fmax(reading->box.high[axis], box.high[axis]);
    }
    reading->rows += (double)piece->rows;
    show_progress("reading", reading->rows / job->files.points);
    return bins_add(&job->cells.sums, piece);
}

static void take_piece(void *context, const point_set *piece) {
    pass *reading = context;
    reading->result = reading->result == DONE ? bin(reading, piece) : reading->result;
}

static bool is_same_text(const char *one, const char *other) {
    return one && other ? strcmp(one, other) == 0 : one == other;
}

/* Replaces the run's points by a sample, and its box by that of them all. */
static outcome read_once(grid_job *job) {
    session *work = job->work;
    pass reading = {.job = job, .box = {{INFINITY, INFINITY}, {-INFINITY, -INFINITY}}};
    read_request request = job->files.request;
    request.sink = take_piece;
    request.sink_context = &reading;
    point_set sample;
    TRY(per_cell_start(&job->cells, work, &work->box));
    TRY(session_read(work, request, &sample));
    take_piece(&reading, &sample);
    /* Markers that only show at the end have been binned as data. */
    job->binned = !sample.markers && reading.box.low[0] <= reading.box.high[0] &&
                  (work->asked->crs || is_same_text(sample.crs, work->points.crs));
    point_set_free(&work->points);
    work->points = sample;
    work->crs_definition = work->asked->crs ? work->asked->crs : sample.crs;
    work->box = reading.box;
    return reading.result;
}

/* Settles the geography on points that stand for the headers' bounds. */
static outcome settle_by_headers(grid_job *job) {
    session *work = job->work;
    point_set *mesh = &work->points;
    TRY(geography_find_target(work));
    *mesh = (point_set){.rows = MESH_POINTS,
                        .dimensions = 2,
                        .channels = 1,
                        .coords = malloc(2 * MESH_POINTS * sizeof(double)),
                        .coord_names = calloc(3, sizeof(char *)),
                        .crs = tiles_crs(work, job->files.paths[0])};
    if (!mesh->coords || !mesh->coord_names || !(mesh->coord_names[0] = strdup("x")) ||
        !(mesh->coord_names[1] = strdup("y"))) {
        return OUT_OF_MEMORY();
    }
    mesh_over(&job->files.box, mesh->coords);
    if (!mesh->crs && work->asked->to_crs) { /* a later file may have one */
        return DONE;
    }
    TRY(geography_settle(work, job->format->has_crs));
    const settings *asked = work->asked;
    const extent *box = &work->box;
    const double area = (box->high[0] - box->low[0]) * (box->high[1] - box->low[1]);
    job->binned =
        !work->degrees && (!asked->res.count || asked->bounds.count ||
                           area < MOST_CELLS_A_POINT * job->files.points * asked->res.at[0] *
                                      asked->res.at[asked->res.count - 1]);
    return background_finish();
}

static outcome read_until_settled(grid_job *job) {
    session *work = job->work;
    TRY(settle_by_headers(job));
    for (int passes = 0; job->binned && passes < 2; passes++) {
        TRY(gridding_choose_cells(work, job->format, job->files.points));
        const lattice wanted = lattice_round(&work->about.cells.grid, &work->box);
        if (!passes || !lattice_serves(&job->cells.sums.cells, &wanted, &work->box)) {
            TRY(read_once(job));
        }
    }
    return DONE;
}

outcome read_into_cells(grid_job *job) {
    session *work = job->work;
    const settings *asked = work->asked;
    if (asked->per_cell == STATISTIC_MEDIAN || !job->files.outlined || asked->input.time ||
        asked->input.coords || settings_has(asked, "scale") ||
        !(asked->res.count || asked->size.count || asked->like)) {
        return DONE;
    }
    const scarp_options unsettled = work->options;
    TRY(read_until_settled(job));
    if (job->binned) {
        precision_survey(work, NULL, work->points.rows);
        return DONE;
    }
    work->options = unsettled;
    session_forget_points(work);
    buffer_free(&job->outline.candidates);
    return DONE;
}
