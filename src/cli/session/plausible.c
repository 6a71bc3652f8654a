#include "session/plausible.h"

#include <math.h>
#include <stdlib.h>

#include "options/parse.h"
#include "options/settings.h"
#include "read/common/point_set.h"
#include "rules/default_columns.h"
#include "session/sort_rows.h"

#define UNLIKE_RATIO 100 /* of the extents */
#define FEWEST_ACROSS 3  /* point spacings across the shorter axis, for it to count */
#define STANDARD_ERRORS 4
#define LEAST_LEAD 0.15
enum { SAMPLE_SIZE = 2048, FEWEST_PAIRS = 30 };

/* Takes pairs of points that are next to each other along the long axis. Do the fifth that are also
 * nearest across it differ less in value than the rest? This is Mann and Whitney's rank test. */
static bool values_vary_across(const point_set *points, int along) {
    keyed_row rows[SAMPLE_SIZE], across[SAMPLE_SIZE], rises[SAMPLE_SIZE];
    const int count = (int)(points->rows < SAMPLE_SIZE ? points->rows : SAMPLE_SIZE);
    for (int i = 0; i < count; i++) {
        const int64_t row = i * points->rows / count;
        const double coord = points->coords[2 * row + along];
        rows[i] = (keyed_row){isnan(coord) ? INFINITY : coord, row};
    }
    sort_rows(rows, count);
    int pairs = 0;
    for (int i = 1; points->values && i < count; i++) {
        const int64_t one = rows[i - 1].row, other = rows[i].row;
        const double *coords = points->coords + !along, *values = points->values;
        across[pairs] = (keyed_row){fabs(coords[2 * one] - coords[2 * other]), pairs};
        rises[pairs] = (keyed_row){
            fabs(values[one * points->channels] - values[other * points->channels]), pairs};
        pairs += !isnan(across[pairs].key + rises[pairs].key);
    }
    if (pairs < FEWEST_PAIRS) {
        return false;
    }
    sort_rows(across, pairs);
    sort_rows(rises, pairs);
    const int near = pairs / 5;
    bool is_near[SAMPLE_SIZE] = {false};
    for (int i = 0; i < near; i++) {
        is_near[across[i].row] = across[i].key < across[pairs / 2].key;
    }
    double lead = 0; /* of the near pairs' mean rank, as a share of all the ranks */
    for (int i = 0; i < pairs; i++) {
        lead += is_near[rises[i].row] ? (0.5 - (i + 0.5) / pairs) / near : 0;
    }
    return lead > fmax(STANDARD_ERRORS * sqrt(0.8 / (12 * near)), LEAST_LEAD);
}

outcome check_axes_are_alike(const session *work) {
    const point_set *points = &work->points;
    if (points->dimensions != 2 || points->date_axes) {
        return DONE;
    }
    const extent *box = &work->box;
    const double length[] = {box->high[0] - box->low[0], box->high[1] - box->low[1]};
    const int along = length[1] > length[0];
    const double ratio = length[along] / length[!along];
    if (!(ratio >= UNLIKE_RATIO) || isinf(ratio)) {
        return DONE;
    }
    /* A position's two names vouch for one unit, as along a road, unless the values say otherwise.
     */
    const bool one_unit =
        find_named_position((const char *const *)points->coord_names, 2, (int[2]){0}) > 0;
    const bool hardly_counts = sqrt((double)points->rows / ratio) < FEWEST_ACROSS;
    if (one_unit && !(hardly_counts && values_vary_across(points, along))) {
        return DONE;
    }
    return FAILURE("'%s' spans %.3g and '%s' %.3g, so '%s' would hardly count in a distance; give "
                   "--scale auto to weigh them by the values, --scale 1,%.3g to weigh them alike, "
                   "or --scale 1,1 if they share a unit",
                   points->coord_names[0], length[0], points->coord_names[1], length[1],
                   points->coord_names[!along], length[0] / length[1]);
}

/* After scaling, from the box to the interval on one axis. */
static double gap_on(const session *work, const extent *box, int axis, double low, double high) {
    double offset = (low + high - box->low[axis] - box->high[axis]) / 2;
    offset = work->degrees && axis == 0 ? remainder(offset, 360) : offset;
    const double gap = fabs(offset) - (high - low + box->high[axis] - box->low[axis]) / 2;
    return gap > 0 ? gap * work->options.scale[axis] : 0;
}

static bool has_point_within(const session *work, const extent *box, double distance) {
    const point_set *points = &work->points;
    for (int64_t row = 0; row < points->rows; row++) {
        double apart = 0;
        for (int axis = 0; axis < points->dimensions; axis++) {
            const double coord = points->coords[row * points->dimensions + axis];
            apart = isnan(coord) ? NAN : hypot(apart, gap_on(work, box, axis, coord, coord));
        }
        if (apart <= distance) {
            return true;
        }
    }
    return false;
}

outcome check_grid_is_near(const session *work, const extent *data) {
    const settings *asked = work->asked;
    const double radius = work->options.radius;
    if ((!asked->like && !asked->bounds.count) || settings_has(asked, "max-distance") ||
        (radius > 0 && isfinite(radius))) {
        return DONE;
    }
    const extent box = extent_of_grid(&work->about.cells);
    const int dimensions = work->points.dimensions;
    double diagonal = 0, outside = 0;
    for (int axis = 0; axis < dimensions; axis++) {
        diagonal =
            hypot(diagonal, (data->high[axis] - data->low[axis]) * work->options.scale[axis]);
        outside += gap_on(work, &box, axis, data->low[axis], data->high[axis]);
    }
    /* Beyond the points, near is two spacings. Among them, all but the widest gaps are filled. */
    const double two_spacings = 2 * diagonal / pow((double)work->points.rows, 1.0 / dimensions);
    const double near =
        outside > 0 ? fmin(two_spacings, diagonal / 2) : fmax(two_spacings, 0.4 * diagonal);
    return has_point_within(work, &box, near)
               ? DONE
               : FAILURE("no point is near the grid, so it would be pure extrapolation; see %s, or "
                         "give --max-distance to say how far a value may be carried",
                         asked->like ? "--like and --crs" : "--bounds");
}
