/* scarp compare: each method's cross-validated error, and their grids side by side. */
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "commands/commands.h"
#include "commands/compare/folds.h"
#include "commands/compare/gaps.h"
#include "commands/compare/merged_nodes.h"
#include "geo/extent.h"
#include "geo/grid_spec.h"
#include "geo/nearest.h"
#include "options/parse.h"
#include "rules/options.h"
#include "scarp.h"
#include "session/channels.h"
#include "session/geography.h"
#include "session/gridding.h"
#include "session/interpolate.h"
#include "session/metric.h"
#include "session/session.h"
#include "system/background.h"
#include "system/message.h"
#include "system/threads.h"
#include "text/buffer.h"
#include "write/common/raster.h"
#include "write/picture/png.h"

enum {
    NEAREST = -1, /* beside the values of scarp_method */
    SMOOTH = -2,  /* sharp, with smoothing */
    METHODS = 5,
    MOST_SCORED = 20000 /* of the nodes in a fold's blocks */
};

typedef struct score {
    int method;
    buffer errors; /* a double for each withheld node, in units of `unit`; NaN for no answer */
    int64_t unanswered;
    double mean, rms, seconds;
} score;

typedef struct comparison {
    session *work;
    scarp_channel_options channel; /* for SMOOTH; the others have no noise */
    merged_nodes nodes;
    fold_plan folds;
    double unit; /* keeps squares within a double's range */
    int count;
    score scores[METHODS]; /* nearest neighbour is first */
    const char *names[METHODS];
    int64_t scored;
    buffer gaps; /* of each node that was scored, if the folds are blocks */
    nearest_tree *tree;
    const double *tree_values;
} comparison;

/* Makes the method ready to answer from these nodes. */
static outcome fit(comparison *test, int method, const double *coords, const double *values,
                   const double *sigmas, int64_t count) {
    session *work = test->work;
    nearest_destroy(test->tree);
    test->tree = NULL;
    if (method == NEAREST) {
        session_enter(work, PHASE_SORT);
        test->tree = nearest_create(&work->options, test->nodes.dimensions, coords, count);
        test->tree_values = values;
        return test->tree ? DONE : OUT_OF_MEMORY();
    }
    work->options.method = method == SMOOTH ? SCARP_METHOD_SHARP : (scarp_method)method;
    work->channel.noise = method == SMOOTH ? test->channel.noise : 0;
    work->done.noise = (noise_summary){0};
    TRY(session_sort(work, coords, count, 0));
    return session_fit_noisy(work, values, method == SMOOTH ? sigmas : NULL, count);
}

static outcome answer(const comparison *test, const double *places, int64_t count,
                      double *answers) {
    if (!test->tree) {
        const scarp_array values = scarp_array_of(answers, SCARP_FLOAT64, count, 1);
        return session_evaluate_at(test->work, places, &values);
    }
    session_enter(test->work, PHASE_EVALUATE);
    const scarp_channel_options *limits = &test->work->asked->channel; /* NaN if not given */
#pragma omp parallel for num_threads(threads_of_command(test->work->options.threads))
    for (int64_t i = 0; i < count; i++) {
        const int64_t row = nearest_row(test->tree, places + i * test->nodes.dimensions);
        answers[i] = row < 0 ? NAN : fmin(fmax(test->tree_values[row], limits->low), limits->high);
    }
    return DONE;
}

/* A wrong class counts as 1. */
static double miss_of(const scarp_channel_options *channel, double difference) {
    const double miss =
        fabs(channel->kind == SCARP_ANGLE ? remainder(difference, channel->period) : difference);
    return channel->kind == SCARP_LABEL && miss > 0 ? 1 : miss;
}

static outcome score_fold(comparison *test, score *total, int64_t withheld, int64_t scored) {
    const fold_plan *folds = &test->folds;
    const int dimensions = test->nodes.dimensions;
    const double *kept = folds->coords + withheld * dimensions;
    double *errors = buffer_reserve(&total->errors, (size_t)scored * sizeof *errors);
    if (!errors) {
        return OUT_OF_MEMORY();
    }
    total->errors.size += (size_t)scored * sizeof *errors;
    const double start = clock_seconds();
    TRY(fit(test, total->method, kept, folds->values + withheld,
            folds->sigmas ? folds->sigmas + withheld : NULL, test->nodes.count - withheld));
    TRY(answer(test, folds->coords, scored, errors));
    total->seconds += clock_seconds() - start;
    for (int64_t i = 0; i < scored; i++) {
        errors[i] = miss_of(&test->channel, errors[i] - folds->values[i]) / test->unit;
        total->unanswered += isnan(errors[i]) != 0;
        if (test->tree && folds->blocks) {
            const gap found = gap_at(test->tree, kept, dimensions, folds->coords + i * dimensions);
            buffer_append(&test->gaps, &found, sizeof found);
        }
    }
    return test->gaps.failed ? OUT_OF_MEMORY() : DONE;
}

