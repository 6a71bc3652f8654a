#include "commands/check/cases.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "geo/grid_spec.h"
#include "session/channels.h"
#include "session/outputs.h"
#include "session/sort_rows.h"

#define PAIRS_ON_ALL_NODES 2e7 /* queries x nodes */
enum { WINDOW_ROWS = 4000, QUERIES = 2000, FEWEST_QUERIES = 8, GENERATED_ROWS = 2000 };

static double next_share(uint64_t *seed) { return hash_to_unit((*seed)++); }

static int64_t next_below(uint64_t *seed, int64_t limit) {
    return (int64_t)(next_share(seed) * (double)limit);
}

static outcome reserve(check_case *one, const session *work) {
    const point_set *points = &work->points;
    const size_t answers = (size_t)(one->query_count + one->has_indicators * one->rows);
    one->queries = malloc((size_t)one->query_count * points->dimensions * sizeof(double));
    one->expected = malloc(answers * outputs_count(work) * sizeof(double));
    one->found = malloc(answers * outputs_count(work) * sizeof(double));
    one->ranges = malloc(answers * (points->channels + 1) * sizeof(double));
    return one->ranges && one->queries && one->expected && one->found ? DONE : OUT_OF_MEMORY();
}

static void pick_cells(const grid_spec *cells, check_case *one, uint64_t *seed) {
    const int dimensions = cells->grid.dimensions;
    for (int64_t i = 0; i < one->query_count; i++) {
        block cell = {.cells = 1};
        for (int axis = 0; axis < dimensions; axis++) {
            cell.start[axis] = next_below(seed, cells->grid.size[axis]);
            cell.size[axis] = 1;
        }
        block_position_of(cells, &cell, 0, one->queries + i * dimensions);
    }
}

static void pick_between_nodes(check_case *one, int dimensions, uint64_t *seed) {
    for (int64_t i = 0; i < one->query_count; i++) {
        const double *from = one->coords + next_below(seed, one->rows) * dimensions;
        const double *to = one->coords + next_below(seed, one->rows) * dimensions;
        const double share = next_share(seed);
        for (int axis = 0; axis < dimensions; axis++) {
            one->queries[i * dimensions + axis] = from[axis] + share * (to[axis] - from[axis]);
        }
    }
}

static outcome cut_window(const session *work, check_case *one, uint64_t *seed) {
    const point_set *points = &work->points;
    const int dimensions = points->dimensions;
    keyed_row *rows = malloc((size_t)points->rows * sizeof *rows);
    one->window =
        malloc((size_t)WINDOW_ROWS * (dimensions + points->channels + 1) * sizeof(double));
    if (!rows || !one->window) {
        free(rows);
        return OUT_OF_MEMORY();
    }
    const double *centre = points->coords + next_below(seed, points->rows) * dimensions;
    for (int64_t row = 0; row < points->rows; row++) {
        double distance2 = 0;
        for (int axis = 0; axis < dimensions; axis++) {
            const double offset = points->coords[row * dimensions + axis] - centre[axis];
            distance2 += offset * offset * work->options.scale[axis] * work->options.scale[axis];
        }
        rows[row] = (keyed_row){isnan(distance2) ? INFINITY : distance2, row};
    }
    sort_rows(rows, points->rows);
    double *values = one->window + WINDOW_ROWS * dimensions;
    gather_rows(points->coords, dimensions, rows, WINDOW_ROWS, one->window);
    gather_rows(points->values, points->channels, rows, WINDOW_ROWS, values);
    if (points->sigmas) {
        one->sigmas = values + WINDOW_ROWS * points->channels;
        gather_rows(points->sigmas, 1, rows, WINDOW_ROWS, (double *)one->sigmas);
    }
    free(rows);
    one->rows = WINDOW_ROWS;
    one->coords = one->window;
    one->values = values;
    return DONE;
}

bool cases_have_indicators(const session *work) {
    return work->channel.kind <= SCARP_LOG && channels_find_classes(work) < 0;
}

outcome cases_draw(const session *work, check_case cases[MAX_CASES], int *count) {
    const point_set *points = &work->points;
    const bool large = points->rows > WINDOW_ROWS;
    uint64_t seed = 0;
    *count = 0;
    /* With a global weight, one query needs every node's indicator, and with smoothing every
     * reading. */
    if (!large || (work->options.radius != INFINITY && work->channel.noise == 0)) {
        const double affordable = PAIRS_ON_ALL_NODES / (double)(points->rows * points->channels);
        check_case *all = &cases[(*count)++];
        *all = (check_case){.rows = points->rows,
                            .query_count = (int64_t)fmax(fmin(affordable, QUERIES), FEWEST_QUERIES),
                            .coords = points->coords,
                            .values = points->values,
                            .sigmas = points->sigmas,
                            .has_indicators = !large && cases_have_indicators(work)};
        TRY(reserve(all, work));
        pick_cells(&work->about.cells, all, &seed);
    }
    if (large) {
        check_case *window = &cases[(*count)++];
        *window =
            (check_case){.query_count = QUERIES, .has_indicators = cases_have_indicators(work)};
        TRY(cut_window(work, window, &seed));
        TRY(reserve(window, work));
        pick_between_nodes(window, points->dimensions, &seed);
    }
    return DONE;
}

void cases_free(check_case cases[MAX_CASES]) {
    for (int i = 0; i < MAX_CASES; i++) {
        free(cases[i].queries);
        free(cases[i].expected);
        free(cases[i].found);
        free(cases[i].ranges);
        free(cases[i].window);
    }
}

static char **name_list(const char *first, const char *second) {
    char **names = calloc(3, sizeof *names);
    if (names && (names[0] = strdup(first)) != NULL && second) {
        names[1] = strdup(second);
    }
    return names;
}

outcome cases_generate_points(const scarp_channel_options *channel, point_set *points) {
    *points = (point_set){.rows = GENERATED_ROWS,
                          .dimensions = 2,
                          .channels = 1,
                          .coords = malloc(2 * sizeof(double) * GENERATED_ROWS),
                          .values = malloc(sizeof(double) * GENERATED_ROWS),
                          .coord_names = name_list("x", "y"),
                          .value_names = name_list("z", NULL)};
    if (!points->coords || !points->values || !points->coord_names || !points->coord_names[1] ||
        !points->value_names || !points->value_names[0]) {
        return OUT_OF_MEMORY();
    }
    uint64_t seed = 0;
    for (int64_t row = 0; row < GENERATED_ROWS; row++) {
        double *place = points->coords + 2 * row;
        for (int axis = 0; axis < 2; axis++) {
            place[axis] = row % 100 == 99 ? place[axis - 2]
                          : row % 5 == 0  ? 0.25 + 0.1 * next_share(&seed)
                                          : next_share(&seed);
        }
        const double x = place[0], y = place[1];
        const double noise = channel->noise != 0 ? 0.2 * next_share(&seed) : 0;
        const double z = sin(4 * x) * cos(3 * y) + (hypot(x - 0.5, y - 0.5) < 0.3) + noise;
        points->values[row] = channel->kind == SCARP_LOG     ? exp(z)
                              : channel->kind == SCARP_ANGLE ? z * channel->period / 4
                              : channel->kind == SCARP_LABEL ? round(2 * z)
                                                             : z;
    }
    return DONE;
}
