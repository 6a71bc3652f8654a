/* scarp compare: each method's cross-validated error, and their grids side by side. */
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "commands/commands.h"
#include "commands/compare/folds.h"
#include "commands/compare/nearest.h"
#include "geo/grid_spec.h"
#include "rules/options.h"
#include "scarp.h"
#include "session/geography.h"
#include "session/gridding.h"
#include "session/session.h"
#include "system/background.h"
#include "system/message.h"
#include "write/common/raster.h"
#include "write/picture/png.h"

enum {
    NEAREST = -1, /* beside the values of scarp_method */
    METHODS = 4,
    FOLDS = 10,
    ENOUGH_WITHHELD = 200000 /* more folds would no longer change the scores */
};

typedef struct score {
    int method;
    int64_t answered, unanswered;
    double absolute, squared, seconds; /* sums, with errors in units of `unit` */
} score;

typedef struct comparison {
    session *work;
    fold_nodes nodes;
    double unit; /* keeps squares within a double's range */
    int count;
    score scores[METHODS];
    const char *names[METHODS];
    int folds, folds_run;
    double *answers;
    nearest_tree *tree;
    const double *tree_values;
} comparison;

/* Makes the method ready to answer from the nodes from `first` on. */
static outcome fit(comparison *test, int method, int64_t first) {
    session *work = test->work;
    const fold_nodes *nodes = &test->nodes;
    const double *coords = nodes->coords + first * nodes->dimensions;
    nearest_destroy(test->tree);
    test->tree = NULL;
    if (method == NEAREST) {
        session_enter(work, PHASE_SORT);
        test->tree =
            nearest_create(&work->options, nodes->dimensions, coords, nodes->count - first);
        test->tree_values = nodes->values + first;
        return test->tree ? DONE : OUT_OF_MEMORY();
    }
    work->options.method = (scarp_method)method;
    TRY(session_sort(work, coords, nodes->count - first, 0));
    return session_fit(work, nodes->values + first, nodes->count - first);
}

static outcome answer(const comparison *test, const double *places, int64_t count,
                      double *answers) {
    if (!test->tree) {
        const scarp_array values = scarp_array_of(answers, SCARP_FLOAT64, count, 1);
        return session_evaluate_at(test->work, places, &values);
    }
    session_enter(test->work, PHASE_EVALUATE);
#pragma omp parallel for num_threads(session_threads(test->work))
    for (int64_t i = 0; i < count; i++) {
        const int64_t row = nearest_row(test->tree, places + i * test->nodes.dimensions);
        answers[i] = row < 0 ? NAN : test->tree_values[row];
    }
    return DONE;
}

static outcome score_fold(comparison *test, score *total, int64_t withheld) {
    const double start = clock_seconds();
    TRY(fit(test, total->method, withheld));
    TRY(answer(test, test->nodes.coords, withheld, test->answers));
    total->seconds += clock_seconds() - start;
    for (int64_t i = 0; i < withheld; i++) {
        const double error = fabs(test->answers[i] - test->nodes.values[i]) / test->unit;
        if (isnan(error)) {
            total->unanswered++;
        } else {
            total->answered++;
            total->absolute += error;
            total->squared += error * error;
        }
    }
    return DONE;
}

static outcome cross_validate(comparison *test) {
    session *work = test->work;
    const int64_t count = test->nodes.count;
    test->folds = count < FOLDS ? (int)count : FOLDS;
    test->folds_run = (int)fmin(test->folds, ceil((double)ENOUGH_WITHHELD * FOLDS / (double)count));
    test->answers = malloc((size_t)(count / test->folds + 1) * sizeof(double));
    if (!test->answers) {
        return OUT_OF_MEMORY();
    }
    work->progress_span = 0;
    for (int64_t fold = 0, first = 0; fold < test->folds_run; fold++) {
        /* The larger folds come first, so none overlaps the front that it is swapped with. */
        const int64_t withheld = count / test->folds + (fold < count % test->folds);
        work->progress_from = (double)fold / test->folds_run;
        folds_swap_to_front(&test->nodes, first, withheld);
        for (int i = 0; i < test->count; i++) {
            TRY(score_fold(test, &test->scores[i], withheld));
        }
        first += withheld;
    }
    return DONE;
}

static void list_methods(comparison *test) {
    static const int methods[METHODS] = {NEAREST, SCARP_METHOD_SHEPARD, SCARP_METHOD_WENO,
                                         SCARP_METHOD_SHARP};
    for (int i = 0; i < METHODS; i++) {
        scarp_options options = test->work->options;
        scarp_error error;
        options.method = methods[i] == NEAREST ? SCARP_METHOD_WENO : (scarp_method)methods[i];
        const char *name = methods[i] == NEAREST ? "nearest" : scarp_method_names[methods[i]];
        if (scarp_options_check(&options, test->nodes.dimensions, &error) == SCARP_OK) {
            test->names[test->count] = name;
            test->scores[test->count++].method = methods[i];
        } else {
            say_warning("%s is left out: %s", name, error.message);
        }
    }
}

static double mean_error(const comparison *test, int i) {
    const score *of = &test->scores[i];
    return of->answered ? test->unit * of->absolute / (double)of->answered : NAN;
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
        const double rmse =
            of->answered ? test->unit * sqrt(of->squared / (double)of->answered) : NAN;
        printf("%-8s %12.5g %12.5g %9.3f %11" PRId64 "\n", test->names[i], mean_error(test, i),
               rmse, of->seconds, of->unanswered);
        add_extra(test, i, "mean_error", mean_error(test, i));
        add_extra(test, i, "rmse", rmse);
    }
    fflush(stdout);
}

static outcome fit_panel(void *context, int64_t panel) {
    comparison *test = context;
    return fit(test, test->scores[panel].method, 0);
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
        phrase_add(&titles[i], "%s: mean error %.3g", test->names[i], mean_error(test, i));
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
    const fold_nodes *nodes = &test->nodes;
    session_enter(work, PHASE_SORT);
    TRY(folds_shuffle(&work->points, &test->nodes));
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
    }
    TRY(cross_validate(test));
    TRY(background_finish());
    print_scores(test);
    if (work->asked->output) {
        TRY(draw_panels(test));
    }
    const score *last = &test->scores[test->count - 1];
    work->done.nodes = nodes->count;
    work->done.merged = nodes->merged;
    work->done.skipped = nodes->skipped;
    work->done.queries = last->answered + last->unanswered;
    work->done.unanswered = last->unanswered;
    work->done.method = "all";
    phrase_add(&work->done.product, "scored %" PRId64 " withheld nodes in %d of %d folds",
               work->done.queries, test->folds_run, test->folds);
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
    free(test.answers);
    folds_free(&test.nodes);
    return result;
}