/* The weighted mean of a power of the errors, over the nodes that `answering` has answered. */
static double mean_of(const comparison *test, const score *of, const score *answering,
                      const double *weights, int power) {
    const double *errors = (const void *)of->errors.data,
                 *others = (const void *)answering->errors.data;
    double sum = 0, total = 0;
    for (int64_t i = 0; i < test->scored; i++) {
        if (!isnan(others[i])) {
            const double weight = weights ? weights[i] : 1;
            sum += weight * (power == 2 ? errors[i] * errors[i] : errors[i]);
            total += weight;
        }
    }
    return sum / total;
}

/* No withheld node need lie both as near a track as a cell does, and beside it. So nearest
 * neighbour's error is taken at the cells' distances, and the others are set against it at the
 * cells' depths. */
static double map_error(const comparison *test, const score *of,
                        double *const weights[GAP_MEASURES], int power) {
    const score *nearest = &test->scores[0];
    if (!test->folds.blocks) {
        return mean_of(test, of, of, NULL, power);
    }
    const double base = mean_of(test, nearest, of, weights[GAP_DEPTH], power);
    return base > 0 ? mean_of(test, nearest, nearest, weights[GAP_DISTANCE], power) *
                          mean_of(test, of, of, weights[GAP_DEPTH], power) / base
                    : mean_of(test, of, of, weights[GAP_DISTANCE], power);
}

static outcome estimate_errors(comparison *test) {
    fold_plan *folds = &test->folds;
    double *room = malloc(GAP_MEASURES * (size_t)test->scored * sizeof *room);
    if (!room) {
        return OUT_OF_MEMORY();
    }
    double *const weights[GAP_MEASURES] = {room, room + test->scored};
    for (gap_measure measure = 0; folds->blocks && measure < GAP_MEASURES; measure++) {
        gaps_weigh(measure, folds->cells, folds->cell_count, (const void *)test->gaps.data,
                   test->scored, weights[measure]);
    }
    for (score *of = test->scores; of < test->scores + test->count; of++) {
        of->mean = test->unit * map_error(test, of, weights, 1);
        of->rms = test->unit * sqrt(map_error(test, of, weights, 2));
    }
    free(room);
    return DONE;
}

static outcome score_folds(comparison *test) {
    session *work = test->work;
    work->progress_span = 0;
    for (int fold = 0; fold < test->folds.count; fold++) {
        int64_t withheld = 0;
        work->progress_from = (double)fold / test->folds.count;
        TRY(folds_arrange(&test->folds, fold, &withheld));
        if (withheld == 0 || withheld == test->nodes.count) {
            continue;
        }
        const int64_t scored =
            test->folds.blocks && withheld > MOST_SCORED ? MOST_SCORED : withheld;
        for (int i = 0; i < test->count; i++) {
            TRY(score_fold(test, &test->scores[i], withheld, scored));
        }
        test->scored += scored;
    }
    return DONE;
}

/* Once stretched, a block is a long hole, unlike any place on the map. So sharp is set against
 * nearest neighbour where whole lines are withheld. */
