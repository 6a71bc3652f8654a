#include "session/cost.h"

#include <math.h>
#include <stdlib.h>
#include <time.h>

#include "core/constants.h"
#include "session/sort_rows.h"
#include "system/message.h"
#include "system/threads.h"

#define SLOW_SECONDS 10
#define TRIAL_SECONDS 0.2 /* the trial doubles until it takes this long, */
#define TRIAL_SHARE 0.01  /* and this share of the job, */
#define LONGEST_TRIAL 2   /* or this long */
#define MANY_PAIRS 2e9
enum { MANY_DIMENSIONS = 5, MANY_NODES = 20000, MANY_NEIGHBOURS = 1000 };
enum { PAIRED = 256, FEWEST_CLOSE_PAIRS = 8, FIRST_TRIAL = 1024 };

typedef struct job_size {
    double nodes, queries, frames; /* the first two in a frame */
} job_size;

static int64_t sampled_row(const point_set *points, int64_t index) {
    return (int64_t)(hash_to_unit(index) * (double)points->rows);
}

static double distance_between(const session *work, const double *one, const double *other) {
    double squared = 0;
    for (int axis = 0; axis < work->points.dimensions; axis++) {
        double apart = (one[axis] - other[axis]) * work->options.scale[axis];
        if (work->options.lonlat) {
            const double parallel = axis ? 1 : cos((one[1] + other[1]) * M_PI / 360);
            apart = remainder(apart, 360) * parallel * SCARP_EARTH_RADIUS * M_PI / 180;
        }
        squared += apart * apart;
    }
    return sqrt(squared);
}

/* Of the nodes, within `radius` of one. */
static double share_within(const session *work, double radius) {
    const point_set *points = &work->points;
    const double *places[PAIRED];
    int close = 0;
    for (int i = 0; radius > 0 && i < PAIRED; i++) {
        places[i] = points->coords + sampled_row(points, i) * points->dimensions;
        for (int j = 0; j < i; j++) {
            close += distance_between(work, places[i], places[j]) <= radius;
        }
    }
    return close < FEWEST_CLOSE_PAIRS ? 0 : close / (PAIRED * (PAIRED - 1) / 2.0);
}

static double lap(double *start) {
    const double now = (double)clock() / CLOCKS_PER_SEC, seconds = now - *start;
    *start = now;
    return seconds;
}

/* The processor's seconds for each phase, with `count` nodes and as many queries. */
static bool time_trial(const session *work, int64_t count, double seconds[PHASE_COUNT]) {
    const point_set *points = &work->points;
    const int dimensions = points->dimensions, channels = points->channels;
    scarp_options options = work->options;
    options.threads = 1;
    options.backend = SCARP_BACKEND_CPU;
    options.warn = NULL;
    options.progress = NULL;
    keyed_row *rows = malloc(2 * (size_t)count * sizeof *rows);
    double *coords = malloc(2 * (size_t)count * dimensions * sizeof *coords);
    double *values = malloc((size_t)count * channels * sizeof *values);
    bool ok = rows && coords && values;
    for (int64_t i = 0; ok && i < 2 * count; i++) {
        rows[i].row = sampled_row(points, i);
    }
    if (ok) {
        gather_rows(points->coords, dimensions, rows, 2 * count, coords);
        gather_rows(points->values, channels, rows, count, values);
    }
    const scarp_array places = scarp_array_of(coords, SCARP_FLOAT64, count, dimensions);
    const scarp_array queries =
        scarp_array_of(ok ? coords + count * dimensions : NULL, SCARP_FLOAT64, count, dimensions);
    const scarp_array table = scarp_array_of(values, SCARP_FLOAT64, count, channels);
    scarp_nodes *nodes = NULL;
    scarp_field *field = NULL;
    scarp_targets *targets = NULL;
    double start = 0;
    lap(&start);
    ok = ok && scarp_nodes_create(&options, &places, 0, &nodes, NULL) == SCARP_OK;
    seconds[PHASE_SORT] = lap(&start);
    ok = ok && scarp_field_create(nodes, channels, &field, NULL) == SCARP_OK &&
         scarp_field_fit(field, &table, NULL) == SCARP_OK;
    seconds[PHASE_FIT] = lap(&start);
    ok = ok && scarp_targets_from_points(nodes, &queries, &targets, NULL) == SCARP_OK &&
         scarp_field_evaluate(field, targets, &table, NULL) == SCARP_OK;
    seconds[PHASE_EVALUATE] = lap(&start);
    scarp_targets_destroy(targets);
    scarp_field_destroy(field);
    scarp_nodes_destroy(nodes);
    free(rows);
    free(coords);
    free(values);
    return ok;
}

