/* scarp check: CUDA against the CPU path at every query, and both against the reference. */
#include <math.h>
#include <stdlib.h>

#include "commands/check/cases.h"
#include "commands/check/difference.h"
#include "commands/check/local_range.h"
#include "commands/commands.h"
#include "geo/grid_spec.h"
#include "options/parse.h"
#include "options/settings.h"
#include "read/common/point_set.h"
#include "rules/options.h"
#include "scarp.h"
#include "session/geography.h"
#include "session/gridding.h"
#include "session/interpolate.h"
#include "session/metric.h"
#include "session/outputs.h"
#include "session/session.h"
#include "system/background.h"
#include "system/message.h"

typedef struct checker {
    session *work;
    bool with_cuda;
    bool both_precisions; /* or else the one in the options */
    local_ranges ranges;  /* of all the points */
    check_case cases[MAX_CASES];
    int case_count;
    int comparisons, disagreements;
} checker;

static outcome measure_ranges(checker *test) {
    const point_set *points = &test->work->points;
    for (const check_case *one = test->cases; one < test->cases + test->case_count; one++) {
        point_set nodes = *points;
        nodes.rows = one->rows;
        nodes.coords = (double *)one->coords;
        nodes.values = (double *)one->values;
        local_ranges ranges;
        const outcome result = local_ranges_make(&ranges, &test->work->options, &nodes);
        if (result == DONE) {
            local_ranges_at(&ranges, one->queries, one->query_count, one->ranges);
            local_ranges_at(&ranges, one->coords, one->has_indicators * one->rows,
                            one->ranges + one->query_count * (points->channels + 1));
        }
        local_ranges_free(&ranges);
        TRY(result);
    }
    return test->with_cuda ? local_ranges_make(&test->ranges, &test->work->options, points) : DONE;
}

static void report_pair(checker *test, const char *pair, const difference apart[QUANTITIES]) {
    const session *work = test->work;
    const bool is_due[] = {cases_have_indicators(work), true, work->asked->with & WITH_ERROR,
                           work->asked->with & WITH_GRADIENT};
    hide_progress();
    for (quantity of = 0; of < QUANTITIES; of++) {
        if (is_due[of]) {
            difference_print(&apart[of], &work->options, pair, of);
            test->comparisons++;
            test->disagreements += !difference_is_small(&apart[of], &work->options);
        }
    }
    fflush(stdout);
}

static outcome fit_on(session *work, scarp_backend backend, const double *coords,
                      const double *values, const double *sigmas, int64_t rows) {
    work->options.backend = backend;
    TRY(session_sort(work, coords, rows, 0));
    return session_fit_noisy(work, values, sigmas, rows);
}

static outcome get_indicators(const session *work, int64_t rows, double *indicators) {
    const scarp_array array =
        scarp_array_of(indicators, SCARP_FLOAT64, rows, work->points.channels);
    TRY_LIBRARY(scarp_field_indicators, work->field, &array);
    return DONE;
}

static outcome solve(session *work, scarp_backend backend, const check_case *one, double *answers) {
    const int columns = outputs_count(work);
    const scarp_array values = scarp_array_of(answers, SCARP_FLOAT64, one->query_count, columns);
    TRY(fit_on(work, backend, one->coords, one->values, one->sigmas, one->rows));
    TRY(session_evaluate_at(work, one->queries, &values));
    return one->has_indicators
               ? get_indicators(work, one->rows, answers + one->query_count * columns)
               : DONE;
}

static outcome compare_with_reference(checker *test, scarp_backend backend, const char *pair) {
    session *work = test->work;
    difference apart[QUANTITIES] = {{0}};
    for (const check_case *one = test->cases; one < test->cases + test->case_count; one++) {
        const int64_t split = one->query_count * outputs_count(work);
        TRY(solve(work, backend, one, one->found));
        difference_add(apart, work, OF_VALUES, one->found, one->expected, one->query_count,
                       one->ranges);
        difference_add(apart, work, OF_INDICATORS, one->found + split, one->expected + split,
                       one->has_indicators * one->rows,
                       one->ranges + one->query_count * (work->points.channels + 1));
    }
    report_pair(test, pair, apart);
    return DONE;
}

/* Each side is a run with its own handles, and room for a block or for the indicators. The
 * third room is for their ranges. */
static outcome compare_sides(checker *test, session *sides[2], double *answers[3]) {
    const point_set *points = &test->work->points;
    const int64_t indicators = cases_have_indicators(test->work) * points->rows;
    difference apart[QUANTITIES] = {{0}};
    for (int i = 0; i < 2; i++) {
        const scarp_backend backend = i ? SCARP_BACKEND_CUDA : SCARP_BACKEND_CPU;
        TRY(fit_on(sides[i], backend, points->coords, points->values, points->sigmas,
                   points->rows));
        TRY(indicators ? get_indicators(sides[i], indicators, answers[i]) : DONE);
    }
    local_ranges_at(&test->ranges, points->coords, indicators, answers[2]);
    difference_add(apart, test->work, OF_INDICATORS, answers[0], answers[1], indicators,
                   answers[2]);
    for (block_walk walk = block_walk_start(&test->work->about, NULL); block_walk_next(&walk);) {
        for (int i = 0; i < 2; i++) {
            walk.part.values = answers[i];
            TRY(session_evaluate_block(sides[i], &walk.part));
        }
        for (int64_t i = 0; i < walk.part.cells; i++) {
            double place[SCARP_MAX_DIMENSIONS];
            block_position_of(&test->work->about.cells, &walk.part, i, place);
            local_ranges_at(&test->ranges, place, 1, answers[2] + i * (points->channels + 1));
        }
        difference_add(apart, test->work, OF_VALUES, answers[0], answers[1], walk.part.cells,
                       answers[2]);
    }
    report_pair(test, "cuda to cpu", apart);
    return DONE;
}