static outcome rescore_between_lines(comparison *test) {
    session *work = test->work;
    scarp_options across = work->options;
    for (int axis = 0; axis < SCARP_MAX_DIMENSIONS; axis++) {
        across.stretch[axis] = work->stretch[axis] * 1e-30;
    }
    comparison lines = {.work = work,
                        .nodes = test->nodes,
                        .folds = test->folds,
                        .unit = test->unit,
                        .channel = test->channel,
                        .count = 1,
                        .scores = {{.method = NEAREST}}};
    for (int i = 0; i < test->count; i++) { /* they are the last */
        const int method = test->scores[i].method;
        lines.scores[lines.count].method = method;
        lines.count += method == SCARP_METHOD_SHARP || method == SMOOTH;
    }
    const double max_distance = work->options.max_distance;
    work->options.max_distance = INFINITY;
    outcome result = folds_follow_lines(&lines.folds, &across);
    result = result == DONE ? score_folds(&lines) : result;
    work->options.max_distance = max_distance;
    for (int i = 1; result == DONE && i < lines.count; i++) {
        const score *nearest = &lines.scores[0], *sharp = &lines.scores[i];
        if (!(mean_of(&lines, nearest, sharp, NULL, 1) > 0)) {
            continue;
        }
        score *of = &test->scores[test->count - lines.count + i];
        of->mean = test->scores[0].mean * mean_of(&lines, sharp, sharp, NULL, 1) /
                   mean_of(&lines, nearest, sharp, NULL, 1);
        of->rms = test->scores[0].rms * sqrt(mean_of(&lines, sharp, sharp, NULL, 2) /
                                             mean_of(&lines, nearest, sharp, NULL, 2));
    }
    nearest_destroy(lines.tree);
    for (int i = 0; i < lines.count; i++) {
        buffer_free(&lines.scores[i].errors);
    }
    buffer_free(&lines.gaps);
    return result;
}

static outcome cross_validate(comparison *test) {
    session *work = test->work;
    extent data = work->box;
    if (work->options.lonlat) {
        extent_cross_seam(&data, &work->points);
    }
    const bool given = work->asked->like || work->asked->bounds.count;
    TRY(folds_plan(&test->folds, &test->nodes, &work->options, data,
                   given ? extent_of_grid(&work->about.cells) : data));
    TRY(score_folds(test));
    if (!test->scored) {
        return FAILURE("the points cover too little of the map to tell its error; see "
                       "--bounds and --max-distance");
    }
    TRY(estimate_errors(test));
    const bool has_lines = work->done.stretches && !work->asked->stretch.count;
    return has_lines && test->folds.blocks ? rescore_between_lines(test) : DONE;
}

static void list_methods(comparison *test) {
    static const int methods[METHODS] = {NEAREST, SCARP_METHOD_SHEPARD, SCARP_METHOD_WENO,
                                         SCARP_METHOD_SHARP, SMOOTH};
    const settings *asked = test->work->asked;
    for (int i = 0; i < METHODS; i++) {
        const int method = methods[i];
        scarp_options options = test->work->options;
        scarp_channel_options channel = test->channel;
        scarp_error error;
        options.method = method == NEAREST  ? SCARP_METHOD_WENO
                         : method == SMOOTH ? SCARP_METHOD_SHARP
                                            : (scarp_method)method;
        channel.noise = method == SMOOTH ? channel.noise : 0;
        const char *name = method == NEAREST  ? "nearest"
                           : method == SMOOTH ? "smooth"
                                              : scarp_method_names[method];
        if (scarp_options_check(&options, test->nodes.dimensions, &error) == SCARP_OK &&
            (method == NEAREST ||
             settings_try_channel(asked, options.method, &channel, &error) == SCARP_OK)) {
            test->names[test->count] = name;
            test->scores[test->count++].method = method;
        } else {
            say_warning("%s is left out: %s", name, error.message);
        }
    }
}

static void add_extra(const comparison *test, int i, const char *measure, double value) {
    phrase name = {""};
    phrase_add(&name, "%s_%s", test->names[i], measure);
    session_add_extra(test->work, name.text, value);
}

static void print_scores(const comparison *test) {
    hide_progress();
    printf("%-8s %12s %12s %9s %11s\n", "method", "mean error", "RMSE", "seconds", "unanswered");
    for (int i = 0; i < test->count; i++) {
        const score *of = &test->scores[i];
        printf("%-8s %12.5g %12.5g %9.3f %11" PRId64 "\n", test->names[i], of->mean, of->rms,
               of->seconds, of->unanswered);
        add_extra(test, i, "mean_error", of->mean);
        add_extra(test, i, "rmse", of->rms);
    }
    fflush(stdout);
}

static outcome fit_panel(void *context, int64_t panel) {
    comparison *test = context;
    return fit(test, test->scores[panel].method, test->nodes.coords, test->nodes.values,
               test->nodes.sigmas, test->nodes.count);
}