/* On one thread. The work for a node or a query grows as a power of the count of nodes: the first
 * under a fixed radius, and for k-NN one that rises with the dimensions. */
static double estimate_seconds(const session *work, job_size size) {
    const scarp_options *options = &work->options;
    const double nearest = fmax(0.08 * (work->points.dimensions - 3), 0);
    const bool fixed_stencil =
        options->stencil_radius > 0 || (options->radius > 0 && isfinite(options->radius));
    double estimate = 0, trial = 0, seconds[PHASE_COUNT];
    for (int64_t count = FIRST_TRIAL;
         4 * (double)count <= size.nodes + 4 * FIRST_TRIAL &&
         trial < fmin(fmax(TRIAL_SECONDS, TRIAL_SHARE * estimate), LONGEST_TRIAL) &&
         time_trial(work, count, seconds);
         count *= 2) {
        const double more = size.nodes / (double)count;
        trial = seconds[PHASE_SORT] + seconds[PHASE_FIT] + seconds[PHASE_EVALUATE];
        estimate = size.frames * (seconds[PHASE_SORT] * pow(more, 1 + nearest) +
                                  seconds[PHASE_FIT] * pow(more, fixed_stencil ? 2 : 1 + nearest) +
                                  seconds[PHASE_EVALUATE] * size.queries / (double)count *
                                      pow(more, options->radius > 0 ? 1 : nearest));
    }
    return estimate;
}

static phrase phrase_of_seconds(double seconds) {
    static const struct {
        const char *name;
        double seconds;
    } units[] = {{"days", 86400}, {"hours", 3600}, {"minutes", 60}, {"seconds", 1}};
    int unit = 0;
    while (units[unit].seconds > 1 && seconds < 2 * units[unit].seconds) {
        unit++;
    }
    const double count = seconds / units[unit].seconds, digit = pow(10, floor(log10(count)));
    phrase text = {""};
    phrase_add(&text, "%.0f %s", round(count / digit) * digit, units[unit].name);
    return text;
}

void cost_warn_if_slow(const session *work) {
    const scarp_options *options = &work->options;
    const double frames = fmax((double)work->about.frames, 1);
    const job_size size = {(double)work->points.rows / frames,
                           (double)options->expected_queries / frames, frames};
    const double all_pairs = frames * size.nodes * (size.nodes + size.queries);
    if (all_pairs < MANY_PAIRS / 4 || !work->points.values ||
        (options->backend != SCARP_BACKEND_AUTO && options->backend != SCARP_BACKEND_CPU)) {
        return;
    }
    const double share = share_within(work, fmax(options->radius, options->stencil_radius));
    const bool crowded = share * size.nodes >= MANY_NEIGHBOURS && share * all_pairs >= MANY_PAIRS;
    if (!crowded && !(work->points.dimensions >= MANY_DIMENSIONS && size.nodes >= MANY_NODES)) {
        return;
    }
    const int threads = threads_of_command(options->threads);
    const double seconds = estimate_seconds(work, size) / threads;
    if (seconds < SLOW_SECONDS) {
        return;
    }
    phrase cause = {""};
    const char *option =
        options->radius >= options->stencil_radius ? "--radius" : "--stencil-radius";
    if (crowded) {
        phrase_add(&cause,
                   "%s holds about %.2g%% of the nodes, so the time grows as their square; give "
                   "a smaller "
                   "one, or leave it out",
                   option, fmin(100 * share, 99));
    } else {
        phrase_add(
            &cause,
            "in %d dimensions a search for neighbours visits a large share of the nodes; use "
            "fewer --coords, or fewer points",
            work->points.dimensions);
    }
    say_warning("this will take roughly %s on %d thread%s of the CPU: %s",
                phrase_of_seconds(seconds).text, threads, plural(threads), cause.text);
}