static outcome compare_cuda_with_cpu(checker *test) {
    session *work = test->work;
    const int64_t cells = block_walk_start(&work->about, NULL).largest, rows = work->points.rows;
    const size_t count = (size_t)(cells > rows ? cells : rows) * (outputs_count(work) + 1);
    double *answers[] = {malloc(count * sizeof(double)), malloc(count * sizeof(double)),
                         malloc(count * sizeof(double))};
    session *second = malloc(sizeof *second); /* borrows all but the handles */
    outcome result = DONE;
    if (answers[0] && answers[1] && answers[2] && second) {
        *second = *work;
        second->nodes = NULL;
        second->field = NULL;
        result = compare_sides(test, (session *[]){work, second}, answers);
        session_release_handles(second);
    } else {
        result = OUT_OF_MEMORY();
    }
    free(second);
    free(answers[0]);
    free(answers[1]);
    free(answers[2]);
    return result;
}

static outcome check_method(checker *test) {
    session *work = test->work;
    for (const check_case *one = test->cases; one < test->cases + test->case_count; one++) {
        TRY(solve(work, SCARP_BACKEND_REFERENCE, one, one->expected));
    }
    for (scarp_precision precision = 0; scarp_precision_names[precision]; precision++) {
        if (!test->both_precisions && precision != work->options.precision) {
            continue;
        }
        work->options.precision = precision;
        TRY(compare_with_reference(test, SCARP_BACKEND_CPU, "cpu to reference"));
        if (test->with_cuda) {
            TRY(compare_with_reference(test, SCARP_BACKEND_CUDA, "cuda to reference"));
            TRY(compare_cuda_with_cpu(test));
        }
    }
    return DONE;
}

/* The counts are of the input, once, rather than of every sort. The fit shows whether the other
 * commands would work in single precision at all. */
static outcome count_input(checker *test, summary *counted) {
    session *work = test->work;
    const point_set *points = &work->points;
    TRY(fit_on(work, SCARP_BACKEND_CPU, points->coords, points->values, points->sigmas,
               points->rows));
    test->both_precisions =
        !work->keeps_precision && work->options.precision == SCARP_PRECISION_SINGLE;
    work->keeps_precision = true;
    *counted = work->done;
    return DONE;
}

static void summarise(const checker *test, const summary *counted, bool all_methods) {
    session *work = test->work;
    summary *done = &work->done;
    done->nodes = counted->nodes;
    done->merged = counted->merged;
    done->skipped = counted->skipped;
    done->noise = counted->noise;
    for (const check_case *one = test->cases; one < test->cases + test->case_count; one++) {
        const scarp_array answers =
            scarp_array_of(one->expected, SCARP_FLOAT64, one->query_count, outputs_count(work));
        session_count_answers(work, &answers);
    }
    done->method = all_methods ? "all" : scarp_method_names[work->options.method];
    done->precision = test->both_precisions ? "both" : NULL;
    done->disagreed = test->disagreements > 0;
    done->product = (phrase){""};
    phrase_add(&done->product, "%d of %d comparisons agree",
               test->comparisons - test->disagreements, test->comparisons);
    session_add_extra(work, "disagreements", test->disagreements);
    if (done->disagreed) {
        say_error("the back ends differ in %d of %d comparisons", test->disagreements,
                  test->comparisons);
    }
}

static outcome check_backends(checker *test) {
    session *work = test->work;
    const settings *asked = work->asked;
    scarp_error why = {"--backend leaves it out"};
    test->with_cuda = asked->library.backend <= SCARP_BACKEND_CUDA &&
                      scarp_backend_describe(SCARP_BACKEND_CUDA, 0, NULL, 0, &why) == SCARP_OK;
    work->about.frames = 1;
    TRY(gridding_lay_out(work, NULL, (double)work->points.rows));
    work->about.type = SCARP_FLOAT64;
    summary counted;
    TRY(metric_fix_stretch(work));
    TRY(count_input(test, &counted));
    TRY(cases_draw(work, test->cases, &test->case_count));
    TRY(measure_ranges(test));
    TRY(background_finish());

    difference_print_heading();
    const bool all_methods = !asked->input.path_count && !settings_has(asked, "method");
    for (scarp_method method = 0; scarp_method_names[method]; method++) {
        if (all_methods ? settings_try_channel(asked, method, &asked->channel, NULL) == SCARP_OK
                        : method == asked->library.method) {
            work->options.method = method;
            TRY(check_method(test));
        }
    }
    difference_print_limits();
    if (!test->both_precisions && !settings_has(asked, "precision")) {
        printf("Single precision went unchecked: these values are always worked in double.\n");
    }
    if (!test->with_cuda) {
        printf("CUDA went unchecked: %s\n", why.message);
    }
    fflush(stdout);
    summarise(test, &counted, all_methods);
    return DONE;
}

outcome command_check(session *work) {
    if (work->asked->input.path_count) {
        TRY(geography_read_points(work, work->asked->input, false));
    } else if (work->asked->like || work->asked->input.sigma) {
        return MISUSE("%s needs POINTS", work->asked->like ? "--like" : "--smooth with a column");
    } else {
        TRY(cases_generate_points(&work->channel, &work->points));
        TRY(geography_settle(work, false));
    }
    checker test = {.work = work};
    const outcome result = check_backends(&test);
    cases_free(test.cases);
    local_ranges_free(&test.ranges);
    return result;
}