static outcome fill_panel(void *context, const block *part) {
    const comparison *test = context;
    if (!test->tree) {
        return session_evaluate_block(test->work, part);
    }
    double *places = malloc((size_t)part->cells * 2 * sizeof *places);
    if (!places) {
        return OUT_OF_MEMORY();
    }
    block_positions(&test->work->about.cells, part, places);
    const outcome result = answer(test, places, part->cells, part->values);
    free(places);
    return result;
}

static outcome draw_panels(comparison *test) {
    phrase titles[METHODS] = {{""}};
    const char *texts[METHODS] = {0};
    for (int i = 0; i < test->count; i++) {
        phrase_add(&titles[i], "%s: mean error %.3g", test->names[i], test->scores[i].mean);
        texts[i] = titles[i].text;
    }
    raster *about = &test->work->about;
    about->frame_titles = texts;
    about->type = SCARP_FLOAT64;
    const outcome result =
        gridding_write(test->work, &png_format, &(grid_source){fit_panel, fill_panel, test});
    about->frame_titles = NULL;
    return result;
}

static outcome compare_methods(comparison *test) {
    session *work = test->work;
    const merged_nodes *nodes = &test->nodes;
    session_enter(work, PHASE_SORT);
    const point_set *points = &work->points;
    phrase why_not = {""};
    if (!channels_accept(work, points->coords, points->values, points->sigmas, points->rows,
                         &why_not)) {
        return FAILURE("%s", why_not.text);
    }
    test->channel = work->channel;
    test->channel.kind = channels_find_classes(work) == 0 ? SCARP_LABEL : test->channel.kind;
    test->channel.noise = settings_has(work->asked, "smooth") ? test->channel.noise : NAN;
    TRY(merged_nodes_make(points, &test->channel, &test->nodes));
    if (nodes->count < 2) {
        return FAILURE("cross-validation needs values at 2 positions or more");
    }
    for (int64_t i = 0; i < nodes->count; i++) {
        test->unit = fmax(test->unit, fabs(nodes->values[i]));
    }
    test->unit = test->unit > 0 ? test->unit : 1;
    list_methods(test);
    if (work->asked->output) {
        work->about.frames = test->count;
        phrase_add(&work->done.product, "%d maps of ", test->count);
        TRY(gridding_lay_out(work, &png_format, (double)nodes->count));
        phrase_add(&work->done.product, "; ");
    } else if (work->asked->like || work->asked->bounds.count) {
        work->about.frames = 1;
        TRY(gridding_lay_out(work, NULL, (double)nodes->count));
        phrase_add(&work->done.product, "; ");
    }
    TRY(metric_fix_stretch(work));
    TRY(cross_validate(test));
    TRY(background_finish());
    print_scores(test);
    if (work->asked->output) {
        TRY(draw_panels(test));
    }
    const score *last = &test->scores[test->count - 1];
    if (last->method == SMOOTH && !work->asked->output) { /* for the noise of all the nodes */
        TRY(fit_panel(test, test->count - 1));
    }
    work->done.nodes = nodes->count;
    work->done.merged = nodes->merged;
    work->done.skipped = nodes->skipped;
    work->done.queries = test->scored;
    work->done.unanswered = last->unanswered;
    work->done.method = "all";
    phrase_add(&work->done.product, "scored %" PRId64 " nodes, withheld %s in %d folds",
               work->done.queries, test->folds.blocks ? "in blocks" : "at random",
               test->folds.count);
    return DONE;
}

outcome command_compare(session *work) {
    const char *figure = work->asked->output;
    if (figure && !has_extension(figure, ".png")) {
        return MISUSE("compare draws a picture, so its output must end in .png, unlike '%s'",
                      figure);
    }
    if (figure) {
        TRY(gridding_open(work, &png_format));
    }
    TRY(geography_read_points(work, work->asked->input, false));
    if (work->points.channels > 1) {
        return MISUSE("compare scores one column at a time; give --values a single name");
    }
    if (figure && work->points.dimensions != 2) {
        return MISUSE("the picture needs 2 coordinates, not %d; without -o you get the scores",
                      work->points.dimensions);
    }
    comparison test = {.work = work};
    const outcome result = compare_methods(&test);
    nearest_destroy(test.tree);
    for (int i = 0; i < test.count; i++) {
        buffer_free(&test.scores[i].errors);
    }
    buffer_free(&test.gaps);
    folds_free(&test.folds);
    merged_nodes_free(&test.nodes);
    return result;
}
