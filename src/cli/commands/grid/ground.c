#include "commands/grid/ground.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "session/geography.h"
#include "session/interpolate.h"
#include "system/background.h"

enum { QUERIES_AT_ONCE = 1 << 18 };

static outcome check_files(const read_request *request) {
    for (int i = 0; i < request->path_count; i++) {
        struct stat status;
        if (strcmp(request->paths[i], "-") == 0 ||
            (stat(request->paths[i], &status) == 0 && S_ISFIFO(status.st_mode))) {
            return MISUSE("--above reads the points twice, so they must be in a file, not a pipe");
        }
    }
    return DONE;
}

outcome ground_fit(session *work, read_request request, ground **surface) {
    TRY(check_files(&request));
    *surface = calloc(1, sizeof **surface);
    if (!*surface) {
        return OUT_OF_MEMORY();
    }
    /* These say what is wanted of the heights, and the ground runs on under any roof. */
    settings *asked = &(*surface)->asked;
    *asked = *work->asked;
    asked->library.max_distance = INFINITY;
    asked->with = 0;
    scarp_channel_options_init(&asked->channel, sizeof asked->channel);

    request.classes = asked->above;
    request.class_option = "--above";
    request.not_classes = request.returns = request.time = request.sigma = NULL;
    session *run = &(*surface)->run;
    const point_set *points = &run->points;
    session_start(run, asked);
    TRY(geography_read_points(run, request, false));
    TRY(background_finish());
    if (points->dimensions != 2 || points->channels != 1 ||
        strcmp(*points->value_names, "z") != 0) {
        return MISUSE("--above takes z at x and y; leave out --values and --coords");
    }
    TRY(session_sort(run, points->coords, points->rows, 0));
    return session_fit(run, points->values, points->rows);
}

outcome ground_subtract(ground *surface, const point_set *points) {
    double *levels =
        calloc(points->rows < QUERIES_AT_ONCE ? (size_t)points->rows + 1 : QUERIES_AT_ONCE,
               sizeof *levels);
    outcome result = levels ? DONE : OUT_OF_MEMORY();
    for (int64_t first = 0; result == DONE && first < points->rows; first += QUERIES_AT_ONCE) {
        const int64_t count =
            points->rows - first < QUERIES_AT_ONCE ? points->rows - first : QUERIES_AT_ONCE;
        const scarp_array answers = scarp_array_of(levels, SCARP_FLOAT64, count, 1);
        surface->run.progress_from = (double)first / (double)points->rows;
        surface->run.progress_span = (double)count / (double)points->rows;
        result = session_evaluate_at(&surface->run, points->coords + 2 * first, &answers);
        for (int64_t i = 0; result == DONE && i < count; i++) {
            points->values[first + i] -= levels[i];
        }
    }
    free(levels);
    return result;
}

void ground_free(ground *surface) {
    if (surface) {
        background_finish(); /* it may be looking up the CRS */
        session_free(&surface->run);
    }
    free(surface);
}
