#include "commands/grid/tiles.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "geo/crs.h"
#include "options/parse.h"
#include "read/gdal/gdal_formats.h"
#include "read/las/outline.h"
#include "session/geography.h"

/* The margin round the grid, in point spacings. */
enum { NARROWEST_MARGIN = 16, WIDEST_MARGIN = 1000 };
enum { RADII_IN_MARGIN = 4 }; /* a query's support, its nodes' stencils, and their neighbours' */

void mesh_over(const extent *box, double coords[2 * MESH_POINTS]) {
    for (int i = 0; i < 2 * MESH_POINTS; i++) {
        const int axis = i % 2, step = axis ? i / 2 / MESH_SIDE : i / 2 % MESH_SIDE;
        const double share = step / (MESH_SIDE - 1.0);
        coords[i] = (1 - share) * box->low[axis] + share * box->high[axis];
    }
}

char *tiles_crs(const session *work, const char *path) {
    return work->asked->crs ? strdup(work->asked->crs) : las_read_crs(path, scarp_gdal_readers());
}

static bool is_local(const settings *asked) {
    return asked->input.path_count > 1 && (asked->like || asked->bounds.count == 4) &&
           !asked->input.coords && !asked->lonlat && !settings_has(asked, "scale") &&
           !isinf(asked->library.radius) && !clips_to_hull(asked);
}

/* The grid's extent in the tiles' own CRS. It is left empty if that is in degrees. */
static outcome find_grid(session *work, const char *path, extent *grid) {
    const double *bounds = work->asked->bounds.at;
    TRY(geography_find_target(work));
    *grid = work->asked->like ? extent_of_grid(&work->about.cells)
                              : (extent){{bounds[0], bounds[1]}, {bounds[2], bounds[3]}};
    crs own = {0};
    char *definition = tiles_crs(work, path);
    outcome result = definition ? crs_look_up(definition, &own) : DONE;
    if (result == DONE && own.wkt && work->system.wkt && grid->low[0] <= grid->high[0]) {
        double mesh[2 * MESH_POINTS];
        mesh_over(grid, mesh);
        result =
            crs_reproject(work->system.definition, definition, mesh, MESH_POINTS, 2, &(bool){0});
        *grid = extent_of(&(point_set){.rows = MESH_POINTS, .dimensions = 2, .coords = mesh});
    }
    if (own.wkt ? own.degrees : work->system.degrees) {
        grid->low[0] = INFINITY;
    }
    crs_free(&own);
    free(definition);
    return result;
}

static double gap_between(const extent *grid, const las_outline *tile) {
    double gap = 0;
    for (int axis = 0; axis < 2; axis++) {
        gap = fmax(gap, fmax(grid->low[axis] - tile->bounds[2 + axis],
                             tile->bounds[axis] - grid->high[axis]));
    }
    return gap;
}

static double finite_or_zero(double length) { return isfinite(length) ? length : 0; }

/* Sets the window of the points, and returns the margin of the tiles. */
static double choose_margins(const settings *asked, const las_outline *outlines, const extent *grid,
                             tiles *chosen) {
    double area = 0, points = 0, count = 0, nearest = INFINITY;
    for (const las_outline *tile = outlines; tile < outlines + asked->input.path_count; tile++) {
        if (tile->points) {
            area += (tile->bounds[2] - tile->bounds[0]) * (tile->bounds[3] - tile->bounds[1]);
            points += tile->points;
            count++;
            nearest = fmin(nearest, gap_between(grid, tile));
        }
    }
    const scarp_options *options = &asked->library;
    const double radius = fmax(options->radius, finite_or_zero(options->stencil_radius));
    const double base = nearest + RADII_IN_MARGIN * radius + finite_or_zero(options->max_distance);
    const double spacing = sqrt(area / points), half_tile = sqrt(area / count) / 2;
    for (int axis = 0; axis < 2; axis++) {
        chosen->window[axis] = grid->low[axis] - base - WIDEST_MARGIN * spacing;
        chosen->window[2 + axis] = grid->high[axis] + base + WIDEST_MARGIN * spacing;
    }
    chosen->request.window = chosen->window;
    return base + fmin(fmax(half_tile, NARROWEST_MARGIN * spacing), WIDEST_MARGIN * spacing);
}

static void take(tiles *chosen, const char *path, const las_outline *tile) {
    chosen->paths[chosen->request.path_count++] = path;
    chosen->outlined &= tile->points > 0;
    chosen->points += tile->points;
    for (int axis = 0; axis < 2; axis++) {
        chosen->box.low[axis] = fmin(chosen->box.low[axis], tile->bounds[axis]);
        chosen->box.high[axis] = fmax(chosen->box.high[axis], tile->bounds[2 + axis]);
    }
}

static outcome choose_among(session *work, las_outline *outlines, tiles *chosen) {
    const read_request *all = &work->asked->input;
    const char *first = NULL;
    for (int i = 0; i < all->path_count; i++) {
        outlines[i] = las_read_outline(all->paths[i]);
        first = !first && outlines[i].points ? all->paths[i] : first;
    }
    extent grid = {.low = {INFINITY}};
    if (first && is_local(work->asked)) {
        TRY(find_grid(work, first, &grid));
    }
    const bool found = grid.low[0] <= grid.high[0] && grid.low[1] <= grid.high[1];
    const double margin = found ? choose_margins(work->asked, outlines, &grid, chosen) : INFINITY;
    for (int i = 0; i < all->path_count; i++) {
        if (!outlines[i].points || gap_between(&grid, &outlines[i]) <= margin) {
            take(chosen, all->paths[i], &outlines[i]);
        }
    }
    if (chosen->request.path_count < all->path_count) {
        say_note("reading the %d of %d files that come within %.4g of the grid",
                 chosen->request.path_count, all->path_count, margin);
    }
    return DONE;
}

outcome tiles_choose(session *work, tiles *chosen) {
    const size_t count = (size_t)work->asked->input.path_count;
    *chosen = (tiles){.request = work->asked->input,
                      .paths = calloc(count, sizeof *chosen->paths),
                      .outlined = true,
                      .box = {{INFINITY, INFINITY}, {-INFINITY, -INFINITY}}};
    chosen->request.paths = chosen->paths;
    chosen->request.path_count = 0;
    las_outline *outlines = calloc(count, sizeof *outlines);
    const outcome result =
        outlines && chosen->paths ? choose_among(work, outlines, chosen) : OUT_OF_MEMORY();
    free(outlines);
    return result;
}
